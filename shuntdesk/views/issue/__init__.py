"""File › Issue: the pack with its preview."""
