"""A network's timetable from its four tables or a GTFS feed, and its diagrams as tables."""
