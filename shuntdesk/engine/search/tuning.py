"""The search's settings. Costs are in crossings."""

from dataclasses import asdict, dataclass
from itertools import accumulate


@dataclass(frozen=True)
class Mix:
    """How often each change is tried, in percent. The rest re-sorts steps by their times."""

    retarget: int = 12  # another track
    shift: int = 23  # another place in the list
    insert: int = 19  # a further move
    delete: int = 11
    rematch: int = 12  # two units swap their futures
    trade: int = 5  # two trains swap tracks or turns
    regroup: int = 7  # units join or leave a move
    merge: int = 2  # two trains make a move as one
    adjust: int = 6  # sides, services, time, driver
    relocate: int = 2  # a train's whole stay goes to another yard

    def thresholds(self) -> dict[str, int]:
        shares = asdict(self)
        return dict(zip(shares, accumulate(shares.values()), strict=True))


@dataclass(frozen=True)
class Tuning:
    temperature: float = 0.15
    scale: float = 0.05  # what one move costs
    aim: int = 85  # percent of the changes are aimed at a fault
    roam: int = 5  # percent of the changes may take a train to another yard
    period: int = 200  # iterations for each fault between changes of the weights
    growth: float = 0.1  # of the weight of a fault that is there
    decay: float = 0.01
    mix: Mix = Mix()


FINDING = Tuning()
POLISHING = Tuning(temperature=0.22, scale=0.6, aim=95)
REPAIRING = Tuning(scale=0.1, aim=85, period=80, growth=0.2)
