"""A scenario's seconds as a wall clock."""

from shuntdesk.text import DAY, clock_text, duration_text

__all__ = ["DAY", "clock_text", "duration_text"]
