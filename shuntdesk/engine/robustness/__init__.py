"""How a plan stands up to small delays: its partial order, measures and simulation."""
