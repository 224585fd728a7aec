"""Trains are split, coupled and sent out with the right units in the right order."""

from collections.abc import Iterator

from shuntdesk.engine.timeline.history import History, ReplayedCoupling
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.text import Message, listed, message


def departures_have_their_units(history: History) -> Iterator[Conflict]:
    words, fleet = history.words, history.fleet
    for going in history.planned_departures:
        due, train = going.departure, going.train
        units = train.towards(train.left_by)
        if due is None or fleet.fills(units, due):
            continue
        mirrored = fleet.fills(units[::-1], due)
        if mirrored and train.left_by is None:
            continue  # which way it leaves is not known, and that has been reported
        facts = {
            "name": due.label,
            "time": due.time,
            "slots": words.slots(due),
            "types": " + ".join(history.scenario.unit[unit].type for unit in units),
            "numbers": words.numbers(units),
        }
        if mirrored:
            text = message(
                "Departure {name} at {time:clock} needs {slots}, head first, "
                "but gets {types} ({numbers}): the mirrored order.",
                **facts,
            )
        else:
            text = message(
                "Departure {name} at {time:clock} needs {slots}, head first, "
                "but gets {types} ({numbers}).",
                **facts,
            )
        yield history.conflict(ConflictKind.COMPOSITION, going.action.end, due.track, text, units)


def splits_keep_the_order(history: History) -> Iterator[Conflict]:
    words = history.words
    for step in history.splits:
        train, time = step.train, step.action.start
        if tuple(unit for piece in train.children for unit in piece.units) != train.units:
            text = message(
                "{train:capital} stands in that order on {track}, "
                "so the split at {time:clock} cannot part it into {pieces}.",
                train=words.units(train.units),
                track=words.part(train.track),
                time=time,
                pieces=listed(words.numbers(piece.units) for piece in train.children),
            )
            yield history.conflict(ConflictKind.COMPOSITION, time, train.track, text, train.units)


def partners_can_couple(history: History) -> Iterator[Conflict]:
    words = history.words
    for coupling in history.couplings:
        first, trains = coupling.steps[0], [step.train.units for step in coupling.steps]
        time, track = first.action.start, first.train.track
        others = [other.units for other in coupling.between]
        for kind, reason in _why_no_coupling(history, coupling):
            text = message(
                "{trains:capital} cannot couple on {track} at {time:clock}: {reason}.",
                trains=listed(map(words.units, trains)),
                track=words.part(track),
                time=time,
                reason=reason,
            )
            yield history.conflict(kind, time, track, text, *trains, *others)


def _why_no_coupling(
    history: History, coupling: ReplayedCoupling
) -> Iterator[tuple[ConflictKind, Message]]:
    words, kind = history.words, ConflictKind.COMPOSITION
    if coupling.whole is None:
        wanted = {unit for train in coupling.steps[0].action.result for unit in train}
        if absent := sorted(wanted.difference(*(step.train.units for step in coupling.steps))):
            yield kind, message("{train} does not take part", train=words.units(absent))
        else:
            yield kind, message("no other train takes part")
    else:
        families = sorted({history.fleet.type[unit].family for unit in coupling.whole.units})
        if len(families) > 1:
            yield kind, message("{families} do not go together", families=listed(families))
    if coupling.between:
        train = words.units(coupling.between[0].units)
        yield ConflictKind.CROSSING, message("{train} stands between them", train=train)
