"""Stations in the window: their areas, CP routing, free windows and yard load."""
