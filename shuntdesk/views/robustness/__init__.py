"""The risk of late departures, in a panel and on the diagram."""
