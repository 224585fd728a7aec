"""Rules of the book on services, on preparing a train, and on who does what."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from shuntdesk.engine.checker.book.finding import PlanFacts, RuleBreach, covers
from shuntdesk.engine.checker.staff import DRIVER, can, rosters, walk
from shuntdesk.engine.timeline.fleet import is_of
from shuntdesk.engine.timeline.history import ReplayedAction, ReplayedDeparture
from shuntdesk.engine.timeline.unit_stays import UnitStay
from shuntdesk.engine.wording.words import action_noun
from shuntdesk.model import rulebook as book
from shuntdesk.model.plan import ActionKind
from shuntdesk.text import Message, listed, message


def task_order(facts: PlanFacts, rule: book.TaskOrderRule) -> Iterator[RuleBreach]:
    furthest: dict[int, int] = {}  # by unit: the latest place in the order that it has begun
    bound = facts.bound_by(rule)
    for job in facts.history.jobs:
        if job.step.action.task not in rule.tasks:
            continue
        place = rule.tasks.index(job.step.action.task)
        for unit in dict.fromkeys(unit for unit, _ in job.tasks if unit in bound):
            furthest[unit] = max(place, furthest.get(unit, place))
            if place < furthest[unit]:
                text = message(
                    "{service:capital} comes after its {later} service.",
                    service=facts.words.action(job.step.action, [unit]),
                    later=rule.tasks[furthest[unit]],
                )
                yield RuleBreach.during(job.step, text)


def one_at_a_time(facts: PlanFacts, rule: book.OneAtATimeRule) -> Iterator[RuleBreach]:
    under_way = defaultdict[tuple[int, str], list[ReplayedAction]](list)
    for step in (job.step for job in facts.history.jobs):
        action, track = step.action, step.train.track
        if action.task not in rule.tasks or not covers(rule.tracks, track):
            continue
        others = [each for each in under_way[track, action.task] if each.action.end > action.start]
        under_way[track, action.task] = [*others, step]
        if trains := [each.train.units for each in others if each.action.start < action.end]:
            text = message(
                "{service:capital} on {track} overlaps that of {others}.",
                service=facts.history.named(step),
                track=facts.words.part(track),
                others=listed(map(facts.words.units, trains)),
            )
            yield RuleBreach.during(step, text)._replace(trains=(step.train.units, *trains))


def _to_prepare(
    facts: PlanFacts, rule: book.PreparationRule
) -> Iterator[tuple[ReplayedDeparture, list[UnitStay]]]:
    """Each departure that the rule binds, with its train's idle spells on parking tracks."""
    bound = facts.bound_by(rule)
    for going in facts.history.planned_departures:
        if going.index in facts.idle_spells and not bound.isdisjoint(going.train.units):
            yield going, facts.idle_spells[going.index]


def preparation(facts: PlanFacts, rule: book.PreparationRule) -> Iterator[RuleBreach]:
    for going, spells in _to_prepare(facts, rule):
        longest = max((spell.end - spell.start for spell in spells), default=-1)
        if longest < rule.seconds:
            names = {"train": facts.words.units(going.train.units), "time": going.action.end}
            if longest > 0:
                text = message(
                    "{train:capital} leaves unprepared at {time:clock}: once all work on it is "
                    "done, its longest idle spell on a parking track is {idle:duration}.",
                    **names, idle=longest,
                )  # fmt: skip
            else:
                text = message(
                    "{train:capital} leaves unprepared at {time:clock}: once all work on it is "
                    "done, it never stands idle on a parking track.",
                    **names,
                )
            yield RuleBreach(text, going.action.end, going.train.track, (going.train.units,))


def _unattended(
    facts: PlanFacts, actions: Sequence[str], skill: str
) -> Iterator[list[ReplayedAction]]:
    """Each reversal or split, or a coupling's Combines. Without anyone so skilled, none."""
    history = facts.history
    able = {worker.id for worker in history.scenario.workers if can(worker, skill)}
    work = {
        "reverse": [[step] for step in history.reversals],
        "split": [[step] for step in history.splits],
        "combine": [coupling.steps for coupling in history.couplings],
    }
    for steps in (steps for name, rows in work.items() if name in actions for steps in rows):
        if able and all(able.isdisjoint(step.action.staff) for step in steps):
            yield steps


