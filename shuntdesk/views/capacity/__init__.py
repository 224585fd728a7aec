"""The page for capacity studies."""
