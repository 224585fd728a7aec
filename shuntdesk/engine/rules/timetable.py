"""Trains come, go and end the day as the timetable has them."""

from collections import defaultdict
from collections.abc import Iterator

from shuntdesk.engine.rules.history import History, Visit
from shuntdesk.engine.rules.words import listed
from shuntdesk.model.clock import clock_text, duration_text
from shuntdesk.model.conflict import Conflict, ConflictKind


def _off_by(seconds: int) -> str:
    return f"{duration_text(abs(seconds))} {'late' if seconds > 0 else 'early'}"


def timetable_suits_the_yard(history: History) -> Iterator[Conflict]:
    """An edit may have removed a track, a connection or a unit type that a train needs."""
    scenario, words, parts = history.scenario, history.words, history.yard.part
    ends: list[tuple[str, int, int, int | None, tuple[int, ...]]] = []
    for train in scenario.standing_at_start:
        units = tuple(unit.id for unit in train.units)
        ends.append((f"standing train {train.label}", scenario.start, train.track, None, units))
    for train in scenario.arrivals:
        units = tuple(unit.id for unit in train.units)
        ends.append((f"arrival {train.label}", train.time, train.track, train.entry, units))
    ends += [(f"departure {d.label}", d.time, d.track, d.exit, ()) for d in scenario.departures]
    for name, time, track, gate, units in ends:
        if track not in parts:
            why = f"uses {words.part(track)}"
        elif gate is not None and not history.layout.side_towards(track, gate):
            why = f"has no way between {words.part(track)} and {words.part(gate)}"
        elif untyped := [u for u in units if scenario.unit[u].type not in scenario.unit_type]:
            why = f"has {words.units(untyped[:1])} of unknown type {scenario.unit[untyped[0]].type}"
        else:
            continue
        message = f"{name} at {clock_text(time)} {why}."
        yield history.conflict(ConflictKind.BROKEN, time, track, message, units)


def arrivals_are_on_time(history: History) -> Iterator[Conflict]:
    words, kind = history.words, ConflictKind.ARRIVAL_DELAY
    for coming in history.comings:
        due, time, units = coming.arrival, coming.action.start, coming.train.units
        if time != due.time:
            message = (
                f"arrival {due.label} ({words.numbers(units)}) reaches {words.part(due.track)} at "
                f"{clock_text(time)}, {_off_by(time - due.time)}; "
                f"it is due at {clock_text(due.time)}."
            )
            first, last = sorted((time, due.time))
            yield history.conflict(kind, first, due.track, message, units, end=last)
    for due in history.unplanned_arrivals:
        units = tuple(unit.id for unit in due.units)
        message = (
            f"arrival {due.label} ({words.numbers(units)}), due on {words.part(due.track)} at "
            f"{clock_text(due.time)}, is not in the plan."
        )
        yield history.conflict(kind, due.time, due.track, message, units)


def departures_are_on_time(history: History) -> Iterator[Conflict]:
    words, kind = history.words, ConflictKind.DEPARTURE_DELAY
    for going in history.goings:
        due, train, time = going.departure, going.train, going.action.end
        if due is None:
            continue
        if time != due.time:
            wanted, real = due.time, time
            what = f"leaves {words.part(due.track)} at"
        else:
            wanted, real = min(due.ready or due.time, due.time), train.free
            what = f"is ready on {words.part(due.track)} at"
            if real <= wanted:
                continue
        message = (
            f"departure {due.label} ({words.numbers(train.towards(train.left_by))}) {what} "
            f"{clock_text(real)}, {_off_by(real - wanted)}; it is due at {clock_text(wanted)}."
        )
        first, last = sorted((wanted, real))
        yield history.conflict(kind, first, due.track, message, train.units, end=last)
    for due in history.unplanned_departures:
        message = (
            f"departure {due.label} ({words.slots(due)}), due out of {words.part(due.track)} at "
            f"{clock_text(due.time)}, has no train in the plan."
        )
        yield history.conflict(kind, due.time, due.track, message)


def yard_ends_as_asked(history: History) -> Iterator[Conflict]:
    words, end, kind = history.words, history.scenario.end, ConflictKind.STANDING
    taken = {train for _, train in history.standing}
    ordered: defaultdict[int, list[Visit]] = defaultdict(list)
    for wish, train in history.standing:
        if train is None:
            spare = [t for t in history.remaining if t not in taken]
            near = [t for t in spare if history.fleet.fills(t.units, wish)][:1]
            near = near or [t for t in spare if t.track == wish.track]
            place = "the yard" if wish.any_track else words.part(wish.track)
            message = (
                f"standing train {wish.label} ({words.slots(wish)}) is missing from {place} at the "
                f"end, {clock_text(end)}"
            )
            if near:
                found = listed(f"{words.units(t.units)} on {words.part(t.track)}" for t in near)
                message += f"; the plan leaves {found}"
            yield history.conflict(kind, end, wish.track, message + ".", *(t.units for t in near))
        elif wish.standing_index is not None and not wish.any_track:
            ordered[wish.track].append(train)
    for track, wanted in ordered.items():
        real = sorted(wanted, key=lambda train: train.low)
        if real != wanted:
            have, want = (", ".join(words.numbers(t.units) for t in row) for row in (real, wanted))
            message = (
                f"the trains on {words.part(track)} end in the order {have} from its A side; "
                f"they must stand as {want}."
            )
            yield history.conflict(kind, end, track, message, *(train.units for train in real))
