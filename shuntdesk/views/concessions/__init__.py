"""The command that finds the least harmful plan."""
