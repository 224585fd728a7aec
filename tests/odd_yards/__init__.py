"""Seeded nights on odd yards, each with a plan that shows it to be solvable.

The plans are built with arithmetic of their own, so they can judge the checker, the proofs and the
solvers alike.
"""

from tests.odd_yards.nights import OddNight, odd_night
from tests.odd_yards.yards import FEATURES

__all__ = ["FEATURES", "OddNight", "odd_night"]
