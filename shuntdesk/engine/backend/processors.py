"""How many threads a solver runs when the planner names no number."""

import os


def cores() -> int:
    """The cores that this process may use. In a container, that is fewer than the machine has."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
