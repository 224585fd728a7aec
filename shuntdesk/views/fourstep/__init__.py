"""The four-step planner's page."""
