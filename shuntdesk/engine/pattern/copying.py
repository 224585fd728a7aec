"""Edits of a period's plan that give one night's plan to others."""

from collections.abc import Mapping
from itertools import groupby
from typing import NamedTuple

from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.pattern.likeness import grouped
from shuntdesk.engine.pattern.night import Night
from shuntdesk.engine.pattern.overview import Overview
from shuntdesk.engine.pattern.period import Period, Stretch
from shuntdesk.engine.pattern.stitching import left_standing, nights_of, stitched
from shuntdesk.engine.pattern.transfer import PlannedNight
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.timeline import Verdict


class CopiedPlan(NamedTuple):
    plan: Plan
    nights: int  # how many got another night's plan


def for_like_nights(problem: Problem, before: Plan, verdict: Verdict, after: Plan) -> CopiedPlan:
    """`after`, with what it changes also changed in each like night that had the same plan.

    `verdict` is that on `before`. An edit of a train that stays over changes two nights running,
    and is copied to two like nights running.
    """
    period = Period(problem, before, after)
    if len(period.stretches) == 1:
        return CopiedPlan(after, 0)
    old = nights_of(period, before, verdict.stays)
    new = nights_of(period, after, check_plan(problem, after).stays)
    group = {stretch: each for each in grouped(period) for stretch in each.stretches}

    def described(each: PlannedNight) -> tuple[object, ...]:
        return group[each.night.stretch], each.night.moves_of(each.actions)

    were = list(map(described, old))
    edited = {n for n, each in enumerate(new) if described(each) != were[n]}
    sources = dict(enumerate(new))
    taken = edited | {each.index for each in period.stretches if _has_begun(problem, each)}
    copied = 0
    for _, run in groupby(enumerate(sorted(edited)), key=lambda each: each[1] - each[0]):
        indices = [index for _, index in run]
        for shift in range(-indices[0], len(old) - indices[-1]):
            if all(n + shift not in taken and were[n + shift] == were[n] for n in indices):
                sources |= {n + shift: new[n] for n in indices}
                taken |= {n + shift for n in indices}
                copied += sum(len(period.stretches[n].nights) for n in indices)
    return CopiedPlan(_plan_of(period, sources) if copied else after, copied)


def as_the_pattern(overview: Overview, night: int) -> CopiedPlan:
    """The night gets its pattern's plan. An exception is then still to be repaired."""
    return _given(overview, overview.pattern_of(night), [overview.period.of_night(night)])


def as_this_night(overview: Overview, night: int) -> CopiedPlan:
    """Each like night gets this night's plan."""
    like = overview.group[overview.period.of_night(night)].stretches
    same = overview.nights[night].same_plan_as
    others = [stretch for stretch in like if not any(n in stretch.nights for n in same)]
    return _given(overview, overview.of_night(night), others)


def _given(overview: Overview, source: PlannedNight, targets: list[Stretch]) -> CopiedPlan:
    period = overview.period
    targets = [stretch for stretch in targets if not _has_begun(period.problem, stretch)]
    sources = dict(enumerate(overview.planned)) | {stretch.index: source for stretch in targets}
    return CopiedPlan(_plan_of(period, sources), sum(len(each.nights) for each in targets))


def _has_begun(problem: Problem, stretch: Stretch) -> bool:
    return problem.now is not None and stretch.start < problem.now


def _plan_of(period: Period, sources: Mapping[int, PlannedNight]) -> Plan:
    standing, nights = period.problem.scenario.standing_at_start, []
    for stretch in period.stretches:
        night = Night(period, stretch, standing)
        nights.append(PlannedNight(night, sources[stretch.index].for_night(night)))
        standing = left_standing(nights[-1])
    return stitched(period, nights)
