"""`convert`: any dialect or table as HIP JSON, version 3 or the legacy solver's."""

from argparse import ArgumentParser, Namespace

from shuntdesk.cli.arguments import add_output, add_plan, add_problem
from shuntdesk.cli.console import Console, Outcome
from shuntdesk.cli.shared import (
    read_plan,
    read_problem,
    refuse_to_overwrite,
    report_plan,
)
from shuntdesk.desk.hip_export import export_hip
from shuntdesk.formats.hip.export import FILE_NAMES


def add_arguments(parser: ArgumentParser) -> None:
    add_problem(parser)
    add_plan(parser, optional=True)
    add_output(parser, "DIR", f"the folder for {', '.join(FILE_NAMES)}")
    about = "legacy-solver: for HIP from before schemaVersion (default: 3)"
    parser.add_argument("--dialect", choices=("3", "legacy-solver"), default="3", help=about)


def run(options: Namespace, console: Console) -> int:
    problem = read_problem(options, console)
    folder = options.output
    names = FILE_NAMES if options.plan else FILE_NAMES[:2]
    inputs = (options.location, options.scenario, options.plan, options.station, options.rules)
    refuse_to_overwrite((folder / name for name in names), inputs)
    written = f"Wrote {', '.join(names)} to {folder}."
    plan = read_plan(options.plan, problem, console) if options.plan else None
    plan, verdict, notices = export_hip(folder, problem, plan, legacy_solver=options.dialect != "3")
    console.notify(notices)
    if plan is None:
        return console.finish(Outcome.VALID, [written])
    return report_plan(console, problem, plan, verdict.conflicts, written, unmet=verdict.unmet)
