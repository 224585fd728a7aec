"""Trains are split, coupled and sent out with the right units in the right order."""

from collections.abc import Iterator

from shuntdesk.engine.rules.history import History
from shuntdesk.engine.rules.words import listed
from shuntdesk.model.clock import clock_text
from shuntdesk.model.conflict import Conflict, ConflictKind


def departures_have_their_units(history: History) -> Iterator[Conflict]:
    words, fleet = history.words, history.fleet
    for going in history.goings:
        due, train = going.departure, going.train
        units = train.towards(train.left_by)
        if due is None or fleet.fills(units, due):
            continue
        mirrored = fleet.fills(units[::-1], due)
        if mirrored and train.left_by is None:
            continue  # which way it leaves is not known, and that has been reported
        types = " + ".join(history.scenario.unit[unit].type for unit in units)
        message = (
            f"departure {due.label} at {clock_text(due.time)} needs {words.slots(due)}, "
            f"head first, but gets {types} ({words.numbers(units)})"
        ) + (": the mirrored order." if mirrored else ".")
        yield history.conflict(
            ConflictKind.COMPOSITION, going.action.end, due.track, message, units
        )


def splits_keep_the_order(history: History) -> Iterator[Conflict]:
    words = history.words
    for step in history.splits:
        train, time = step.train, step.action.start
        if tuple(unit for piece in train.children for unit in piece.units) != train.units:
            pieces = listed(words.numbers(piece.units) for piece in train.children)
            message = (
                f"{words.units(train.units)} stands in that order on {words.part(train.track)}, "
                f"so the split at {clock_text(time)} cannot part it into {pieces}."
            )
            yield history.conflict(
                ConflictKind.COMPOSITION, time, train.track, message, train.units
            )


def partners_can_couple(history: History) -> Iterator[Conflict]:
    words = history.words
    for coupling in history.couplings:
        first, trains = coupling.steps[0], [step.train.units for step in coupling.steps]
        time, track, whole = first.action.start, first.train.track, coupling.whole
        faults = []
        if whole is None:
            wanted = {unit for train in first.action.result for unit in train}
            absent = sorted(wanted.difference(*trains))
            partner = words.units(absent) if absent else "no other train"
            why = f"{partner} does not take part" if absent else f"{partner} takes part"
            faults.append((ConflictKind.COMPOSITION, why))
        else:
            families = sorted({history.fleet.type[unit].family for unit in whole.units})
            if len(families) > 1:
                faults.append((ConflictKind.COMPOSITION, f"{listed(families)} do not go together"))
        others = [other.units for other in coupling.between]
        if others:
            faults.append((ConflictKind.CROSSING, f"{words.units(others[0])} stands between them"))
        for kind, why in faults:
            message = (
                f"{listed(map(words.units, trains))} cannot couple on {words.part(track)} at "
                f"{clock_text(time)}: {why}."
            )
            yield history.conflict(kind, time, track, message, *trains, *others)
