"""A single-commodity network with lower bounds, on OR-Tools' flow solvers."""

from collections.abc import Collection, Hashable
from typing import Any


class FlowNetwork:
    """Its nodes may have any name."""

    def __init__(self) -> None:
        self._nodes: dict[Hashable, int] = {}
        self._arcs: list[tuple[int, int, int, int, int]] = []

    def add(self, tail: Hashable, head: Hashable, least: int, most: int, cost: int) -> int:
        """Gives the arc's index."""
        nodes = self._nodes
        ends = nodes.setdefault(tail, len(nodes)), nodes.setdefault(head, len(nodes))
        self._arcs.append((*ends, least, most, cost))
        return len(self._arcs) - 1

    def cheapest(self) -> list[int] | None:
        """The flow on each arc in a circulation of least cost, if there is any."""
        import numpy as np
        from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

        (tails, heads, least, most, costs), supplies = self._arrays()
        solver = SimpleMinCostFlow()
        arcs = solver.add_arcs_with_capacity_and_unit_cost(tails, heads, most - least, costs)
        solver.set_nodes_supplies(np.arange(len(supplies)), supplies)
        if (status := solver.solve()) == solver.INFEASIBLE:
            return None
        if status != solver.OPTIMAL:
            raise RuntimeError(f"the minimum-cost flow ended as {status}")
        flows: list[int] = (solver.flows(arcs) + least).tolist()
        return flows

    def least_through(self, closed: Collection[int]) -> int:
        """No circulation sends less over these arcs: a maximum flow does what it can without."""
        import numpy as np
        from ortools.graph.python.max_flow import SimpleMaxFlow

        (tails, heads, least, most, _), supplies = self._arrays()
        room = most - least
        room[list(closed)] = 0
        solver, source, sink = SimpleMaxFlow(), len(supplies), len(supplies) + 1
        giving, taking = np.flatnonzero(supplies > 0), np.flatnonzero(supplies < 0)
        solver.add_arcs_with_capacity(tails, heads, room)
        solver.add_arcs_with_capacity(np.full(len(giving), source), giving, supplies[giving])
        solver.add_arcs_with_capacity(taking, np.full(len(taking), sink), -supplies[taking])
        if (status := solver.solve(source, sink)) != solver.OPTIMAL:
            raise RuntimeError(f"the maximum flow ended as {status}")
        return int(supplies[giving].sum() - solver.optimal_flow())

    def _arrays(self) -> tuple[Any, Any]:
        """The arcs by column, and what their lower bounds leave each node to pass on."""
        import numpy as np

        tails, heads, least, _, _ = columns = np.array(self._arcs, dtype=np.int64).T
        supplies = np.zeros(len(self._nodes), dtype=np.int64)
        np.add.at(supplies, heads, least)
        np.subtract.at(supplies, tails, least)
        return columns, supplies
