"""A GTFS feed as a network: the rail trips of a day, or of a run of dates."""
