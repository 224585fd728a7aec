"""Importing trains from a table."""
