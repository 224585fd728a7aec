"""Repairing a plan that is being carried out: disruptions, history and what changed."""
