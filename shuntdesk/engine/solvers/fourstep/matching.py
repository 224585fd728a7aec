"""Step 1: which units leave in which train, in as few blocks as can be (the paper's (1)–(8))."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import Any

from shuntdesk.engine.backend import OutOfTimeError, TimeBudget, solve_sat
from shuntdesk.engine.solvers.fourstep.blocks import IN, Block, OrientedTrain
from shuntdesk.engine.solvers.fourstep.problem import SAT_PARAMETERS, SAT_SEED, FourStepProblem
from shuntdesk.engine.solvers.fourstep.steps import MatchingResult
from shuntdesk.model.pins import MatchingPin

NO_WAY = 100  # a block with no route to its train costs as much as this many others


def parts(train: OrientedTrain) -> list[tuple[int, int]]:
    """The arcs of a train's network. A path from node 0 to the last one divides the train."""
    return list(combinations(range(len(train.types) + 1), 2))


def match(problem: FourStepProblem, budget: TimeBudget) -> MatchingResult | None:
    """The cheapest blocks. None is a proof that some outgoing train cannot get its units."""
    from ortools.sat.python import cp_model

    model, priced = cp_model.CpModel(), dict(CandidateBlocks(problem))
    chosen = {block: model.new_bool_var("") for block in problem.cutoff.checked(priced)}
    # A part is used when one of its blocks is, so (6) and (7) substitute u and v away. What is
    # left of the flow constraints (2)–(5) is that one part covers each place in each train.
    covering: dict[tuple[OrientedTrain, int], list[Any]] = {
        (end, place): []
        for end in (*problem.sources, *problem.targets)
        for place in range(len(end.types))
    }
    for block, variable in problem.cutoff.checked(chosen.items()):
        for n in range(len(block.units)):
            covering[block.source, block.source_at + n].append(variable)
            if block.target:
                covering[block.target, block.target_at + n].append(variable)
    for variables in problem.cutoff.checked(covering.values()):
        model.add_exactly_one(variables)
    model.minimize(cp_model.LinearExpr.weighted_sum(list(chosen.values()), list(priced.values())))
    limit = TimeBudget(budget.left, problem.cutoff.stop)
    result = solve_sat(
        model, limit, wait_for_solution=True, seed=SAT_SEED, parameters=SAT_PARAMETERS
    )
    if result.infeasible:
        return None
    if not result.found:
        raise OutOfTimeError
    blocks = [block for block, variable in chosen.items() if result.is_true(variable)]
    blocks.sort(key=lambda b: (b.source.time, b.source.train, b.source_at))
    cost = sum(priced[block] for block in blocks)
    return MatchingResult(blocks=tuple(blocks), cost=cost, bound=min(cost, result.bound or 0))


class CandidateBlocks:
    """Every block that the trains and the pins allow, with its cost Q + w."""

    def __init__(self, problem: FourStepProblem) -> None:
        self.problem = problem
        self.pins = defaultdict[int, list[MatchingPin]](list)
        for pin in problem.pins:
            if isinstance(pin, MatchingPin):
                self.pins[pin.unit].append(pin)
        self.wanted = defaultdict[tuple[str, ...], list[tuple[OrientedTrain, int]]](list)
        for target in problem.targets:
            for first, last in parts(target):
                self.wanted[target.types[first:last]].append((target, first))
        self._turns: dict[tuple[object, ...], float] = {}

    def __iter__(self) -> Iterator[tuple[Block, int]]:
        for source in self.problem.cutoff.checked(self.problem.sources):
            for first, last in parts(source):
                units = tuple(unit for unit in source.units[first:last] if unit is not None)
                for block in self._blocks(source, first, units):
                    if self.allows(block):
                        yield block, self.cost(block)

    def _blocks(self, source: OrientedTrain, first: int, units: tuple[int, ...]) -> Iterator[Block]:
        yield Block(units, source, first, None)
        ways_round = defaultdict[tuple[OrientedTrain, int], list[bool]](list)
        for turned in self.problem.graph.orientations:
            row = units[::-1] if turned else units
            types = tuple(self.problem.scenario.unit[unit].type for unit in row)
            for target, at in self.wanted.get(types, ()):
                named = zip(target.units[at:], row, strict=False)
                if source.time <= target.time and all(want in (None, u) for want, u in named):
                    ways_round[target, at].append(turned)
        for (target, at), ways in ways_round.items():
            yield Block(units, source, first, target, at, ways[0] if len(ways) == 1 else None)

    def allows(self, block: Block) -> bool:
        train = block.target.train if block.target else None
        pins = (pin for unit in block.units for pin in self.pins.get(unit, ()))
        return all((pin.train == train) != pin.forbid for pin in pins)

    def cost(self, block: Block) -> int:
        controls, scenario = self.problem.controls, self.problem.scenario
        stay = (block.target.ready if block.target else scenario.end) - block.source.ready
        # Squares add up to most when the stays nest, which is how dead ends want them.
        share = min(max(stay, 0) / max(scenario.end - scenario.start, 1), 1)
        cost = controls.block + controls.first_in_first_out * (1 - share**2)
        needed = self._turn_time(block) + self.problem.preparation_time(block)
        if needed == math.inf:
            cost += NO_WAY * max(controls.block, controls.short_turn, 1)
        elif stay < needed:
            cost += controls.short_turn * (2 - max(stay, 0) / max(needed, 1))
        return round(cost)

    def _turn_time(self, block: Block) -> float:
        """A generous guess at the time to get from one train to the other by way of the yard."""
        problem, source, target = self.problem, block.source, block.end(-IN)
        if target is None:
            return 0
        profile = problem.profile(block.units)
        key = (profile, source.track, target.track, block.turned)
        if key not in self._turns:
            cost_to_go = problem.graph.cost_to_go(IN, profile, target.track, None, block.turned)
            self._turns[key] = cost_to_go.least(source.track)
        seconds = self._turns[key]
        if source.track == target.track and not block.turned:
            if source.track in problem.parking and (source.standing or target.standing):
                return 0
            seconds = seconds if seconds < math.inf else 0
        seconds += 3 * profile.reversal_time
        for sign, end in ((IN, source), (-IN, target)):
            if len(end.types) > len(block.units):  # it may need a route of its own in between
                seconds += problem.regrouping_time(block.units, sign) + 3 * profile.reversal_time
        return seconds
