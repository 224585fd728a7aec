"""What the commands that write sheets have in common."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from shuntdesk.formats.files import check_writable
from shuntdesk.model.paper import PaperSettings
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.project import Project, Settings


def add_paper(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("paper").add_argument
    add("--size", type=str.upper, choices=("A4", "A3"), help="(default A4)")
    add("--name", metavar="YARD", help="on each page (default: the location's folder)")


def add_report(parser: ArgumentParser) -> None:
    about = "also write the study as .pdf or .xlsx; repeat it for both"
    parser.add_argument(
        "--report", type=Path, action="append", default=[], metavar="FILE", help=about
    )
    add_paper(parser)


def check_sheet_files(paths: list[Path]) -> None:
    """Fails as writing would, before any long work."""
    for path in paths:
        from shuntdesk.views.printing.pack import check_format

        check_format(path)
        check_writable(path)


def project_for_paper(options: Namespace, problem: Problem, plan: Plan | None) -> Project:
    paper = PaperSettings(language=options.language or "", size=options.size or "A4")
    return Project(
        name=options.name or options.location.resolve().parent.name,
        yard=problem.yard,
        scenario=problem.scenario,
        date=problem.scenario.first_date,
        plan=plan,
        pins=problem.pins,
        settings=Settings(rules=problem.rules, paper=paper),
    )
