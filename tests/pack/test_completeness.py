"""The plan is rebuilt from the workbook alone, by someone who knows only the yard."""

import re
from collections import Counter
from datetime import timedelta

import pytest

from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.formats.hip import read_hip
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Problem
from shuntdesk.model.yard import PartKind
from tests.odd_yards import odd_night
from tests.pack.projects import ANN, busy, project_of, staffed_odd_night, workbook_of
from tests.shared import SHARED, needs_shared

SWITCHES = (PartKind.SWITCH, PartKind.ENGLISH_SWITCH, PartKind.HALF_ENGLISH_SWITCH)


def rows_with(book, *headings):
    """The rows of every table that has these headings."""
    for tab in book:
        names = None
        for cells in tab.iter_rows(values_only=True):
            if set(headings) <= set(cells):
                names = cells
            elif names and not isinstance(cells[0], str | None):
                yield dict(zip(names, cells, strict=True))
            else:
                names = None


def minute(cell):
    if isinstance(cell, timedelta):
        return cell.seconds // 60
    return cell.hour * 60 + cell.minute


def units(text):
    return frozenset(text.split(" + "))


def leads_to(yard, before, part):
    """The names by which a leg may go."""
    names = {yard.part[part].name}
    while yard.part[part].kind is PartKind.TRACK and not yard.part[part].length:
        before, part = part, yard.part[part].onward(before)[0]
    return names | {yard.part[part].name}


def path_by_the_switches(yard, row):
    named = {part.name: part for part in yard.parts}
    settings = [each.split("→") for each in (row.get("Switches") or "").split(", ") if each]
    origin, side = named[row["From"]], re.fullmatch("out (.), in .", row["Direction"])[1]
    path = [origin.id, origin.neighbours(side)[0]]
    while settings or path[-1] != named[row["To"]].id:
        part = yard.part[path[-1]]
        ways = part.onward(path[-2])
        if part.kind in SWITCHES:
            name, legs = settings.pop(0)
            assert name == part.name
            if len(ways) > 1:
                ways = [way for way in ways if legs.split("/")[-1] in leads_to(yard, part.id, way)]
        [way] = ways
        path.append(way)
    return tuple(path)


def rebuilt(book, yard):
    found = Counter()
    for row in rows_with(book, "Direction"):
        found[
            "route", minute(row["Start"]), units(row["Units"]), path_by_the_switches(yard, row)
        ] += 1
    done = set()  # two people may do one thing
    for row in rows_with(book, "What", "Units"):
        if row["What"] not in ("Walk", "Break", "Ride along"):
            parts = re.search(r"(?:Split into|Couple) (.*?)\.( |$)", row.get("Remarks") or "")
            pieces = frozenset(map(units, re.split(", | and ", parts[1]))) if parts else None
            where = row["From"], row.get("To") or pieces
            done.add((row["What"], minute(row["Start"]), units(row["Units"]), *where))
    for row in rows_with(book, "Task", "Unit"):
        done.update((row["Task"], unit, row["Track"]) for unit in units(row["Unit"] or "") if unit)
    return found + Counter(done)


def planned(project):
    yard, scenario = project.yard, project.scenario
    plan = make_explicit(yard, scenario, project.plan, project.settings.rules)
    found, coupled = Counter(), {}

    def names(ids):
        return frozenset(scenario.unit[id].label for id in ids)

    for a in plan.actions:
        start, track = a.start // 60 % 1440, a.track is not None and yard.part[a.track].name
        if a.path:
            found["route", start, names(a.units), (a.track, *a.path)] += 1
            found["Drive", start, names(a.units), track, yard.part[a.path[-1]].name] = 1
        elif a.kind is ActionKind.REVERSE:
            found["Change ends", start, names(a.units), track, None] = 1
        elif a.kind is ActionKind.SPLIT:
            found["Split", start, names(a.units), track, frozenset(map(names, a.result))] = 1
        elif a.kind is ActionKind.COMBINE:
            coupled.setdefault((start, names(a.result[0]), track), set()).add(names(a.units))
        elif a.kind is ActionKind.SERVICE:
            for unit in (scenario.unit[id] for id in a.units):
                if any(task.name == a.task for task in unit.tasks):
                    found[a.task, unit.label, track] = 1
    found.update(("Couple", *key, frozenset(parts)) for key, parts in coupled.items())
    return found


def assert_complete(project):
    assert rebuilt(workbook_of(project), project.yard) == planned(project)


@pytest.mark.parametrize("workers", [(), (ANN,)])
def test_a_night_with_a_split_a_coupling_and_a_service(workers):
    project = busy(*workers)
    assert {key[0] for key in planned(project)} >= {"Split", "Couple", "clean", "Change ends"}
    assert_complete(project)


@pytest.mark.parametrize("seed", range(8))
def test_nights_on_loops_triangles_and_slips(seed):
    drawn = odd_night(seed)
    assert_complete(
        staffed_odd_night(seed) if seed < 2 else project_of(drawn.problem, drawn.witness)
    )


@needs_shared
def test_a_day_at_a_station():
    folder = SHARED / "bench" / "eindhoven"
    names = ("location.json", "eindhoven-day-1.json", "eindhoven-day-1.witness.json")
    files = read_hip(*(folder / name for name in names))
    assert_complete(project_of(Problem(yard=files.yard, scenario=files.scenario), files.plan))
