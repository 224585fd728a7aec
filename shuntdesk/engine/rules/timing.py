"""A train does one thing at a time, and each thing takes its norm time."""

from collections.abc import Iterator

from shuntdesk.engine.rules.history import History, Step
from shuntdesk.engine.rules.words import action_noun, listed
from shuntdesk.model.clock import clock_text, duration_text
from shuntdesk.model.conflict import Conflict, ConflictKind


def one_action_at_a_time(history: History) -> Iterator[Conflict]:
    words = history.words
    for step in history.steps:
        action, train = step.action, step.train
        if action.start < step.free:
            why = "must stay as it arrived" if step.first and train.arrival else "is still busy"
            message = (
                f"the {action_noun(action)} of {words.units(train.units)} at "
                f"{clock_text(action.start)} begins {duration_text(step.free - action.start)} too "
                f"early: it {why} until {clock_text(step.free)}."
            )
            yield history.conflict(
                ConflictKind.TIMING, action.start, train.track, message, train.units, end=step.free
            )


def actions_take_their_time(history: History) -> Iterator[Conflict]:
    fleet = history.fleet
    norms: list[tuple[Step, int]] = [
        (drive.step, drive.course.seconds + len(drive.turns) * fleet.reversal_time(drive.units))
        for drive in history.drives
        if drive.sound
    ]
    norms += [(step, fleet.reversal_time(step.train.units)) for step in history.reversals]
    norms += [(step, fleet.split_time(step.train.units)) for step in history.splits]
    for coupling in history.couplings:
        parents = [(step, fleet.combine_time(step.train.units)) for step in coupling.steps]
        norms.append(max(parents, key=lambda p: p[1] - p[0].action.end + p[0].action.start))
    for step, needed in norms:
        action, train = step.action, step.train
        if (given := action.end - action.start) < needed:
            message = (
                f"the {action_noun(action)} of {history.words.units(train.units)} at "
                f"{clock_text(action.start)} needs {duration_text(needed)}, but is given "
                f"{duration_text(max(given, 0))}."
            )
            yield history.conflict(
                ConflictKind.TIMING, action.start, train.track, message, train.units, end=action.end
            )


def partners_couple_together(history: History) -> Iterator[Conflict]:
    for coupling in history.couplings:
        steps = coupling.steps
        if len({(step.action.start, step.action.end) for step in steps}) > 1:
            times = listed(
                f"{history.words.units(s.train.units)} at "
                f"{clock_text(s.action.start)}–{clock_text(s.action.end)}"
                for s in steps
            )
            yield history.conflict(
                ConflictKind.TIMING, steps[-1].action.start, steps[-1].train.track,
                f"partners must couple at the same time, but the plan has {times}.",
                *(step.train.units for step in steps),
            )  # fmt: skip


def work_ends_in_time(history: History) -> Iterator[Conflict]:
    end = history.scenario.end
    for train in history.remaining:
        if train.free > end:
            message = (
                f"{history.words.units(train.units)} is busy until {clock_text(train.free)}, "
                f"{duration_text(train.free - end)} past the end of the plan at {clock_text(end)}."
            )
            yield history.conflict(
                ConflictKind.TIMING, end, train.track, message, train.units, end=train.free
            )
