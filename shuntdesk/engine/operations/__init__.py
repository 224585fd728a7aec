"""What every solver, edit and proof knows of the railway, compiled once from the yard and rules.

Only the checker has arithmetic of its own, so that a mistake here cannot hide itself there.
"""

from shuntdesk.engine.operations.compiled import Operations, operations_for, operations_of
from shuntdesk.engine.operations.driving import Driving, Leg, Lock
from shuntdesk.engine.operations.fleet import Consist, Fleet
from shuntdesk.engine.operations.graph import TrackGraph
from shuntdesk.engine.operations.permissions import Permissions, StopBan
from shuntdesk.engine.operations.primitives import Primitive
from shuntdesk.engine.operations.reservations import Reservation, Reservations
from shuntdesk.engine.operations.routes import Route, RouteFinder
from shuntdesk.engine.operations.scope import FORBIDDEN, TrainScope
from shuntdesk.engine.operations.separations import Headways, TrackRoom
from shuntdesk.engine.operations.work import WorkRules

__all__ = [
    "FORBIDDEN",
    "Consist",
    "Driving",
    "Fleet",
    "Headways",
    "Leg",
    "Lock",
    "Operations",
    "Permissions",
    "Primitive",
    "Reservation",
    "Reservations",
    "Route",
    "RouteFinder",
    "StopBan",
    "TrackGraph",
    "TrackRoom",
    "TrainScope",
    "WorkRules",
    "operations_for",
    "operations_of",
]
