"""Finds a train or a unit by its number."""

from shuntdesk.desk.document import Desk, Selection
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.text import message

Hit = tuple[str, Selection, int]  # the bare number, what to select, and when


def index(desk: Desk) -> dict[str, Hit]:
    """All that can be found, by the line that the list shows for it."""
    scenario, text = desk.scenario, WallClock(desk.project).dated_text
    hits: dict[str, Hit] = {}

    def add(name: str, what: str, selection: Selection, time: int) -> None:
        hits.setdefault(f"{name}  ({what})", (name, selection, time))

    for arrival in scenario.incoming:
        for unit in arrival.units:
            add(
                unit.label,
                message("unit, {type}", type=unit.type),
                Selection.of_units([unit.id]),
                arrival.time,
            )
        units = Selection.of_units(unit.id for unit in arrival.units)
        add(arrival.label, message("in at {time}", time=text(arrival.time)), units, arrival.time)
    matched = desk.shown_verdict.units_by_train()
    for train in scenario.outgoing:
        selection = Selection(units=frozenset(matched.get(train.id, ())), track=train.track)
        add(train.label, message("out at {time}", time=text(train.time)), selection, train.time)
    for leg in scenario.through_trains:
        place = Selection(track=leg.parts[-1] if leg.parts else None)
        add(leg.label, message("through at {time}", time=text(leg.start)), place, leg.start)
    return hits


def find(desk: Desk, text: str) -> None:
    """Reveals an exact match, or else a number that holds the text. Called again: the next."""
    wanted, hits = text.strip().casefold(), index(desk)
    if not wanted:
        return
    found = [hits[text]] if text in hits else []
    found = found or [hit for hit in hits.values() if hit[0].casefold() == wanted]
    found = found or [hit for hit in hits.values() if wanted in hit[0].casefold()]
    if not found:
        desk.say(message("No train or unit has the number {number}.", number=text.strip()))
        return
    places = list(dict.fromkeys(hit[1:] for hit in found))
    now = (desk.selection, desk.clock)
    at = next((n + 1 for n, place in enumerate(places) if place == now), 0)
    desk.reveal(*places[at % len(places)])
