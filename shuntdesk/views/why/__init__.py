"""The Why panel, which answers questions about the plan on show."""
