"""The time-space diagram: one geometry and one painter for screen and paper."""
