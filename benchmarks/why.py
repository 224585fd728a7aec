"""How long Why, How much room and Why not take, and what Why not finds.

    python -m benchmarks.why [--family night-20] [--only N] [--questions N]

Each night gets a plan from a plain search. Why and How much room are asked of everything in it,
each time of a fresh copy, so that nothing is left from the question before. Why not is asked of
seeded random choices: a track that nothing forbids outright, a time within half an hour, or a
departure that asks for the unit's type.
"""

import random
import time
from argparse import ArgumentParser
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median

from benchmarks.common import family, print_table, require_shared
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.diagnosis import why
from shuntdesk.engine.repair.edits.fitting import final_objection
from shuntdesk.engine.solve import solve
from shuntdesk.model.answer import Answer, Finding
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Limits, Problem

Asked = tuple[str, Callable[[Problem, Plan], Answer]]


def questions(problem: Problem, plan: Plan, count: int) -> Iterator[Asked]:
    verdict, scenario, chance = check_plan(problem, plan), problem.scenario, random.Random(0)
    for stay in verdict.stays:
        yield "Why: a stay", partial(why.why_stay, stay=stay)
        yield "Why: a wait", partial(why.why_wait, stay=stay)
    yield from (("Why: a move", partial(why.why_move, run=run)) for run in verdict.runs)
    yield from (("Why: a matching", partial(why.why_matching, unit=u)) for u in scenario.unit)
    for train in scenario.arrivals:
        yield "How much room", partial(why.how_much_room, arrival=train.id)
    parking = [part.id for part in problem.yard.parts if part.parking_allowed and part.length]
    long = [stay for stay in verdict.stays if stay.end - stay.start > 1800]
    places = [(stay, track) for stay in long for track in parking if track != stay.track]
    chance.shuffle(places)
    open_places = (each for each in places if not final_objection(problem, plan, *each))
    for _, (stay, track) in zip(range(count), open_places, strict=False):
        yield "Why not: a track", partial(why.why_not_track, stay=stay, track=track)
    leaving = {stay.move_out for stay in long}
    for run in chance.sample([run for run in verdict.runs if run.action in leaving], count):
        other = run.start // 60 * 60 + 300 * chance.choice([-6, -4, -2, -1, 1, 2, 4, 6])
        yield "Why not: a time", partial(why.why_not_time, run=run, time=other)
    own = {unit: match.train for match in verdict.matches for unit in match.units}
    pairs = [
        (id, train.id)
        for id, unit in scenario.unit.items()
        for train in scenario.departures
        if train.id != own.get(id) and any(slot.type == unit.type for slot in train.slots)
    ]
    for unit, train_id in chance.sample(pairs, count):
        yield "Why not: a departure", partial(why.why_not_departure, unit=unit, train=train_id)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--family", default="night-20")
    parser.add_argument("--only", type=int, default=None, help="the first N nights")
    parser.add_argument("--questions", type=int, default=4, help="of each Why not, in each night")
    options = parser.parse_args()
    require_shared()
    seconds, findings = defaultdict(list), defaultdict[str, Counter[Finding]](Counter)
    for instance in family(options.family)[: options.only]:
        problem = instance.problem()
        plan = solve(problem, Limits(seconds=4)).plan
        assert plan is not None
        for kind, ask in questions(problem, plan, options.questions):
            copy, began = plan.replace(), time.perf_counter()
            answer = ask(problem, copy)
            seconds[kind].append(time.perf_counter() - began)
            findings[kind].update([answer.finding] if answer.finding else [])
    rows = (
        (
            kind,
            len(times),
            f"{median(times):.3f}",
            f"{max(times):.3f}",
            ", ".join(f"{n} {finding}" for finding, n in findings[kind].most_common()),
        )
        for kind, times in seconds.items()
    )
    print_table(("Question", "Asked", "Median (s)", "Longest (s)", "Findings"), rows)


if __name__ == "__main__":
    main()
