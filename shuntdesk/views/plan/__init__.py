"""The Plan page, with its play bar and the panels that dock beside it."""
