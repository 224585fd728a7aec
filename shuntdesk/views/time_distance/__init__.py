"""The time-distance view: blocking times and headways along one route."""
