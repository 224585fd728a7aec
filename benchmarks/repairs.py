"""How quick and how small a repair is in the window, on a station's days under its rule book.

python -m benchmarks.repairs [--seeds 5] [--family eindhoven-day]

Each day is planned for 10 s, and each seed draws one edit and one late train. The time runs from
the key press, through the warm worker, until the proposal is painted. Without a display, put
`xvfb-run -a` in front.
"""

import argparse
import random
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import mean, median
from typing import NamedTuple

from PySide6.QtCore import QEventLoop
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from benchmarks.common import Instance, family, print_table, require_shared
from benchmarks.robustness import late_arrivals
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.repair import edits
from shuntdesk.engine.repair.replanning.changes import move_key, moves_from
from shuntdesk.engine.solve import solve
from shuntdesk.formats.project.rulebook import read_rules
from shuntdesk.model.pins import TrackPin
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Limits
from shuntdesk.model.project import Project, Settings
from shuntdesk.views.app import open_window

LEAST_STAY = 3600


class Disturbed(NamedTuple):
    project: Project
    units: frozenset[int]  # of the train that was edited, or is late

    def share_kept(self, repaired: Plan) -> float:
        """Of the other trains' moves that were still ahead."""
        assert self.project.plan
        ahead = moves_from(self.project.plan, self.project.now or 0)
        kept = set(map(move_key, repaired.actions))
        return mean([move_key(a) in kept for a in ahead if self.units.isdisjoint(a.units)] or [1])


def planned(instance: Instance) -> Project:
    problem = instance.problem()
    book = read_rules(instance.location.with_name("rules.json"), problem.yard, problem.scenario)
    settings = Settings(rules=book.rules)
    project = Project(yard=problem.yard, scenario=problem.scenario, settings=settings)
    found = solve(project.problem, Limits(seconds=10)).plan
    assert found and not check_plan(project.problem, found).conflicts
    return project.replace(plan=found)


def edited(project: Project, seed: int) -> Disturbed:
    """A parked train is put on another track, where it is in conflict, and pinned there."""
    problem, plan, draw = project.problem, project.plan, random.Random(seed)
    assert plan
    stays = [s for s in check_plan(problem, plan).stays if s.move_in is not None]
    stays = [stay for stay in stays if stay.end - stay.start > LEAST_STAY]
    while True:
        stay = draw.choice(stays)
        objections = edits.fit(problem, plan, stay)
        track = draw.choice(sorted({each.track for each in stays} - {stay.track}))
        try:
            changed = edits.move_stay(problem, plan, stay, track)
        except edits.EditRefused:
            continue
        if not objections.get(track) and check_plan(problem, changed).conflicts:
            middle = (stay.start + stay.end) // 2
            pin = TrackPin(unit=stay.units[0], track=track, start=middle, end=middle + 1)
            return Disturbed(project.replace(plan=changed, pins=(pin,)), frozenset(stay.units))


def late(project: Project, seed: int) -> Disturbed:
    """An arrival is some 20 minutes late, which is known 10 minutes before it is due."""
    now, problem = next(late_arrivals(project.problem, 1, seed))
    (train,) = set(problem.scenario.arrivals) - set(project.scenario.arrivals)
    changed = project.replace(scenario=problem.scenario, now=now)
    return Disturbed(changed, frozenset(unit.id for unit in train.units))


def late_without_now(project: Project, seed: int) -> Disturbed:
    changed, units = late(project, seed)
    return Disturbed(changed.replace(now=None), units)


CASES: dict[str, Callable[[Project, int], Disturbed]] = {
    "One edit, Re-optimise": edited,
    "One late train, Re-optimise": late_without_now,
    "One late train, Replan": late,
}


class Repair(NamedTuple):
    seconds: float
    conflict_free: bool
    share_kept: float


def repair(window, case: Disturbed) -> Repair:
    desk, loop = window.desk, QEventLoop()
    desk.change("Disturb", **{name: getattr(case.project, name) for name in CHANGED})
    QApplication.processEvents()
    began = time.perf_counter()
    QTest.keySequence(window, window.commands["Re-optimise"].shortcut())
    assert window.solver.job
    window.solver.changed.connect(loop.quit)
    loop.exec()
    for _ in range(2):  # a change of layout paints on the second round
        QApplication.processEvents()
    seconds = time.perf_counter() - began
    found = Repair(seconds, not desk.shown_verdict.conflicts, case.share_kept(desk.shown_plan))
    desk.reject()
    desk.undo()
    return found


CHANGED = "scenario", "plan", "pins", "now"


def repairs_of(project: Project, seeds: int) -> dict[str, list[Repair]]:
    """By case, in a window of their own."""
    with tempfile.TemporaryDirectory() as home:
        window = open_window(project, Path(home))
        window.resize(1366, 730)
        window.activateWindow()
        assert QTest.qWaitForWindowActive(window)
        first = repair(window, edited(project, seeds)).seconds
        print(f"The first repair, which starts the worker and finds the routes: {first:.2f} s.")
        found = {}
        for name, disturb in CASES.items():
            cases = [disturb(project, seed) for seed in range(seeds)]
            found[name] = [repair(window, case) for case in cases]
        window.desk.mark_saved(Path(home))
        window.close()
    return found


def row(name: str, repairs: list[Repair]) -> tuple[object, ...]:
    seconds, clean, kept = zip(*repairs, strict=True)
    return (
        name, f"{sum(clean)} of {len(clean)}", f"{median(seconds):.2f}", f"{max(seconds):.2f}",
        f"{median(kept):.1%}", f"{min(kept):.1%}",
    )  # fmt: skip


def main() -> None:
    parser = argparse.ArgumentParser(description="Measures repairs in the window.")
    parser.add_argument("--seeds", type=int, default=5, help="for each day and case (default 5)")
    parser.add_argument("--family", default="eindhoven-day")
    options = parser.parse_args()
    require_shared()
    days = [repairs_of(planned(day), options.seeds) for day in family(options.family)]
    header = "Case", "Repaired", "Seconds, median", "Most", "Other moves kept, median", "Least"
    print()
    print_table(header, (row(name, [r for day in days for r in day[name]]) for name in CASES))


if __name__ == "__main__":
    main()
