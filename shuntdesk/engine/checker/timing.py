"""A train does one thing at a time, and each thing takes its norm time."""

from collections.abc import Callable, Iterator
from functools import partial

from shuntdesk.engine.timeline.history import History, ReplayedAction
from shuntdesk.engine.timeline.move_times import MoveTimes
from shuntdesk.engine.wording.rule_words import citing
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.rulebook import DrivingRule, Rule, SpeedRule, TypeSpeedRule
from shuntdesk.text import listed, message


def one_action_at_a_time(history: History) -> Iterator[Conflict]:
    for step in history.steps:
        if (early := step.free - step.action.start) > 0:
            facts = {"action": history.named(step), "early": early, "free": step.free}
            if step.first and step.train.arrival:
                text = message(
                    "{action:capital} begins {early:duration} too early: "
                    "it must stay as it arrived until {free:clock}.",
                    **facts,
                )
            else:
                text = message(
                    "{action:capital} begins {early:duration} too early: "
                    "it is still busy until {free:clock}.",
                    **facts,
                )
            yield history.conflict_in(step, ConflictKind.TIMING, text)


def actions_take_their_time(history: History) -> Iterator[Conflict]:
    fleet = history.fleet
    norms: list[tuple[ReplayedAction, int]] = [
        (
            drive.step,
            history.driving_time(drive) + len(drive.turns) * fleet.reversal_time(drive.units),
        )
        for drive in history.drives
        if drive.sound
    ]
    norms += [(step, fleet.reversal_time(step.train.units)) for step in history.reversals]
    norms += [(step, fleet.split_time(step.train.units)) for step in history.splits]
    for coupling in history.couplings:
        parents = [(step, fleet.combine_time(step.train.units)) for step in coupling.steps]
        norms.append(max(parents, key=lambda p: p[1] - p[0].action.end + p[0].action.start))
    return too_short(history, norms, ConflictKind.TIMING, partial(_driving_rule, history))


def _driving_rule(history: History, step: ReplayedAction) -> Rule | None:
    """For a move that is too short: the first rule of the book under which it is."""
    drive = next((drive for drive in history.drives if drive.step is step), None)
    if drive is None:
        return None
    types, so_far = [history.fleet.type[unit] for unit in drive.units], list[Rule]()
    given, rules = step.action.end - step.action.start, history.rules
    driving = rules.hard(DrivingRule)
    speeds = rules.hard(SpeedRule) if driving else ()
    in_turn: list[Rule] = [*driving, *speeds, *rules.hard(TypeSpeedRule)]
    for rule in in_turn:
        so_far.append(rule)
        if given < MoveTimes(history.yard, so_far).seconds(drive.course.path, types):
            return rule
    return None


def too_short(
    history: History,
    norms: list[tuple[ReplayedAction, int]],
    kind: ConflictKind,
    rule_of: Callable[[ReplayedAction], Rule | None] | None = None,
) -> Iterator[Conflict]:
    """A conflict for each action that is given less than its seconds."""
    for step, needed in norms:
        if (given := step.action.end - step.action.start) < needed:
            text = message(
                "{action:capital} needs {needed:duration}, but is given {given:duration}.",
                action=history.named(step), needed=needed, given=max(given, 0),
            )  # fmt: skip
            conflict = history.conflict_in(step, kind, text)
            if rule_of and (rule := rule_of(step)):
                text = citing(text, rule, history.rules, history.words)
                conflict = conflict.replace(message=text, rule=rule)
            yield conflict


def partners_couple_together(history: History) -> Iterator[Conflict]:
    for coupling in history.couplings:
        steps = coupling.steps
        times = [(step.action.start, step.action.end) for step in steps]
        if len(set(times)) > 1:
            trains = [step.train.units for step in steps]
            text = message(
                "Partners must couple at the same time, but the plan has {couplings}.",
                couplings=listed(
                    message("{train} at {times:span}", train=history.words.units(units), times=span)
                    for units, span in zip(trains, times, strict=True)
                ),
            )
            time, track = steps[-1].action.start, steps[-1].train.track
            yield history.conflict(ConflictKind.TIMING, time, track, text, *trains)


def work_ends_in_time(history: History) -> Iterator[Conflict]:
    end = history.scenario.end
    for train in history.remaining:
        if train.free > end:
            text = message(
                "{train:capital} is busy until {free:clock}, "
                "{late:duration} past the end of the plan at {end:clock}.",
                train=history.words.units(train.units),
                free=train.free,
                late=train.free - end,
                end=end,
            )
            yield history.conflict(
                ConflictKind.TIMING, end, train.track, text, train.units, end=train.free
            )
