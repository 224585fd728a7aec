"""People for a plan that exists: who does what, and how few are enough."""
