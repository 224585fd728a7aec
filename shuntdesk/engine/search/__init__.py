"""The integrated local search: matching, parking, services and routing at once."""
