"""Planning by pattern: `python -m benchmarks.period`.

`week` solves five like nights with one late train, as users run it. `quarter` plans thirteen weeks
at Kleine Binckhorst with ten exceptions, opens them in a window, and repairs a revision. Without a
display, put `xvfb-run -a` in front.
"""

import argparse
import datetime as dt
import random
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from benchmarks.common import family, print_table, referee, require_shared, shuntdesk
from shuntdesk.desk import variants
from shuntdesk.desk.document import Desk
from shuntdesk.desk.revising import RevisedTimetable
from shuntdesk.engine.pattern.likeness import like_nights
from shuntdesk.engine.pattern.overview import Overview
from shuntdesk.engine.solve import solve
from shuntdesk.formats.hip import read_hip
from shuntdesk.formats.hip.export import write_hip
from shuntdesk.formats.project import write_project
from shuntdesk.model.problem import Limits, Problem
from shuntdesk.model.project import Project
from shuntdesk.model.stabling import (
    ListedClosure,
    ListedTrain,
    ListedUnit,
    RunningDays,
    StablingList,
)
from shuntdesk.model.stabling.expansion import expand
from shuntdesk.text import DAY

MONDAY, WEEKS, HOUR = dt.date(2027, 1, 4), 13, 3600
FRIDAY, STAYING_OVER = 4, 3  # units that come on Friday night and leave on Monday morning


