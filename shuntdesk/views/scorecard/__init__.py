"""How good a plan is: the Score panel, plans compared on it, and Alternatives."""
