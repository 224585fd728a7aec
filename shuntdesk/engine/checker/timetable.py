"""Trains come, go and end the day as the timetable has them."""

from collections import defaultdict
from collections.abc import Iterator

from shuntdesk.engine.timeline.history import History, TrackVisit
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.scenario import Arrival, Departure
from shuntdesk.text import Message, listed, message


def _off_by(seconds: int) -> Message:
    if seconds > 0:
        return message("{time:duration} late", time=seconds)
    return message("{time:duration} early", time=-seconds)


def timetable_suits_the_yard(history: History) -> Iterator[Conflict]:
    """An edit may have removed a track, a connection or a unit type that a train needs."""
    scenario, words, parts = history.scenario, history.words, history.yard.part
    ends: list[tuple[Arrival | Departure, int, int | None]] = []
    ends += [(train, scenario.start, None) for train in scenario.standing_at_start]
    ends += [(train, train.time, train.entry) for train in scenario.arrivals]
    ends += [(train, train.time, train.exit) for train in scenario.departures]
    for train, time, gate in ends:
        track = train.track
        units = tuple(unit.id for unit in train.units) if isinstance(train, Arrival) else ()
        if track not in parts:
            text = message(
                "{train:capital} at {time:clock} uses {track}.",
                train=_timetabled(train, gate), time=time, track=words.part(track),
            )  # fmt: skip
        elif gate is not None and not history.layout.side_towards(track, gate):
            text = message(
                "{train:capital} at {time:clock} has no way between {track} and {gate}.",
                train=_timetabled(train, gate),
                time=time,
                track=words.part(track),
                gate=words.part(gate),
            )
        elif untyped := [u for u in units if scenario.unit[u].type not in scenario.unit_type]:
            text = message(
                "{train:capital} at {time:clock} has {unit} of unknown type {type}.",
                train=_timetabled(train, gate),
                time=time,
                unit=words.units(untyped[:1]),
                type=scenario.unit[untyped[0]].type,
            )
        else:
            continue
        yield history.conflict(ConflictKind.BROKEN, time, track, text, units)


def _timetabled(train: Arrival | Departure, gate: int | None) -> Message:
    if isinstance(train, Departure):
        return message("departure {name}", name=train.label)
    if gate is None:
        return message("standing train {name}", name=train.label)
    return message("arrival {name}", name=train.label)


def arrivals_are_on_time(history: History) -> Iterator[Conflict]:
    words, kind = history.words, ConflictKind.ARRIVAL_DELAY
    for coming in history.planned_arrivals:
        due, time, units = coming.arrival, coming.action.start, coming.train.units
        if time != due.time:
            text = message(
                "Arrival {name} ({numbers}) reaches {track} at {time:clock}, {off_by}; "
                "it is due at {due:clock}.",
                name=due.label,
                numbers=words.numbers(units),
                track=words.part(due.track),
                time=time,
                off_by=_off_by(time - due.time),
                due=due.time,
            )
            first, last = sorted((time, due.time))
            yield history.conflict(kind, first, due.track, text, units, end=last)
    for due in history.unplanned_arrivals:
        units = tuple(unit.id for unit in due.units)
        text = message(
            "Arrival {name} ({numbers}), due on {track} at {due:clock}, is not in the plan.",
            name=due.label, numbers=words.numbers(units), track=words.part(due.track), due=due.time,
        )  # fmt: skip
        yield history.conflict(kind, due.time, due.track, text, units)


def departures_are_on_time(history: History) -> Iterator[Conflict]:
    words, kind = history.words, ConflictKind.DEPARTURE_DELAY
    for going in history.planned_departures:
        due, train = going.departure, going.train
        if due is None:
            continue
        wanted, real = due.time, going.action.end
        if leaves_on_time := real == wanted:
            wanted, real = min(due.ready or due.time, due.time), train.free
            if real <= wanted:
                continue
        facts = {
            "name": due.label,
            "numbers": words.numbers(train.towards(train.left_by)),
            "track": words.part(due.track),
            "time": real,
            "off_by": _off_by(real - wanted),
            "due": wanted,
        }
        if leaves_on_time:
            text = message(
                "Departure {name} ({numbers}) is ready on {track} at {time:clock}, {off_by}; "
                "it is due at {due:clock}.",
                **facts,
            )
        else:
            text = message(
                "Departure {name} ({numbers}) leaves {track} at {time:clock}, {off_by}; "
                "it is due at {due:clock}.",
                **facts,
            )
        first, last = sorted((wanted, real))
        yield history.conflict(kind, first, due.track, text, train.units, end=last)
    for due in history.unplanned_departures:
        text = message(
            "Departure {name} ({slots}), due out of {track} at {due:clock}, "
            "has no train in the plan.",
            name=due.label, slots=words.slots(due), track=words.part(due.track), due=due.time,
        )  # fmt: skip
        yield history.conflict(kind, due.time, due.track, text)


def yard_ends_as_asked(history: History) -> Iterator[Conflict]:
    words, end, kind = history.words, history.scenario.end, ConflictKind.STANDING
    ordered: defaultdict[int, list[TrackVisit]] = defaultdict(list)
    for request, train in history.standing:
        if train is None:
            yield _missing_at_the_end(history, request)
        elif request.standing_index is not None and not request.any_track:
            ordered[request.track].append(train)
    for track, wanted in ordered.items():
        real = sorted(wanted, key=lambda train: train.low)
        if real != wanted:
            have, want = (", ".join(words.numbers(t.units) for t in row) for row in (real, wanted))
            text = message(
                "The trains on {track} end in the order {real} from its A side; "
                "they must stand as {wanted}.",
                track=words.part(track), real=have, wanted=want,
            )  # fmt: skip
            yield history.conflict(kind, end, track, text, *(train.units for train in real))


def _missing_at_the_end(history: History, request: Departure) -> Conflict:
    words, end = history.words, history.scenario.end
    taken = {train for _, train in history.standing}
    spare = [train for train in history.remaining if train not in taken]
    near = [train for train in spare if history.fleet.fills(train.units, request)][:1]
    near = near or [train for train in spare if train.track == request.track]
    place = message("the yard") if request.any_track else words.part(request.track)
    facts = {"name": request.label, "slots": words.slots(request), "place": place, "end": end}
    if near:
        text = message(
            "Standing train {name} ({slots}) is missing from {place} at the end, {end:clock}; "
            "the plan leaves {trains}.",
            **facts, trains=listed(words.placed(train.units, train.track) for train in near),
        )  # fmt: skip
    else:
        text = message(
            "Standing train {name} ({slots}) is missing from {place} at the end, {end:clock}.",
            **facts,
        )
    trains = (train.units for train in near)
    return history.conflict(ConflictKind.STANDING, end, request.track, text, *trains)
