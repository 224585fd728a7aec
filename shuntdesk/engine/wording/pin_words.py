"""A pin as a planner would say it."""

from shuntdesk.engine.wording.words import Words
from shuntdesk.model.pins import (
    KeepPin,
    MatchingPin,
    Pin,
    RoutePin,
    ServicePin,
    StaffPin,
    TimePin,
    TrackPin,
)
from shuntdesk.text import Message, listed, message, plural


def pin_text(pin: Pin, words: Words) -> Message:
    """One line with a capital and no full stop, without the pin's note."""
    match pin:
        case KeepPin():
            return _keep(pin, words)
        case TimePin():
            train = words.units(pin.units)
            return message("{train:capital} begins a move at {at:clock}", train=train, at=pin.start)
        case RoutePin():
            return _route(pin, words)
        case MatchingPin():
            unit, train = words.units([pin.unit]), words.outgoing(pin.train)
            if pin.forbid:
                return message("{unit:capital} does not go in {train}", unit=unit, train=train)
            return message("{unit:capital} goes in {train}", unit=unit, train=train)
        case StaffPin():
            return _staff(pin, words)
        case ServicePin():
            return _service(pin, words)
        case TrackPin():
            return _track(pin, words)


def _keep(pin: KeepPin, words: Words) -> Message:
    units = message("everything")
    if pin.units:
        numbers = listed(words.numbers([unit]) for unit in pin.units)
        units = plural("unit {numbers}", "units {numbers}", len(pin.units), numbers=numbers)
    if pin.before is None:
        return message("Keep {units} as planned", units=units)
    return message("Keep {units} as planned before {time:clock}", units=units, time=pin.before)


def _route(pin: RoutePin, words: Words) -> Message:
    names = {"train": words.units(pin.units), "route": route_text(pin.path, words)}
    if pin.start is None:
        return message("{train:capital} moves{route}", **names)
    return message("{train:capital} moves{route} at {start:clock}", **names, start=pin.start)


def _staff(pin: StaffPin, words: Words) -> Message:
    names = {"worker": words.worker(pin.worker), "unit": words.units([pin.unit])}
    if pin.task:
        return message("{worker:capital} does the {task} service of {unit}", **names, task=pin.task)
    if pin.start is None:
        return message("{worker:capital} drives {unit} on all its moves", **names)
    return message("{worker:capital} drives {unit} at {start:clock}", **names, start=pin.start)


def _service(pin: ServicePin, words: Words) -> Message:
    names = {"unit": words.units([pin.unit]), "task": pin.task, "track": words.part(pin.track)}
    if pin.start is None:
        return message("{unit:capital} gets its {task} service on {track}", **names)
    return message(
        "{unit:capital} gets its {task} service on {track} at {at:clock}", **names, at=pin.start
    )


def _track(pin: TrackPin, words: Words) -> Message:
    names = {"unit": words.units([pin.unit]), "track": words.part(pin.track)}
    if pin.forbid:
        return message("{unit:capital} does not stop on {track}", **names)
    if pin.start is None or pin.end is None:
        return message("{unit:capital} stops on {track}", **names)
    return message(
        "{unit:capital} stands on {track} from {start:clock} to {end:clock}",
        **names, start=pin.start, end=pin.end,
    )  # fmt: skip


def route_text(path: tuple[int, ...], words: Words) -> Message:
    """` from track 1 over track 5 to track 9`, with its leading space; nothing for no path.

    Only tracks where a train may stop are named.
    """
    if not path:
        return message("")
    parts = words.yard.part
    ends = {"origin": words.part(path[0]), "destination": words.part(path[-1])}
    over = [words.part(id) for id in path[1:-1] if id in parts and parts[id].reversal_allowed]
    if over:
        return message(" from {origin} over {tracks} to {destination}", **ends, tracks=listed(over))
    return message(" from {origin} to {destination}", **ends)
