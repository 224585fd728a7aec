"""Reading, checking and drawing at ten times a hub's day: `python -m benchmarks.scaling`.

The day and its witness plan are repeated, each time with new trains and units. Standing trains
become arrivals and departures on their own tracks, so that each day finds the yard empty; that
makes the same few conflicts on every day. A time is the least CPU time of three runs.
"""

import gc
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from benchmarks.common import family, print_table, require_shared
from shuntdesk.engine.checker import check
from shuntdesk.formats.hip import HipFiles, read_hip, write_hip
from shuntdesk.formats.project import read_project, write_project
from shuntdesk.formats.tables.timetable import read_timetable
from shuntdesk.model.base import Value
from shuntdesk.model.plan import ActionKind, Plan
from shuntdesk.model.project import Project
from shuntdesk.text import DAY, clock_text

TIMES, RUNS = 10, 3
PERIOD, NEW_IDS = DAY + 3600, 1_000_000
PASSING = {ActionKind.STAND_IN: ActionKind.ARRIVE, ActionKind.STAND_OUT: ActionKind.EXIT}


def later(value: Any, days: int, name: str = "") -> Any:
    if isinstance(value, tuple):
        return tuple(later(item, days, name) for item in value)
    if isinstance(value, Value):
        return value.replace(
            **{f: later(getattr(value, f), days, f) for f in type(value).model_fields}
        )
    if value is not None and name in ("id", "unit", "units", "result"):
        return value + days * NEW_IDS
    return value + days * PERIOD if name in ("start", "end", "time", "ready") else value


def repeated(files: HipFiles, days: int) -> Project:
    yard, day = files.yard, files.scenario
    assert files.plan
    gate = {part.id: (*part.b_side, *part.a_side)[0] for part in yard.parts}
    come = tuple(train.replace(entry=gate[train.track]) for train in day.standing_at_start)
    go = tuple(train.replace(exit=gate[train.track]) for train in day.standing_at_end)
    actions = tuple(
        a.replace(kind=PASSING[a.kind], gate=gate[a.track]) if a.kind in PASSING else a
        for a in files.plan.actions
    )

    def daily(things: tuple[Any, ...]) -> list[Any]:
        return [thing for n in range(days) for thing in later(things, n)]

    scenario = day.replace(
        end=day.end + (days - 1) * PERIOD,
        arrivals=daily(come + day.arrivals),
        departures=daily(day.departures + go),
        through_trains=daily(day.through_trains),
        standing_at_start=(),
        standing_at_end=(),
    )
    return Project(yard=yard, scenario=scenario, plan=Plan(actions=tuple(daily(actions))))


def table_of(project: Project) -> str:
    scenario, lines = project.scenario, ["Event,Train,Time,Until,Track,Via,Types"]

    def at(time: int) -> str:
        return clock_text(time) + "+0" * (time < DAY)

    for came in scenario.arrivals:
        types = "+".join(unit.type for unit in came.units)
        lines.append(f"in,{came.id},{at(came.time)},,#{came.track},#{came.entry},{types}")
    for goes in scenario.departures:
        types = "+".join(slot.type for slot in goes.slots)
        lines.append(f"out,{goes.id},{at(goes.time)},,#{goes.track},#{goes.exit},{types}")
    for leg in scenario.through_trains:
        way = ">".join(f"#{part}" for part in leg.parts)
        lines.append(f"through train,{leg.id},{at(leg.start)},{at(leg.end)},{way},,")
    return "\n".join(lines)


def steps(project: Project, folder: Path) -> Iterator[tuple[str, Callable[[], object]]]:
    from shuntdesk.desk.document import Desk
    from shuntdesk.views.diagram.chart import Chart
    from shuntdesk.views.printing.diagram import write_diagram
    from shuntdesk.views.shell.window import MainWindow

    yard, scenario, plan = project.yard, project.scenario, project.plan
    assert plan
    write_hip(folder, yard, scenario, plan)
    write_project(folder / "day.shuntdesk", project)
    (folder / "day.csv").write_text(table_of(project), encoding="utf-8")
    files = [folder / f"{name}.json" for name in ("location", "scenario", "plan")]
    yield "Read HIP JSON", lambda: read_hip(*files)
    yield "Read the timetable as CSV", lambda: read_timetable(folder / "day.csv", yard)
    yield "Read the project", lambda: read_project(folder / "day.shuntdesk")
    yield "Check", lambda: check(yard, scenario, plan)
    verdict = check(yard, scenario, plan)
    print(f"{len(plan.actions)} actions, {len(verdict.conflicts)} conflicts", file=sys.stderr)
    yield "Lay out the diagram", lambda: Chart(project, plan, verdict)
    chart = Chart(project, plan, verdict)
    yield "Draw it as PDF", lambda: write_diagram(folder / "day.pdf", chart, "")
    window = MainWindow(Desk(), folder)
    window.resize(1366, 730)
    window.show()
    yield "Show it in the window", lambda: (window.filing.start(project), window.grab())
    diagram = window.plan_page.diagram
    yield "Paint one frame of it all", lambda: (diagram.redraw(), diagram.grab())
    window.close()


def least_time(step: Callable[[], object]) -> float:
    def once() -> float:
        gc.collect()
        gc.freeze()  # or a collection would also walk what the other steps have left
        began = time.process_time()
        step()
        spent = time.process_time() - began
        gc.unfreeze()
        return spent

    return min(once() for _ in range(RUNS))


def main() -> None:
    require_shared()
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from PySide6.QtWidgets import QApplication

    QApplication([])
    day, times = family("hub-day")[0], []
    files = read_hip(day.location, day.scenario, day.witness)
    for days in (1, TIMES):
        with tempfile.TemporaryDirectory() as folder:
            named = steps(repeated(files, days), Path(folder))
            times.append({name: least_time(step) for name, step in named})
    one, ten = times
    rows = [
        (name, f"{1000 * one[name]:.0f}", f"{1000 * ten[name]:.0f}", f"{ten[name] / one[name]:.1f}")
        for name in one
    ]
    print_table(("Step", f"{day.name}, ms", f"{TIMES} times, ms", "Growth"), rows)


if __name__ == "__main__":
    main()