def _lacking(facts: PlanFacts, steps: list[ReplayedAction], whom: Message) -> RuleBreach:
    action, trains = steps[0].action, tuple(step.train.units for step in steps)
    text = message(
        "The {action} of {trains} at {start:clock} has {whom}.",
        action=action_noun(action),
        trains=listed(map(facts.words.units, trains)),
        start=action.start,
        whom=whom,
    )
    return RuleBreach.during(steps[0], text)._replace(trains=trains)


def driver(facts: PlanFacts, rule: book.DriverRule) -> Iterator[RuleBreach]:
    for steps in _unattended(facts, rule.actions, DRIVER):
        yield _lacking(facts, steps, message("no driver"))
    for train in facts.history.visits if "reverse" in rule.actions else ():
        if train.reverses_implicitly:
            text = message(
                "{train:capital} must reverse to leave {track} at {time:clock}, "
                "but the plan has no reversal for it.",
                train=facts.words.units(train.units),
                track=facts.words.part(train.track),
                time=train.end,
            )
            yield RuleBreach(text, train.end, train.track, (train.units,))


def skill(facts: PlanFacts, rule: book.SkillRule) -> Iterator[RuleBreach]:
    for steps in _unattended(facts, rule.actions, rule.skill):
        yield _lacking(facts, steps, message("nobody with the skill {skill}", skill=rule.skill))
    if "preparation" in rule.actions:
        yield from _unattended_preparations(facts, rule.skill)


def _unattended_preparations(facts: PlanFacts, skill: str) -> Iterator[RuleBreach]:
    history = facts.history
    able = {worker.id for worker in history.scenario.workers if can(worker, skill)}
    attended = defaultdict(list)
    for action in history.plan.actions:
        if action.kind is ActionKind.WAIT and not able.isdisjoint(action.staff):
            attended[frozenset(action.units)].append(action)
    lacking = {}
    for rule in history.rules.hard(book.PreparationRule) if able else ():
        for going, spells in _to_prepare(facts, rule):
            # With no spell for it at all, it is the preparation rule that is broken.
            has_time = any(spell.end - spell.start >= rule.seconds > 0 for spell in spells)
            if has_time and not any(
                min(wait.end, spell.end) - max(wait.start, spell.start) >= rule.seconds
                and wait.track == spell.track
                for wait in attended[frozenset(going.train.units)]
                for spell in spells
            ):
                lacking[going.index] = going
    for going in lacking.values():
        text = message(
            "Nobody with the skill {skill} prepares {train}, which leaves at {time:clock}.",
            skill=skill, train=facts.words.units(going.train.units), time=going.action.end,
        )  # fmt: skip
        yield RuleBreach(text, going.action.end, going.train.track, (going.train.units,))


def knowledge(facts: PlanFacts, rule: book.KnowledgeRule) -> Iterator[RuleBreach]:
    history = facts.history
    drivers = {worker.id: worker for worker in history.scenario.workers if worker.drives}
    for drive in history.drives:
        # Of the drivers on a move, all but the first ride along.
        worker = next((drivers[id] for id in drive.step.action.staff if id in drivers), None)
        known = (is_of(each, rule.types) for each in history.fleet.types(drive.units))
        if worker and worker.label in rule.workers and not all(known):
            text = message(
                "{worker:capital} drives {train} ({types}) at {time:clock}.",
                worker=facts.words.worker(worker.id),
                train=facts.words.units(drive.step.train.units),
                types=listed(sorted({each.name for each in history.fleet.types(drive.units)})),
                time=drive.step.action.start,
            )
            yield RuleBreach.during(drive.step, text)._replace(worker=worker.id)


def breaks(facts: PlanFacts, rule: book.BreaksRule) -> Iterator[RuleBreach]:
    history = facts.history
    for worker, duties in rosters(history):
        if (place := worker.break_place) is None or (
            rule.workers and worker.label not in rule.workers
        ):
            continue
        for window in worker.break_windows:
            longest, there = 0.0, float(window.start)
            for duty in duties:
                leaves = duty.start - walk(history, place, duty.origin)
                longest = max(longest, min(leaves, window.end) - there)
                there = max(window.start, duty.end + walk(history, duty.destination, place))
            longest = max(longest, window.end - there)
            if longest < worker.break_duration:
                text = message(
                    "{worker:capital} needs a break of {needed:duration} in {window:span}, "
                    "but can be at {place} for {free:duration} at most.",
                    worker=facts.words.worker(worker.id),
                    needed=worker.break_duration,
                    window=(window.start, window.end),
                    place=facts.words.part(place),
                    free=int(longest),
                )
                yield RuleBreach(text, window.start, place, end=window.end, worker=worker.id)
