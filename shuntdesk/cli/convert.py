"""`convert`: any dialect or table as HIP JSON, version 2, 3 or the legacy solver's."""

from argparse import ArgumentParser, Namespace

from shuntdesk.cli.arguments import add_dialect, add_output, add_plan, add_problem, hip_options
from shuntdesk.cli.console import Console, Outcome
from shuntdesk.cli.shared import (
    read_plan,
    read_problem,
    refuse_to_overwrite,
    report_plan,
)
from shuntdesk.desk.hip_export import export_hip
from shuntdesk.formats.hip.export import FILE_NAMES
from shuntdesk.text import message


def add_arguments(parser: ArgumentParser) -> None:
    add_problem(parser)
    add_plan(parser, optional=True)
    add_output(parser, "DIR", f"the folder for {', '.join(FILE_NAMES)}")
    add_dialect(parser, legacy=True)


def run(options: Namespace, console: Console) -> int:
    problem = read_problem(options, console)
    folder = options.output
    names = FILE_NAMES if options.plan else FILE_NAMES[:2]
    inputs = (options.location, options.scenario, options.plan, options.station, options.rules)
    refuse_to_overwrite((folder / name for name in names), inputs)
    written = message("Wrote {files} to {folder}.", files=", ".join(names), folder=folder)
    plan = read_plan(options.plan, problem, console) if options.plan else None
    plan, verdict, notices = export_hip(folder, problem, plan, hip_options(options))
    console.notify(notices)
    if plan is None:
        return console.finish(Outcome.VALID, [written])
    return report_plan(console, problem, plan, verdict.conflicts, written, unmet=verdict.unmet)
