"""Changing a plan: edits, suggestions, replanning, concessions, and what differs afterwards."""
