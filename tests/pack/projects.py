"""Projects to print, and what a reader finds in their packs."""

import io
from functools import cache

from openpyxl import load_workbook

from shuntdesk.desk.pack.assembly import Pack
from shuntdesk.engine.staffing import staff
from shuntdesk.formats.paper.workbook import workbook_bytes
from shuntdesk.model.base import Interval
from shuntdesk.model.problem import Limits, Problem
from shuntdesk.model.project import Project, Settings, Variant
from shuntdesk.model.rules import Rules
from shuntdesk.model.scenario import Worker
from tests.engine.plans import busy_night

BRIEF = Limits(seconds=None, threads=1)
SHIFT = (Interval(start=0, end=20_000),)
ANN = Worker(id=1, name="Ann", drives=True, shifts=SHIFT)
BOB = ANN.replace(id=2, name="Bob")


def project_of(problem, plan, **fields):
    settings = Settings(rules=problem.rules)
    fields = {"name": "Test yard", "settings": settings} | fields
    return Project(yard=problem.yard, scenario=problem.scenario, plan=plan, **fields)


def busy(*workers, book=()):
    """The busy night, with its moves driven by the first of the workers."""
    yard, trains, plan = busy_night()
    driver = tuple(worker.id for worker in workers[:1])
    plan = plan.replace(actions=[a.replace(staff=driver) if a.path else a for a in plan.actions])
    problem = Problem(yard=yard, scenario=trains.replace(workers=workers), rules=Rules(book=book))
    return project_of(problem, plan)


@cache
def staffed_odd_night(seed):
    from tests.odd_yards import odd_night

    drawn = odd_night(seed)
    shifts = (Interval(start=0, end=drawn.problem.scenario.end),)
    crew = [Worker(id=n, name=f"Driver {n}", drives=True, shifts=shifts) for n in (1, 2)]
    problem = drawn.problem.replace(scenario=drawn.problem.scenario.replace(workers=crew))
    return project_of(problem, staff(problem.replace(start=drawn.witness), limits=BRIEF).plan)


def issued(project, revision):
    return project.replace(variants=(Variant(name="", plan=project.plan, revision=revision),))


def sheets_of(project, amends=None, **how):
    """By name."""
    return {sheet.name: sheet for sheet in Pack(project, amends).sheets(**how).sheets}


def rows_of(sheet, table=0):
    """As text, by the keys of the columns, without the empty cells."""
    records = sheet.tables[table].records()
    return [{key: str(cell) for key, cell in row.items() if cell != ""} for row in records]


def workbook_of(project):
    return load_workbook(io.BytesIO(workbook_bytes(Pack(project).sheets())))


def texts_of(sheet):
    yield from (sheet.title, sheet.subtitle, *vars(sheet.stamp).values(), *sheet.notes)
    for table in sheet.tables:
        yield table.title
        yield from (column.heading for column in table.columns)
        yield from (str(cell) for row in table.rows for cell in row.cells)
