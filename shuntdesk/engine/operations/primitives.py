"""The few forms into which every rule compiles. A solver declares which of them it obeys."""

from enum import StrEnum

from shuntdesk.model import rulebook

# As preferences, these compile into prices. Of the other kinds only hard rules are compiled.
PRICED_KINDS = (
    rulebook.BanRule,
    rulebook.ClearanceRule,
    rulebook.LongestStayRule,
    rulebook.LongestTrainRule,
    rulebook.NoGettingOffRule,
    rulebook.NoRouteRule,
    rulebook.NoTurnRule,
    rulebook.OneTypeRule,
    rulebook.OneWayRule,
    rulebook.ParkOnRule,
    rulebook.RankedRoutesRule,
    rulebook.SameFacingRule,
    rulebook.SideRule,
)


class Primitive(StrEnum):
    PERMISSION = "permission"  # whether a train may pass, stand or turn somewhere
    DURATION = "duration"  # how long a leg, a reversal or a coupling takes
    SEPARATION = "separation"  # the least time or room between two trains
    CALENDAR = "calendar"  # when a part, a facility or a person is free
    SEQUENCE = "sequence"  # what comes before what for a unit, and the time between
