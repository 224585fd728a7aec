"""Unit diagrams across a network, with coupling orders that its stations can work."""
