"""Where a station's trains enter and leave its yard."""

from shuntdesk.formats.sides import reachable
from shuntdesk.formats.tables.timetable.columns import Column, RowKind
from shuntdesk.formats.tables.timetable.places import TrackLookup
from shuntdesk.formats.tables.timetable.rows import ImportReport, TableRow
from shuntdesk.model.base import opposite
from shuntdesk.model.errors import InputError
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import PartKind, Yard
from shuntdesk.text import message


def find_gateway(yard: Yard, base: Scenario, track: str = "", via: str = "") -> tuple[int, int]:
    """The track and the part beyond it. Unnamed, they are those that the trains of `base` use,
    or else the yard's own gateway."""
    if not track and not base.arrivals:
        gateways = [
            part.name
            for part in yard.parts
            if part.kind is PartKind.TRACK
            and not part.parking_allowed
            and (part.platform or part.name.casefold() == "gateway")
        ]
        track = gateways[0] if len(gateways) == 1 else ""
    if not via and not base.arrivals:
        via = _outer_end(yard, track)
    row = TableRow(0, "", RowKind.ARRIVAL, {Column.TRACK: track, Column.VIA: via})
    try:
        return TrackLookup(yard, base, ImportReport()).of_train(row)
    except ValueError as error:
        cause = (
            str(error)
            if track
            else message("the yard does not say where trains come and go: name the track")
        )
        raise InputError("", message("the gateway"), cause) from None


def _outer_end(yard: Yard, track: str) -> str:
    """The end that faces away from the parking tracks, if only one does."""
    named = [part.id for part in yard.parts if part.name == track]
    inner = {s for id in named for n, s in reachable(yard, id) if yard.part[n].parking_allowed}
    return opposite(inner.pop()) if len(inner) == 1 else ""
