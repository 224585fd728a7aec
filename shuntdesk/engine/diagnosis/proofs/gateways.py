"""Gateway time, scheduled: arrivals, departures and fixed traffic that share one way in and out."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from ortools.sat.python import cp_model

from shuntdesk.engine.diagnosis.proofs.narrowing import has_no_solution, shortest_run
from shuntdesk.engine.diagnosis.refusals.compiled import CompiledProblem, UnitDemand, UnitSupply
from shuntdesk.engine.diagnosis.refusals.gateways import Gateway, gateways
from shuntdesk.model.base import SIDES
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.text import listed, message

GatewayTrain = UnitSupply | UnitDemand
RUN = 16  # trains in one model; the runs overlap by half
MOST_NAMED = 4
# Within one second trains leave, then trains come, and then moves begin.
TICKS, LEAVES, COMES, MOVES = 3, 0, 1, 2


def gateway_cannot_be_scheduled(problem: CompiledProblem) -> Conflict | None:
    for gateway in gateways(problem):
        trains: list[GatewayTrain] = [*gateway.coming, *gateway.going]
        trains.sort(key=lambda train: train.time)
        impossible = partial(_impossible, problem, gateway)
        for first in range(0, max(len(trains) - RUN // 2, 1), RUN // 2):
            if len(gateway.access_parts) == 1 and impossible(run := trains[first : first + RUN]):
                return _gateway_reason(problem, gateway, shortest_run(run, impossible))
    return None


def _impossible(problem: CompiledProblem, gateway: Gateway, run: Sequence[GatewayTrain]) -> bool:
    budget = problem.budget
    return not budget.spent and has_no_solution(_GatewayModel(problem, gateway, run).model, budget)


class _GatewayModel:
    """Each arrival's first move away and each departure's last move in; no other move counts."""

    def __init__(
        self, problem: CompiledProblem, gateway: Gateway, run: Sequence[GatewayTrain]
    ) -> None:
        self.problem, self.gateway, self.model = problem, gateway, cp_model.CpModel()
        self.first = problem.bounds.first
        self.last = max([problem.bounds.last, *(supply.ready for supply in gateway.coming)])
        self.stays: list[tuple[cp_model.IntervalVar, int]] = []
        self.moves: list[tuple[cp_model.IntVar, int, cp_model.IntVar]] = []  # on the access part
        (self.access,) = gateway.access_parts
        through = self.trains_that_need_no_move(run)
        for train in run:
            moves = self.model.new_bool_var("")
            if isinstance(train, UnitSupply):
                self.leaves_for_the_yard(train, moves, through[id(train)])
            else:
                self.comes_from_the_yard(train, moves, through[id(train)])
        self.trains_fit()
        self.access_takes_one_move_at_a_time()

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

    def trains_that_need_no_move(
        self, run: Sequence[GatewayTrain]
    ) -> dict[int, list[cp_model.IntVar]]:
        """An arrival may stay on the track, or go round a loop, and leave as it came."""
        inside, choices = set(map(id, run)), defaultdict(list)
        for supply in self.gateway.coming:
            for demand in self.gateway.going:
                matters = id(supply) in inside or id(demand) in inside
                if not (matters and demand.comes_after(supply)):
                    continue
                if supply.consist.types == demand.consist.types:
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
        self, supply: UnitSupply, moves: cp_model.IntVar, through: list[cp_model.IntVar]
    ) -> None:
        model, came = self.model, TICKS * supply.time + COMES
        start, remains = model.new_int_var(supply.ready, self.last, ""), model.new_bool_var("")
        model.add_exactly_one([moves, remains, *through])
        self.keeps_out_of_the_quiet_hours(supply, start, moves)
        last = self.problem.must_leave_by(supply, supply.consist)
        if last is not None and self.problem.has_rules:
            model.add(start <= last).only_enforce_if(moves)
            if last < self.problem.scenario.end:
                model.add(remains == 0)
        # A standing train may make way in the second in which another comes.
        came += TICKS * supply.standing
        left = model.new_int_var(came, TICKS * self.last + TICKS + MOVES, "")
        model.add(left >= TICKS * start + MOVES)
        self.stay(supply.length, came, left, moves)
        self.stay(supply.length, came, max(came, TICKS * self.problem.scenario.end), remains)
        self.moves.append((start, self.gateway.access_held, moves))

    def comes_from_the_yard(
        self, demand: UnitDemand, moves: cp_model.IntVar, through: list[cp_model.IntVar]
    ) -> None:
        model, gateway, operations = self.model, self.gateway, self.problem.operations
        start = model.new_int_var(self.first, self.last, "")
        model.add_exactly_one([moves, *through])
        self.keeps_out_of_the_quiet_hours(demand, start, moves)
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
        # A move that begins on the access part does not hold it.
        if not (self.access in operations.graph.tracks or operations.driving.releases_by_part):
            self.moves.append((start, gateway.move, moves))

    def keeps_out_of_the_quiet_hours(
        self, train: GatewayTrain, start: cp_model.IntVar, moves: cp_model.IntVar
    ) -> None:
        if quiet := self.problem.bounds.quiet_times(self.gateway.track, train.consist):
            barred = [[since - self.gateway.move + 1, until - 1] for since, until in quiet]
            free = cp_model.Domain.from_intervals(barred).complement()
            self.model.add_linear_expression_in_domain(start, free).only_enforce_if(moves)

    def trains_fit(self) -> None:
        """Fixed traffic takes all the room, from when trains have moved off in its first second."""
        room, reservations = self.gateway.room, self.problem.operations.reservations
        for start, end in reservations.against_standing(self.gateway.track):
            if start < (end := min(end, self.problem.scenario.end)):
                since = TICKS * start + MOVES
                held = self.model.new_fixed_size_interval_var(since, TICKS * end - since, "")
                self.stays.append((held, room))
        self.model.add_cumulative([s for s, _ in self.stays], [n for _, n in self.stays], room)

    def access_takes_one_move_at_a_time(self) -> None:
        """A unit's own moves need no headway, so only fixed traffic gets one."""
        model, reservations = self.model, self.problem.operations.reservations
        fixed, holds = [], []
        for each in reservations.on(self.access):
            gap = min(reservations.headway(self.access, s, each, by_part=False) for s in SIDES)
            fixed += [(each.start - gap, each.end + gap)] * (each.start < each.end)
        for start, held, moves in self.moves:
            if held:
                holds.append(model.new_optional_fixed_size_interval_var(start, held, moves, ""))
                barred = [[first - held + 1, last - 1] for first, last in fixed]
                free = cp_model.Domain.from_intervals(barred).complement()
                model.add_linear_expression_in_domain(start, free).only_enforce_if(moves)
        model.add_no_overlap(holds)


