"""Taking back the changes that a repair does not need."""

from random import Random

import pytest

from shuntdesk.engine import solve as solving
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.repair.replanning.changes import move_key, moves_from
from shuntdesk.engine.repair.replanning.disruptions import delayed
from shuntdesk.engine.solvers.search.incumbent import Incumbent
from shuntdesk.engine.solvers.search.refinement import REFINING, RepairRefinement
from shuntdesk.engine.solvers.search.run import LocalSearch
from shuntdesk.engine.solvers.search.steps import StepKind
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.model.problem import Limits, Problem, Status
from tests.builders import arrival, departure, fan, scenario, unit
from tests.engine.plans import comes, goes, plan_of

YARD, COUNT = fan(200, 200, 200), 12
QUICK = Limits(seconds=None, iterations=4000, threads=1)
TRAINS = scenario(
    [arrival(100 + n, 600 + 4000 * n, unit(n)) for n in range(COUNT)],
    [departure(200 + n, 3000 + 4000 * n, "S-4") for n in range(COUNT)],
    end=4000 * COUNT,
)
PLAN = make_explicit(
    YARD,
    TRAINS,
    plan_of(*(comes(600 + 4000 * n, n, 11) + goes(3000 + 4000 * n, n, 11) for n in range(COUNT))),
)


@pytest.mark.parametrize("seed", range(5))
def test_a_repair_that_has_drifted_keeps_only_what_it_needs(seed):
    problem = Problem(yard=YARD, scenario=delayed(TRAINS, TRAINS.arrivals[5], 300), start=PLAN)
    search, draw = LocalSearch(problem, (), check_plan(problem, PLAN).matches), Random(seed)
    tracks = [search.flat.track_index[track] for track in (12, 13)]
    drifted = [
        step._replace(original=False, want=-1, leg=-1)._replace(
            destination=draw.choice(tracks) if step.kind == StepKind.ARRIVE else step.destination
        )
        for step in search.first
    ]
    refinement = RepairRefinement(search.annealer(seed), Incumbent(), search.first, None, REFINING)
    refinement.begin(drifted, REFINING)
    assert refinement.incumbent.score.conflicts == 0
    list(refinement.take_back(drifted))
    plan = search.plan_of(refinement.incumbent.steps)
    assert check_plan(problem, plan).conflicts == ()
    kept = set(map(move_key, plan.actions))
    assert {a.units for a in moves_from(PLAN, 0) if move_key(a) not in kept} == {(5,)}


def test_the_refusals_wait_until_a_small_repair_fails(monkeypatch):
    monkeypatch.setattr(solving, "LONG_PLAN_MOVES", 1)
    asked, refusals = [], solving.why_impossible
    monkeypatch.setattr(solving, "why_impossible", lambda *a: asked.append(a) or refusals(*a))

    def repaired(seconds):
        late = delayed(TRAINS, TRAINS.arrivals[5], seconds)
        return solving.solve(Problem(yard=YARD, scenario=late, start=PLAN), QUICK)

    assert (repaired(300).status, len(asked)) == (Status.CONFLICT_FREE, 0)
    assert (repaired(3000).status, len(asked)) == (Status.IMPOSSIBLE, 1)
