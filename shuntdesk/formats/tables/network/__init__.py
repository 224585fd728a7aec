"""A network's timetable from its four tables, and its diagrams as tables."""
