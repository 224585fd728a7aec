"""The search's settings. Costs are in crossings."""

from dataclasses import asdict, dataclass, replace
from itertools import accumulate
from typing import Any, NamedTuple

from shuntdesk.engine.solvers.search.kernel import core
from shuntdesk.model.problem import Problem
from shuntdesk.model.scenario import Scenario


@dataclass(frozen=True)
class ChangeMix:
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
    exchange: int = 0  # two tracks swap their trains
    repack: int = 0  # two parked trains swap tracks, where both then fit

    def thresholds(self) -> list[int]:
        """The running totals, in the kernel's order of the changes."""
        shares = _by_kernel_number(asdict(self))
        return list(accumulate(shares[change] for change in range(core.SORT)))


class Severity(NamedTuple):
    """What a conflict of size 1 costs before its weight has grown."""

    crossing: float = 0.85
    held: float = 1.0  # a train stands where it may not
    late: float = 1.8
    length: float = 1.25
    order: float = 1.0
    missed: float = 1.33
    barred: float = 1.0
    pinned: float = 1.0
    staff: float = 1.0
    overstay: float = 1.0  # on a parking track
    unprepared: float = 1.2

    def by_kind(self) -> dict[int, float]:
        return _by_kernel_number(self._asdict())


def _by_kernel_number(fields: dict[str, Any]) -> dict[int, Any]:
    return {getattr(core, name.upper()): value for name, value in fields.items()}


@dataclass(frozen=True)
class Tuning:
    """The annealer's settings for one phase of the search."""

    temperature: float = 0.15
    scale: float = 0.05  # what one move costs
    driving_time_penalty: float = (
        0.0  # moves that a second of driving costs, on top of the planner's price
    )
    idle_step_penalty: float = 0.2  # the same for a step that goes nowhere, or they would pile up
    targeted: int = 85  # percent of the changes are aimed at a conflict
    remedy: int = 8  # percent are the obvious answer to one
    book_remedy: int = 35  # the same for a stay that is too long or a preparation too short
    dearest_preference: float = 6  # moves that an unmet one weighs at most, against conflicts
    other_yard: int = 5  # percent may take a train to another yard
    period: int = 200  # iterations between changes of the weights, times conflicts ** 0.75
    growth: float = 0.1  # of the weight of a conflict that is there
    decay: float = 0.01
    overfill_lasts: bool = False  # an overfull track's weight holds at all times, and grows faster
    # How many further changes may make room in a draft that overfills a track; 0: no such check.
    overfill_changes: int = 0
    severity: Severity = Severity()  # noqa: RUF009 - a tuple cannot change
    mix: ChangeMix = ChangeMix()
    long_run: "Tuning | None" = None  # for when these have found no plan in some seconds


@dataclass(frozen=True)
class PlacementTuning:
    """The settings for placing a station's trains. Prices are in seconds of a route's effort."""

    # The seating, whose costs are in portions.
    seating_rounds: int = 3000
    seating_temperature: float = 1  # at first
    tight_price: float = 3  # of a portion with no time to spare
    tight_scale: float = 3600  # the seconds to spare that halve it
    effort_price: float = 5  # of a thousand seconds of effort
    transfer_price: float = 16  # of a move from one yard to another
    # A few long stays and many short ones nest on a track, where stays of one length would cross.
    long_stay: int = 16 * 3600
    long_reward: float = 0.08  # for each hour beyond that
    # The search for an itinerary.
    move_price: int = 500  # of a move between two stays, on top of its effort
    other_yard_price: int = 4000  # on top of that, of one to another yard
    move_estimate: int = 1400  # what one that is still to come is taken to cost
    task_estimate: int = 1900  # and a task that is still to do
    wait_price: int = 10  # of a minute at a platform
    way_rent: int = 1000  # of an hour on a track, if all routes needed it
    service_rent: int = 300  # the same, if no other track did one of its tasks
    noise: int = 400  # at most, on each track
    margin: int = 2000  # routes with this much more effort than the cheapest are not timed
    most_work: int = 400  # in moves that are timed
    # Taking others out.
    weight: int = 5000  # of a portion, at first
    growth: int = 300  # each time that it finds no free itinerary
    daring: int = 110  # an itinerary may cost this percentage of its weight, and the next on top
    allowance: int = 20000
    tries: int = 2  # of changes around it, before it takes others out
    swap_share: int = 60  # percent of them have it leave in another train
    swap_limit: float = 6  # what that may add to the seating's cost
    partner_share: int = 60  # percent of their weights, for taking out the rest of its train
    patience: int = 40  # failures before its units are given to other trains
    # Handing over to the annealer.
    searches: int = 30  # for each portion, before the first time
    further_searches: int = 12  # and before each further time
    attempts: int = 2  # with one placement, before a fresh start


