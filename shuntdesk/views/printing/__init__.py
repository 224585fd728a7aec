"""Diagrams and duty sheets as pages and pictures."""
