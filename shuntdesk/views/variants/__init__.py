"""The Variants page: keep, compare and issue plans."""
