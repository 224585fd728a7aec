"""A period of several nights: which are alike, one plan for those, and what a new list changes."""
