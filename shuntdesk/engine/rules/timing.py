"""A train does one thing at a time, and each thing takes its norm time."""

from collections.abc import Iterator

from shuntdesk.engine.rules.history import History, Step
from shuntdesk.engine.rules.words import listed
from shuntdesk.model.clock import clock_text, duration_text
from shuntdesk.model.conflict import Conflict, ConflictKind


def one_action_at_a_time(history: History) -> Iterator[Conflict]:
    for step in history.steps:
        if (early := step.free - step.action.start) > 0:
            why = (
                "must stay as it arrived" if step.first and step.train.arrival else "is still busy"
            )
            message = (
                f"{history.named(step)} begins {duration_text(early)} too early: it {why} until "
                f"{clock_text(step.free)}."
            )
            yield history.conflict_in(step, ConflictKind.TIMING, message)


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
    return too_short(history, norms, ConflictKind.TIMING)


def too_short(
    history: History, norms: list[tuple[Step, int]], kind: ConflictKind
) -> Iterator[Conflict]:
    for step, needed in norms:
        if (given := step.action.end - step.action.start) < needed:
            times = f"needs {duration_text(needed)}, but is given {duration_text(max(given, 0))}"
            yield history.conflict_in(step, kind, f"{history.named(step)} {times}.")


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
