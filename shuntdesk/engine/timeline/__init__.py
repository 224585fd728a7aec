"""A plan as it is carried out, and the partial order that staffing and the simulation read."""