PLACING = PlacementTuning()
# A full yard runs out of time on its ladder, and needs many more moves than a first guess has.
FINDING = Tuning(
    temperature=0.11,
    scale=0.09,
    driving_time_penalty=0.0014,
    idle_step_penalty=0.9,
    targeted=81,
    dearest_preference=2,
    growth=0.18,
    decay=0.008,
    severity=Severity(held=0.6, late=1.5),
    mix=ChangeMix(
        retarget=11, shift=19, insert=34, delete=7, rematch=6, trade=4, regroup=11, adjust=3
    ),
)
# Here one overfull track makes room everywhere else, and is then the hardest conflict to mend.
_ON_A_FULL_YARD = replace(
    FINDING,
    temperature=0.1,
    scale=0.18,
    driving_time_penalty=0.0016,
    idle_step_penalty=0.6,
    targeted=90,
    remedy=10,
    period=112,
    growth=0.26,
    overfill_lasts=True,
    overfill_changes=4,
    severity=Severity(crossing=0.95, held=0.46, late=1.15, length=5, missed=1.1, barred=1.8),
    mix=ChangeMix(
        retarget=9,
        shift=18,
        insert=22,
        delete=6,
        rematch=6,
        trade=3,
        regroup=9,
        merge=2,
        adjust=3,
        exchange=5,
        repack=14,
    ),
)
# Quick weights find an easy plan sooner, but on a hard night they stir up more than they mend.
FINDING_ON_A_FULL_YARD = replace(
    _ON_A_FULL_YARD,
    long_run=replace(_ON_A_FULL_YARD, temperature=0.2, scale=0.16, growth=0.06, decay=0.004),
)
FULL = 0.7  # of the length of the parking tracks, when most units are there
# Between through trains a free window is hard to find again, so the yards give way first.
FINDING_AT_A_STATION = replace(FINDING, scale=0.12, severity=Severity(held=2.5, late=2.5))
POLISHING = Tuning(
    temperature=0.42,
    scale=0.83,
    idle_step_penalty=0,
    targeted=91,
    growth=0.16,
    decay=0.006,
    mix=ChangeMix(retarget=13, shift=28, delete=9, rematch=8, trade=4, merge=4, adjust=4),
)
REPAIRING = Tuning(scale=0.1, targeted=85, period=80, growth=0.2)


def finding_for(problem: Problem) -> Tuning:
    """The settings with which to seek a first plan."""
    scenario = problem.scenario
    if scenario.through_trains:
        return FINDING_AT_A_STATION
    room = sum(part.length for part in problem.yard.parts if part.parking_allowed)
    # Where the trains cannot fit at all, the plan had better show that than hold them elsewhere.
    return FINDING_ON_A_FULL_YARD if FULL * room < _peak_length(scenario) <= room else FINDING


def _peak_length(scenario: Scenario) -> float:
    types = scenario.unit_type
    changes = [(t.time, types[unit.type].length) for t in scenario.incoming for unit in t.units]
    changes += [(t.time, -types[slot.type].length) for t in scenario.departures for slot in t.slots]
    return max(accumulate(length for _, length in sorted(changes)), default=0)