def week(seconds: float, seed: int) -> None:
    rows = []
    for instance in family("week-16"):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "plan.json")
            files = instance.location, instance.scenario
            run = shuntdesk("solve", *files, "-o", path, "--time-limit", seconds, "--seed", seed)
            conflicts, moves = referee(*files, path)
            plan = read_hip(*files, path).plan
        nights = [
            {
                (a.start - night * DAY, a.end - night * DAY, a.track, a.path)
                for a in plan.actions
                if a.path and (a.start - DAY // 2) // DAY == night
            }
            for night in range(5)
        ]
        same = " ".join(f"{len(own & nights[0])}/{len(own)}" for own in nights)
        rows.append((instance.name, f"{run.seconds:.1f}", conflicts, moves, same))
    print_table(["Scenario", "Seconds", "Conflicts", "Moves", "Moves as on the first night"], rows)


def listed_night(problem: Problem) -> list[ListedUnit]:
    """The first night's trains as a list, paired as a first plan for that night pairs them."""
    scenario, end = problem.scenario, DAY + DAY // 2
    night = scenario.replace(
        arrivals=[train for train in scenario.arrivals if train.time < end],
        departures=[train for train in scenario.departures if train.time < end],
        end=end,
    )
    problem = problem.replace(scenario=night)
    plan = solve(problem, Limits(seconds=None, iterations=200_000, threads=1)).plan
    going = {train.id: train for train in night.departures}
    leaves = {
        unit: ListedTrain(
            number=str(6000 + train.id), time=train.time, track=train.track, gate=train.exit,
            position=place,
        )
        for match in Desk(Project(yard=problem.yard, scenario=night, plan=plan)).verdict.matches
        for train in [going[match.train]]
        for place, unit in enumerate(match.units)
    }  # fmt: skip
    return [
        ListedUnit(
            name=unit.label, type=unit.type, tasks=unit.tasks, departure=leaves[unit.id],
            arrival=ListedTrain(
                number=str(5000 + train.id), time=train.time, track=train.track, gate=train.entry,
                position=place,
            ),
        )
        for train in night.arrivals
        for place, unit in enumerate(train.units)
    ]  # fmt: skip


def with_weekends(units: list[ListedUnit]) -> list[ListedUnit]:
    """Some of those that leave alone do not run at the weekend, and stay on the yard."""
    trains = [unit.departure.number for unit in units]
    resting = [unit for unit in units if trains.count(unit.departure.number) == 1][:STAYING_OVER]
    found = [unit for unit in units if unit not in resting]
    for unit in resting:
        monday = unit.departure.replace(time=unit.departure.time + 2 * DAY)
        found.append(unit.replace(days=RunningDays(weekdays=tuple(range(FRIDAY)))))
        found.append(unit.replace(days=RunningDays(weekdays=(FRIDAY,)), departure=monday))
    return found


def with_exception(
    stabling: StablingList, date: dt.date, kind: int, tracks: list[int], rng: random.Random
) -> StablingList:
    """A train comes 20 minutes late, a unit does not run, or a track is closed for the night."""
    once = RunningDays(weekdays=(), also_on=(date,))
    if kind == 2:
        works = ListedClosure(
            parts=(rng.choice(tracks),), start=18 * HOUR, end=32 * HOUR, days=once
        )
        return stabling.replace(closures=(*stabling.closures, works))
    running = [unit for unit in stabling.units if unit.days.includes(date)]
    times = [unit.arrival.time for unit in running]
    free = [u for u in running if not any(0 < t - u.arrival.time < 1800 for t in times)]
    chosen = rng.choice(free)
    changed = [u for u in running if u.arrival.time == chosen.arrival.time] if kind else [chosen]
    units = [unit for unit in stabling.units if unit not in changed]
    for unit in changed:
        units.append(unit.replace(days=unit.days.replace(not_on=(*unit.days.not_on, date))))
        if kind:
            late = unit.arrival.replace(time=unit.arrival.time + 1200)
            units.append(unit.replace(arrival=late, days=once))
    return stabling.replace(units=units)


def timed(step: Callable[[], Any], clock: Callable[[], float]) -> tuple[Any, str]:
    began = clock()
    return step(), f"{clock() - began:.2f}"


def quarter(seconds: float, seed: int, revisions: int, clock: Callable[[], float]) -> None:
    problem, rng = family("week-16")[0].problem(), random.Random(seed)
    yard = problem.yard
    stabling = StablingList(
        first=MONDAY,
        days=7 * WEEKS,
        unit_types=problem.scenario.unit_types,
        units=with_weekends(listed_night(problem)),
    )
    sidings = [part.id for part in yard.parts if part.name in ("53", "54", "55", "56")]
    *days, revised_day = rng.sample(range(stabling.days), 11)
    for n, day in enumerate(days):
        stabling = with_exception(stabling, stabling.date_of(day), n % 3, sidings, rng)
    scenario = expand(stabling, yard).scenario
    project = Project(yard=yard, scenario=scenario, stabling=stabling, date=MONDAY)
    groups = like_nights(project.problem)
    print(
        f"{len(scenario.unit)} unit visits in {stabling.days} nights, of {len(groups)} kinds; "
        f"{sum(group.exception_to is None for group in groups)} are patterns.\n"
    )
    result, planning = timed(
        lambda: solve(project.problem, Limits(seconds=seconds, seed=seed)), time.perf_counter
    )
    desk = Desk(project.replace(plan=result.plan))
    overview = Overview(project.problem, result.plan, desk.verdict)
    shares = [
        1 - sum(bool(a.path) for a in overview.departing_actions(day)) / len(moves)
        for day in days
        for moves in [[a for a in overview.of_night(day).actions if a.path]]
    ]
    plans = len({night.same_plan_as for night in overview.nights})
    for _ in range(revisions):
        variants.issue(desk)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_hip(folder, yard, scenario, result.plan)
        judged, moves = referee(*(folder / f"{n}.json" for n in ("location", "scenario", "plan")))
        path = folder / "quarter.shuntdesk"
        _, saving = timed(lambda: write_project(path, desk.project), clock)
        megabytes, (opening, showing) = path.stat().st_size / 1e6, opened(path, clock)
    stabling = with_exception(stabling, stabling.date_of(revised_day), 1, sidings, rng)
    RevisedTimetable(desk.project, expand(stabling, yard, earlier=scenario).scenario).take(desk)
    repaired, repairing = timed(lambda: solve(desk.project.problem), clock)
    changed = {
        (a.start - DAY // 2) // DAY for a in {*repaired.plan.actions} - {*result.plan.actions}
    }
    rows = [
        ("Planning", planning, f"{judged} conflicts by the referee, {moves} moves, {plans} plans"),
        ("", "", f"an exception has {min(shares):.0%} to {max(shares):.0%} of its pattern's moves"),
        ("Saving", saving, f"{megabytes:.1f} MB with {revisions} issued"),
        ("Opening, until it is drawn", opening, ""),
        ("Showing another night", showing, ""),
        ("Repairing a revision", repairing, f"{repaired.status}, {len(changed)} nights changed"),
    ]
    print_table(["Step", "Seconds", "Outcome"], rows)


def opened(path: Path, clock: Callable[[], float]) -> tuple[str, str]:
    from PySide6.QtWidgets import QApplication

    from shuntdesk.views.app import open_window

    window = open_window(None, path.parent / "home")
    window.resize(1366, 730)

    def drawn(step: Callable[[], object]) -> str:
        return timed(lambda: (step(), *(QApplication.processEvents() for _ in range(3))), clock)[1]

    drawn(window.show)
    figures = (
        drawn(lambda: window.filing.open([path])),
        drawn(window.commands["Next night"].trigger),
    )
    assert window.desk.project.plan
    window.close()
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["week", "quarter"], help="week, quarter")
    parser.add_argument("--time-limit", type=float, help="(default: 30 and 50)")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--revisions", type=int, default=1, help="issued before saving")
    parser.add_argument("--cpu", action="store_true", help="CPU seconds, for a busy machine")
    options = parser.parse_args()
    require_shared()
    if "week" in options.parts:
        week(options.time_limit or 30, options.seed)
    if "quarter" in options.parts:
        clock = time.process_time if options.cpu else time.perf_counter
        quarter(options.time_limit or 50, options.seed, options.revisions, clock)


if __name__ == "__main__":
    main()
