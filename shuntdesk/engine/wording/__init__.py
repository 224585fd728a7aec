"""What a planner calls trains, tracks, pins and rules."""
