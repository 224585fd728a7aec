"""A train does one thing at a time, and each thing takes its norm time."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial

from shuntdesk.engine.timeline.history import History, ReplayedAction, ReplayedMove
from shuntdesk.engine.timeline.move_times import MoveTimes
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.rulebook import DrivingRule, Rule, SpeedRule, TypeSpeedRule
from shuntdesk.text import Message, listed, message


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
    fleet, under = history.fleet, cache(partial(MoveTimes, history.yard))
    for drive in (drive for drive in history.drives if drive.sound):
        turning = len(drive.turns) * fleet.reversal_time(drive.units)
        norm = drive.step, history.driving_time(drive) + turning
        if (given := drive.step.action.end - drive.step.action.start) < norm[1]:
            (conflict,) = too_short(history, [norm], ConflictKind.TIMING)
            rules = _too_fast_for(history, drive, given - turning, under)
            yield from [history.citing(conflict, rule) for rule in rules] or [conflict]
    norms = [(step, fleet.reversal_time(step.train.units)) for step in history.reversals]
    norms += [(step, fleet.split_time(step.train.units)) for step in history.splits]
    for coupling in history.couplings:
        parents = [(step, fleet.combine_time(step.train.units)) for step in coupling.steps]
        norms.append(max(parents, key=lambda p: p[1] - p[0].action.end + p[0].action.start))
    yield from too_short(history, norms, ConflictKind.TIMING)


def _too_fast_for(
    history: History, drive: ReplayedMove, given: int, under: Callable[..., MoveTimes]
) -> list[Rule]:
    """The driving rules that a move breaks; else the speeds that it breaks, alone or together."""

    def needs(rules: Sequence[Rule]) -> int:
        return history.driving_time(drive, under(tuple(rules)))

    driving: list[Rule] = [rule for rule in history.hard if isinstance(rule, DrivingRule)]
    if given < (least := needs(driving)):
        return [rule for rule in driving if given < needs([rule])]
    speeds: list[Rule] = [r for r in history.hard if isinstance(r, SpeedRule | TypeSpeedRule)]
    alone = {rule: needs([*driving, rule]) for rule in speeds}
    broken = [rule for rule in speeds if given < alone[rule]]
    return broken or [rule for rule in speeds if least < alone[rule]]


def too_short(
    history: History, norms: list[tuple[ReplayedAction, int]], kind: ConflictKind
) -> Iterator[Conflict]:
    """A conflict for each action that is given less than its seconds."""
    for step, needed in norms:
        if step.action.end - step.action.start < needed:
            yield history.conflict_in(step, kind, short_of_time(history, step, needed))


def short_of_time(history: History, step: ReplayedAction, needed: int) -> Message:
    return message(
        "{action:capital} needs {needed:duration}, but is given {given:duration}.",
        action=history.named(step),
        needed=needed,
        given=max(step.action.end - step.action.start, 0),
    )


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
