"""Replanning in mid-night: now, disruptions, and what the repair changes."""
