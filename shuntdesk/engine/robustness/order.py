"""The former home of the partial order, for the views that still import it from here."""

from shuntdesk.engine.timeline.order import WORK, Activity
from shuntdesk.engine.timeline.order import ActivityKind as Kind

__all__ = ["WORK", "Activity", "Kind"]