def _gateway_reason(
    problem: CompiledProblem, gateway: Gateway, run: Sequence[GatewayTrain]
) -> Conflict:
    names = [message("{train} at {time:clock}", train=each.name, time=each.time) for each in run]
    trains = listed(names)
    if len(names) > MOST_NAMED:
        trains = message(
            "the {count} trains from {first} to {last}",
            count=len(names), first=names[0], last=names[-1],
        )  # fmt: skip
    (access,), words, reservations = (
        gateway.access_parts,
        problem.words,
        problem.operations.reservations,
    )
    way = words.part(access)
    if reservations.on(access) or reservations.on(gateway.track):
        way = message("{part}, between works and through trains", part=way)
    text = message(
        "{track} is the bottleneck: no order of moves serves {trains}. It holds {room:metres}, and "
        "each move to or from it takes at least {move:duration} over {way}.",
        track=words.part(gateway.track), trains=trains, room=gateway.room, move=gateway.move,
        way=way,
    )  # fmt: skip
    last = run[-1]
    kind = (
        ConflictKind.ARRIVAL_DELAY if isinstance(last, UnitSupply) else ConflictKind.DEPARTURE_DELAY
    )
    units = (train.units for train in run[::-1] if isinstance(train, UnitSupply))
    return problem.reason(kind, last.time, gateway.track, text, *units, about=gateway.track)
