"""The yard from above, with its trains at the desk's clock."""

from shuntdesk.views.trackplan.view import TrackPlan

__all__ = ["TrackPlan"]
