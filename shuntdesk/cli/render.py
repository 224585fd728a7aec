"""`render`: the diagram as a picture."""

from argparse import ArgumentParser, Namespace

from shuntdesk.cli.arguments import add_output, add_plan, add_problem
from shuntdesk.cli.console import Console
from shuntdesk.cli.paper import add_paper, project_for_paper
from shuntdesk.cli.shared import (
    read_plan,
    read_problem,
    report_plan,
)
from shuntdesk.engine.checker import check_plan
from shuntdesk.formats.files import check_writable
from shuntdesk.model.errors import InputError
from shuntdesk.text import message
from shuntdesk.views.printing.render import render

PICTURES = (".png", ".svg", ".pdf")


def add_arguments(parser: ArgumentParser) -> None:
    add_problem(parser)
    add_plan(parser)
    add_output(parser, "FILE", "the picture; it ends in .png, .svg or .pdf")
    add_paper(parser)


def run(options: Namespace, console: Console) -> int:
    picture = options.output
    if picture.suffix.lower() not in PICTURES:
        raise InputError(
            str(picture),
            "",
            message("the name must end in one of {names}", names=", ".join(PICTURES)),
        )
    problem = read_problem(options, console)
    plan = read_plan(options.plan, problem, console)
    check_writable(picture)
    verdict = check_plan(problem, plan)
    render(picture, project_for_paper(options, problem, plan), verdict)
    return report_plan(
        console,
        problem,
        plan,
        verdict.conflicts,
        message("Wrote {path}.", path=picture),
        unmet=verdict.unmet,
    )
