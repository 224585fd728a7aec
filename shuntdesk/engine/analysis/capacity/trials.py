"""One night of a study, which needs nothing but its arguments and so can run anywhere."""

import hashlib
import threading
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from pydantic_core import to_json

from shuntdesk import __version__
from shuntdesk.engine.analysis.capacity.blockers import blockers_of, decisive_rules, restrictions
from shuntdesk.engine.analysis.capacity.nights import draw_night
from shuntdesk.engine.analysis.capacity.study_rules import rules_for
from shuntdesk.engine.backend import OutOfTimeError, TimeBudget
from shuntdesk.engine.checker import check_plan
from shuntdesk.model.base import Value
from shuntdesk.model.problem import Limits, Problem, Progress, Result, Status
from shuntdesk.model.rules import Rules
from shuntdesk.model.study import Layout, Study, Trial

BLAME_SHARE = 0.2  # of a night's time, kept for finding the rules that block it
CUTOFF_SECONDS = 0.2
STAFFING_SECONDS = 10.0  # for counting spare drivers, in a study that has no time limit

# The digests in saved studies are older than these fields, which count only where they are set.
_LATER_FIELDS = {
    *("book", "count_spare_drivers", "night", "date", "remarks"),
    *("length_estimated", "main_line", "kmh", "geometry", "credit", "source"),
}

Key = tuple[str, int, int]  # the setting, the units and the night


@dataclass(frozen=True)
class StudyNight:
    layout: int
    key: Key


def key_of(trial: Trial) -> Key:
    return trial.setting, trial.units, trial.night


def settings(study: Study) -> list[str]:
    """For each layout. More sizes, nights or layouts leave it the same, so old trials count."""
    common = _json(study, "layouts", "sizes", "nights")
    texts = [_text_of(layout, study.rules) for layout in study.layouts]
    joined = (__version__ + common + texts[0] + text for text in texts)
    return [hashlib.sha256(text.encode()).hexdigest()[:16] for text in joined]


def _json(value: Value, *left_out: str) -> str:
    def pruned(data: Any) -> Any:
        if isinstance(data, dict):
            return {k: pruned(v) for k, v in data.items() if v or k not in _LATER_FIELDS}
        return [pruned(each) for each in data] if isinstance(data, list) else data

    return to_json(pruned(value.model_dump(mode="json", exclude=set(left_out)))).decode()


def _text_of(layout: Layout, rules: Rules) -> str:
    """Which tracks are twins counts only through the rules that they inherit."""
    text, own = _json(layout, "name", "twins"), rules_for(rules, layout)
    inherits = own != rules_for(rules, layout.replace(twins=()))
    return text + own.model_dump_json() if inherits else text


def nights_of(study: Study) -> list[StudyNight]:
    """Night by night, so that a study that is stopped early has something on every size."""
    digests = {setting: layout for layout, setting in enumerate(settings(study))}
    return [
        StudyNight(layout, (setting, units, night))
        for night in range(study.nights)
        for units in dict.fromkeys(study.sizes)
        for setting, layout in digests.items()
    ]


def progress_of(study: Study, trials: Iterable[Trial]) -> tuple[int, int]:
    """The nights that are done, and all of them."""
    wanted = {night.key for night in nights_of(study)}
    return len(wanted.intersection(map(key_of, trials))), len(wanted)


def problem_of(study: Study, night: StudyNight, budget: TimeBudget | None = None) -> Problem:
    (_, units, number), layout = night.key, study.layouts[night.layout]
    seed = study.seed * 1_000_003 + number
    first = study.layouts[0]
    given = Problem(yard=first.yard, scenario=study.like, rules=rules_for(study.rules, first))
    scenario = draw_night(given.yard, [given.scenario], units, seed, given.rules, budget)
    scenario = scenario.replace(workers=layout.workers)
    return Problem(yard=layout.yard, scenario=scenario, rules=rules_for(study.rules, layout))


def try_night(study: Study, night: StudyNight, stop: threading.Event | None = None) -> Trial | None:
    """None if it was stopped before its limit, since that says nothing about the night."""
    budget = TimeBudget(study.seconds, stop)
    from shuntdesk.engine.solve import solve  # within the first night's time

    try:
        problem = problem_of(study, night, budget.extended())
    except OutOfTimeError:
        return None
    seconds, reports = study.seconds, list[Progress]()
    if seconds:
        seconds = max(
            budget.left - BLAME_SHARE * seconds * bool(restrictions(problem)), seconds / 2
        )
    limits = Limits(
        seconds=seconds,
        iterations=study.iterations,
        first_feasible=True,
        seed=study.seed,
        threads=1,
    )

    def search(problem: Problem, limits: Limits) -> Result:
        cutoff = TimeBudget(limits.seconds, stop).extended(CUTOFF_SECONDS)
        return solve(problem, limits, reports.append, cutoff.as_stop())

    result, decisive = search(problem, limits), []
    if result.status is Status.CONFLICTS and (reports or not seconds):
        set_up = reports[0].seconds if seconds else 0
        for rule, without in decisive_rules(problem, limits, budget, set_up, search):
            decisive.append(rule)
            if without.plan and not check_plan(problem, without.plan).conflicts:
                result, decisive = without, []  # by chance it keeps that rule too
                break
    if result.status is Status.CONFLICTS and budget.stopped:
        return None
    spare = None
    if study.count_spare_drivers and result.plan and result.status is Status.CONFLICT_FREE:
        from shuntdesk.engine.analysis.capacity.spare_drivers import spare_drivers

        allowed = Limits(seconds=study.seconds or STAFFING_SECONDS, seed=study.seed, threads=1)
        spare = spare_drivers(problem, result.plan, allowed, stop)
        if budget.stopped:
            return None
    searched = result.status is not Status.CONFLICTS or result.iterations
    setting, units, number = night.key
    return Trial(
        setting=setting,
        units=units,
        night=number,
        status=result.status,
        seconds=round(budget.elapsed, 3),
        iterations=result.iterations,
        spare_drivers=spare,
        blockers=blockers_of(
            problem, result.conflicts if searched else (), decisive, len(study.rules.book)
        ),
    )
