"""Questions about plans and yards: a plan's risk of delays, and a yard's capacity."""
