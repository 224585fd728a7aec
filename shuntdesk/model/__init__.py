"""Frozen values with no behaviour beyond themselves. Times are whole seconds."""
