"""The locks of all legs, numbered, so that what follows from one is worked out only once."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, count
from typing import TypeVar

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.operations import Leg
from shuntdesk.engine.operations.driving import Driving, Lock

Fact = TypeVar("Fact")


class LegLocks:
    """`of_leg` has the numbers of each leg's locks, and `users` a bit for each leg with one."""

    def __init__(self, driving: Driving, legs: Sequence[Leg], budget: TimeBudget) -> None:
        numbers = defaultdict[Lock, int](count().__next__)
        self.of_leg = [
            tuple(map(numbers.__getitem__, driving.binding_locks(leg.path)))
            for leg in budget.checked(legs)
        ]
        self.all = list(numbers)
        self.users = [0] * len(self.all)
        for index, locks in enumerate(self.of_leg):
            bit = 1 << index
            for number in locks:
                self.users[number] |= bit

    def gather(self, leg: int, facts: Sequence[Iterable[Fact]]) -> Iterable[Fact]:
        """Those of the leg's locks, in the order driven. `facts` has some for each of `all`."""
        return chain.from_iterable(map(facts.__getitem__, self.of_leg[leg]))
