"""Why no plan can exist: refusals, proofs, pins that conflict, and defects of a yard."""
