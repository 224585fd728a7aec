"""Widgets that draw the desk and send it commands."""
