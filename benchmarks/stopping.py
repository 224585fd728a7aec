"""How long `solve` takes to hand over its best plan, judged, after Stop."""

import threading
import time

from benchmarks.common import family, print_table, require_shared
from shuntdesk.engine.solve import solve
from shuntdesk.model.problem import Limits, Problem

MOMENTS = (0.3, 0.7, 1.1, 1.5, 1.9)


def milliseconds_after_stop(problem: Problem, moment: float) -> float:
    stop, pressed = threading.Event(), []
    timer = threading.Timer(moment, lambda: (pressed.append(time.perf_counter()), stop.set()))
    timer.start()
    solve(problem, Limits(seconds=None, routing_first=False), stop=stop)
    return 1000 * (time.perf_counter() - pressed[0])


def main() -> None:
    require_shared()
    names = ("night-20", "night-32", "heerlen-day", "hub-day")
    problems = ((name, family(name)[0].problem()) for name in names)
    rows = (
        (f"{name}-1", f"{max(milliseconds_after_stop(problem, m) for m in MOMENTS):.0f} ms")
        for name, problem in problems
    )
    print_table(("Scenario", f"Slowest of {len(MOMENTS)} stops (target 200 ms)"), rows)


if __name__ == "__main__":
    main()
