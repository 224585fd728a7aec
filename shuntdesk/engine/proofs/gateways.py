"""Gateway time, scheduled: arrivals, departures and fixed traffic that share one way in and out."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from ortools.sat.python import cp_model

from shuntdesk.engine.proofs.narrowing import has_no_solution, shortest_run
from shuntdesk.engine.refusals.gateways import Gateway, gateways, headway
from shuntdesk.engine.refusals.trains import Demand, Supply, horizon
from shuntdesk.engine.rules.history import History
from shuntdesk.engine.rules.words import listed, metres
from shuntdesk.engine.station.solver import Budget
from shuntdesk.model.clock import clock_text, duration_text
from shuntdesk.model.conflict import Conflict, ConflictKind

Train = Supply | Demand
RUN = 16  # trains in one model; the runs overlap by half
MOST_NAMED = 4
# Within one second trains leave, then trains come, and then moves begin.
TICKS, LEAVES, COMES, MOVES = 3, 0, 1, 2


def gateway_cannot_be_scheduled(case: History, budget: Budget) -> Conflict | None:
    for gateway in gateways(case):
        trains: list[Train] = [*gateway.coming, *gateway.going]
        trains.sort(key=lambda train: train.time)
        impossible = partial(_impossible, case, gateway, budget)
        for first in range(0, max(len(trains) - RUN // 2, 1), RUN // 2):
            if len(gateway.doors) == 1 and impossible(run := trains[first : first + RUN]):
                return _jam(case, gateway, shortest_run(run, impossible))
    return None


def _impossible(case: History, gateway: Gateway, budget: Budget, run: Sequence[Train]) -> bool:
    return not budget.spent and has_no_solution(_Schedule(case, gateway, run).model, budget)


def _fixed_traffic(case: History, part: int) -> list[tuple[int, int]]:
    """When it holds the part, with periods that overlap joined."""
    spans = [(c.start, c.end) for c in case.scenario.closures if c.part == part]
    spans += [(leg.start, leg.end) for leg in case.scenario.through_trains if part in leg.parts]
    joined: list[tuple[int, int]] = []
    for start, end in sorted(span for span in spans if span[0] < span[1]):
        if joined and start <= joined[-1][1]:
            start, end = joined[-1][0], max(end, joined.pop()[1])
        joined.append((start, end))
    return joined


class _Schedule:
    """Each arrival's first move away and each departure's last move in; no other move counts."""

    def __init__(self, case: History, gateway: Gateway, run: Sequence[Train]) -> None:
        self.case, self.gateway, self.model = case, gateway, cp_model.CpModel()
        self.first = min([case.scenario.start, *(train.time for train in case.scenario.arrivals)])
        self.last = max([horizon(case.scenario), *(supply.ready for supply in gateway.coming)])
        self.stays: list[tuple[cp_model.IntervalVar, int]] = []
        self.moves: list[tuple[cp_model.IntVar, int, cp_model.IntVar]] = []  # on the door
        (self.door,) = gateway.doors
        through = self.trains_that_need_no_move(run)
        for train in run:
            moves = self.model.new_bool_var("")
            if isinstance(train, Supply):
                self.leaves_for_the_yard(train, moves, through[id(train)])
            else:
                self.comes_from_the_yard(train, moves, through[id(train)])
        self.trains_fit()
        self.the_door_takes_one_at_a_time()

    def stay(
        self,
        length: int,
        start: cp_model.LinearExprT,
        end: cp_model.LinearExprT,
        there: cp_model.IntVar,
    ) -> None:
        size = self.model.new_int_var(0, TICKS * (self.last - self.first + 2), "")
        self.stays.append(
            (self.model.new_optional_interval_var(start, size, end, there, ""), length)
        )

    def trains_that_need_no_move(self, run: Sequence[Train]) -> dict[int, list[cp_model.IntVar]]:
        """An arrival may stay on the track to be a departure of the same units."""
        inside, choices = set(map(id, run)), defaultdict(list)
        for supply in self.gateway.coming:
            types = Counter(unit.type for unit in supply.train.units)
            for demand in self.gateway.going:
                matters = id(supply) in inside or id(demand) in inside
                if not (matters and demand.comes_after(supply)):
                    continue
                if types == Counter(slot.type for slot in demand.train.slots):
                    chosen = self.model.new_bool_var("")
                    start = TICKS * supply.time + COMES
                    self.stay(
                        supply.length, start, max(start, TICKS * demand.time + LEAVES), chosen
                    )
                    choices[id(supply)].append(chosen)
                    choices[id(demand)].append(chosen)
        for rivals in choices.values():
            self.model.add_at_most_one(rivals)
        return choices

    def leaves_for_the_yard(
        self, supply: Supply, moves: cp_model.IntVar, through: list[cp_model.IntVar]
    ) -> None:
        model, came = self.model, TICKS * supply.time + COMES
        start, remains = model.new_int_var(supply.ready, self.last, ""), model.new_bool_var("")
        model.add_exactly_one([moves, remains, *through])
        # A standing train may make way in the second in which another comes.
        came += TICKS * supply.standing
        left = model.new_int_var(came, TICKS * self.last + TICKS + MOVES, "")
        model.add(left >= TICKS * start + MOVES)
        self.stay(supply.length, came, left, moves)
        self.stay(supply.length, came, max(came, TICKS * self.case.scenario.end), remains)
        self.moves.append((start, self.gateway.door_held, moves))

    def comes_from_the_yard(
        self, demand: Demand, moves: cp_model.IntVar, through: list[cp_model.IntVar]
    ) -> None:
        model, gateway, case = self.model, self.gateway, self.case
        start = model.new_int_var(self.first, self.last, "")
        model.add_exactly_one([moves, *through])
        model.add(start + max(gateway.move, 1) <= demand.time).only_enforce_if(moves)
        model.add(start + gateway.move <= demand.due).only_enforce_if(moves)
        self.stay(demand.length, TICKS * start + MOVES, TICKS * demand.time + LEAVES, moves)
        # A move holds the track that it is bound for, so no train may arrive there meanwhile.
        for supply in gateway.coming:
            if not supply.standing and supply.time < demand.time and gateway.move > 1:
                during = cp_model.Domain(supply.time - gateway.move + 1, supply.time - 1)
                model.add_linear_expression_in_domain(start, during.complement()).only_enforce_if(
                    moves
                )
        # A move that begins on the door does not hold it.
        if not (self.door in case.layout.tracks or case.rules.release_by_part):
            self.moves.append((start, gateway.move, moves))

    def trains_fit(self) -> None:
        """Fixed traffic takes all the room, but a train may arrive and move on in one second."""
        room, arrivals = self.gateway.room, {supply.time for supply in self.gateway.coming}
        for start, end in _fixed_traffic(self.case, self.gateway.track):
            end = min(end, self.case.scenario.end)
            edges = [start, *sorted(time for time in arrivals if start < time < end), end]
            for first, last in pairwise(edges if start < end else ()):
                since = TICKS * first + MOVES
                held = self.model.new_fixed_size_interval_var(since, TICKS * last - since, "")
                self.stays.append((held, room))
        self.model.add_cumulative([s for s, _ in self.stays], [n for _, n in self.stays], room)

    def the_door_takes_one_at_a_time(self) -> None:
        """A unit's own moves need no headway, so only fixed traffic gets one."""
        model, gap = self.model, headway(self.case, self.door)
        fixed, holds = _fixed_traffic(self.case, self.door), []
        for start, held, moves in self.moves:
            if held:
                holds.append(model.new_optional_fixed_size_interval_var(start, held, moves, ""))
                barred = [[first - gap - held + 1, last + gap - 1] for first, last in fixed]
                free = cp_model.Domain.from_intervals(barred).complement()
                model.add_linear_expression_in_domain(start, free).only_enforce_if(moves)
        model.add_no_overlap(holds)


def _jam(case: History, gateway: Gateway, run: Sequence[Train]) -> Conflict:
    names = [f"{train.name} at {clock_text(train.time)}" for train in run]
    if len(names) > MOST_NAMED:
        names = [f"the {len(names)} trains from {names[0]} to {names[-1]}"]
    (door,) = gateway.doors
    shared = _fixed_traffic(case, door) or _fixed_traffic(case, gateway.track)
    message = (
        f"{case.words.part(gateway.track)} is the bottleneck: no order of moves serves "
        f"{listed(names)}. It holds {metres(gateway.room)}, and each move to or from it takes at "
        f"least {duration_text(gateway.move)} over {case.words.part(door)}"
        f"{', between works and through trains' if shared else ''}."
    )
    last = run[-1]
    kind = ConflictKind.ARRIVAL_DELAY if isinstance(last, Supply) else ConflictKind.DEPARTURE_DELAY
    units = (train.units for train in run[::-1] if isinstance(train, Supply))
    return case.conflict(kind, last.time, gateway.track, message, *units)
