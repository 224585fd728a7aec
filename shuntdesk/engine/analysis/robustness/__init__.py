"""How a plan stands up to small delays: slacks, measures and a Monte Carlo simulation."""
