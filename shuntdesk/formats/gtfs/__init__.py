"""A GTFS feed as a network: one day of its rail trips."""
