"""A pin as a planner would say it."""

from shuntdesk.engine.rules.words import Words, listed, sentence
from shuntdesk.model.clock import clock_text
from shuntdesk.model.pins import KeepPin, MatchingPin, Pin, RoutePin, StaffPin, TimePin, TrackPin


def pin_text(pin: Pin, words: Words) -> str:
    return sentence(_text(pin, words))


def _at(time: int | None) -> str:
    return "" if time is None else f" at {clock_text(time)}"


def _text(pin: Pin, words: Words) -> str:
    if isinstance(pin, KeepPin):
        names = listed(words.numbers([unit]) for unit in pin.units)
        who = f"unit{'s' * (len(pin.units) > 1)} {names}" if pin.units else "everything"
        until = "" if pin.before is None else f" before {clock_text(pin.before)}"
        return f"keep {who} as planned{until}"
    if isinstance(pin, TimePin):
        return f"{words.units(pin.units)} begins a move{_at(pin.start)}"
    if isinstance(pin, RoutePin):
        return f"{words.units(pin.units)} moves{route_text(pin.path, words)}{_at(pin.start)}"
    unit = words.units([pin.unit])
    if isinstance(pin, MatchingPin):
        return f"{unit} {'does not go' if pin.forbid else 'goes'} in {words.outgoing(pin.train)}"
    if isinstance(pin, StaffPin):
        if pin.task:
            return f"{words.worker(pin.worker)} does the {pin.task} service of {unit}"
        when = " on all its moves" if pin.start is None else _at(pin.start)
        return f"{words.worker(pin.worker)} drives {unit}{when}"
    track = words.part(pin.track)
    if not isinstance(pin, TrackPin):
        return f"{unit} gets its {pin.task} service on {track}{_at(pin.start)}"
    if pin.forbid or pin.start is None or pin.end is None:
        return f"{unit} {'does not stop' if pin.forbid else 'stops'} on {track}"
    return f"{unit} stands on {track} from {clock_text(pin.start)} to {clock_text(pin.end)}"


def route_text(path: tuple[int, ...], words: Words) -> str:
    """` from track 1 over track 5 to track 9`: only tracks where a train may stop are named."""
    if not path:
        return ""
    parts = words.yard.part
    over = [words.part(id) for id in path[1:-1] if id in parts and parts[id].reversal_allowed]
    via = f" over {listed(over)}" if over else ""
    return f" from {words.part(path[0])}{via} to {words.part(path[-1])}"
