"""Rules on where trains may drive, turn and stand."""

from typing import Annotated, Literal, Self

from pydantic import Field, StrictInt, model_validator

from shuntdesk.model.base import Side
from shuntdesk.model.rulebook.base import (
    BaseRule,
    LongSeconds,
    Metres,
    Parts,
    Refers,
    Tracks,
    Types,
    Units,
    WaivableRule,
)
from shuntdesk.text import message


class BanRule(WaivableRule):
    """No move of such a train ends there. With neither types nor units, of any train."""

    kind: Literal["ban"] = "ban"
    types: Types = ()
    units: Units = ()
    tracks: Parts = None
    passing: bool = False  # nor may a move pass
    spares_last_move: bool = False  # but for the one to the track that the timetable wants it on


class ParkOnRule(WaivableRule):
    """Such units park only on these tracks, or with `avoid` anywhere but there.

    A unit parks when a move has brought it to a parking track and it stands there for over
    `seconds`, its services not counted. Its last stay, on the track that the timetable wants it
    on, is exempt.
    """

    kind: Literal["park-on"] = "park-on"
    types: Types = ()
    units: Units = ()
    tracks: Tracks = None
    avoid: bool = False
    seconds: LongSeconds = 900


class LongestStayRule(WaivableRule):
    """No unit stands there for longer, its services not counted.

    A hard one also allows waiting so long on a track without parking.
    """

    kind: Literal["longest-stay"] = "longest-stay"
    tracks: Tracks = None
    seconds: LongSeconds


class NoTurnRule(WaivableRule):
    """No train has a Reverse there."""

    kind: Literal["no-turn"] = "no-turn"
    tracks: Tracks = None


class NoGettingOffRule(WaivableRule):
    """Coupled units do not change ends there: with no gangway, their driver would get off."""

    kind: Literal["no-getting-off"] = "no-getting-off"
    tracks: Tracks = None


class OneWayRule(WaivableRule):
    """Moves enter by that side, and leave by the other."""

    kind: Literal["one-way"] = "one-way"
    tracks: Parts = None
    enter: Side


class SideRule(WaivableRule):
    """Moves that end or begin on a track that is open at both ends use only this side of it."""

    kind: Literal["side"] = "side"
    tracks: Tracks = None
    side: Side


class NoRouteRule(WaivableRule):
    """No move drives over these parts in a row, in either direction."""

    kind: Literal["no-route"] = "no-route"
    parts: Annotated[tuple[StrictInt, ...], Field(min_length=1, max_length=200), Refers.PART]


class RankedRoutesRule(WaivableRule):
    """A move between the two tracks, in either direction, takes one of these routes.

    A route is the parts that tell it from the others, and a move takes the first of which it
    passes all. As a preference, each place below the first costs once, and no place at all counts
    as one below the last.
    """

    kind: Literal["ranked-routes"] = "ranked-routes"
    origin: Annotated[StrictInt, Refers.TRACK]
    destination: Annotated[StrictInt, Refers.TRACK]
    routes: Annotated[
        tuple[tuple[StrictInt, ...], ...], Field(min_length=1, max_length=20), Refers.PART
    ]


class ClearanceRule(BaseRule):
    """When a train enters a parking track, the trains on it fit with these metres to spare."""

    kind: Literal["clearance"] = "clearance"
    tracks: Tracks = None
    between: Metres = 0  # from one train to the next
    ends: Metres = 0  # at each end of the track


class OneTypeRule(BaseRule):
    """No move ends on a parking track beside a train, unless all their units are alike."""

    kind: Literal["one-type"] = "one-type"
    tracks: Tracks = None
    by: Literal["family", "type"] = "family"


class SameFacingRule(BaseRule):
    """Trains that are coupled there face the same way."""

    kind: Literal["same-facing"] = "same-facing"
    tracks: Tracks = None


class LongestTrainRule(WaivableRule):
    """No longer train makes a move."""

    kind: Literal["longest-train"] = "longest-train"
    metres: Metres | None = None
    carriages: Annotated[int, Field(ge=1, le=1000)] | None = None

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.metres is None and self.carriages is None:
            raise ValueError(message("give `metres` or `carriages`"))
        return self
