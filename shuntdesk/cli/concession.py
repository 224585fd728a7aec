"""`solve --concede`: what to skip, delay or waive, when no plan is found."""

import threading
from argparse import Namespace
from pathlib import Path
from typing import Any

from shuntdesk.cli.arguments import hip_options
from shuntdesk.cli.console import Console
from shuntdesk.cli.shared import refuse_to_overwrite
from shuntdesk.desk.hip_export import export_hip
from shuntdesk.desk.rule_reports import rules_left_out
from shuntdesk.engine.repair.concessions import ConcessionOffer, concede
from shuntdesk.formats.hip import read_hip
from shuntdesk.formats.hip.export import FILE_NAMES
from shuntdesk.formats.project.rulebook import write_rules
from shuntdesk.model.errors import InputError
from shuntdesk.model.problem import Limits, Problem, Result
from shuntdesk.model.rulebook import WaivableRule
from shuntdesk.text import message

SECONDS = 10.0  # where the search had no time limit
RULES_FILE = "rules.json"


def check_folder(options: Namespace) -> None:
    """Refuses a folder that cannot take the files, before any time goes into a search."""
    folder: Path = options.concede
    files = [folder / name for name in (*FILE_NAMES, RULES_FILE)]
    if folder.exists() and not folder.is_dir():
        raise InputError(str(folder), "", message("this is a file, but --concede needs a folder"))
    if options.output.resolve() in [file.resolve() for file in files]:
        raise InputError(
            str(options.output), "", message("--concede writes this too: choose another -o")
        )
    inputs = options.location, options.scenario, options.pins, options.start, options.rules
    refuse_to_overwrite(files, inputs, "folder")


def least_harmful(
    problem: Problem, result: Result, limits: Limits, console: Console, stop: threading.Event
) -> ConcessionOffer | None:
    seconds = limit = limits.seconds or SECONDS
    if limits.seconds:
        # What is left of twice the limit since the command began, but half a limit at least.
        seconds = min(limit, console.less_start_up(3 * limit) - limit)
    if stop.is_set():
        return None
    console.progress(message("Seeking the least harmful plan, for up to {limit:g} s", limit=limit))
    return concede(problem, result, seconds, stop, seed=limits.seed, threads=limits.threads)


def write_concession(
    offer: ConcessionOffer | None, problem: Problem, options: Namespace, console: Console
) -> tuple[str, list[dict[str, Any]] | None]:
    """Writes the offer. Returns what to say, and the same for --json."""
    if offer is None:
        if any(isinstance(rule, WaivableRule) and rule.is_hard for rule in problem.rules.entries):
            return message(
                "No plan was found by skipping services, delaying trains or waiving rules."
            ), None
        return message("No plan was found by skipping services or delaying trains either."), None
    folder = options.concede
    changed = problem.replace(scenario=offer.scenario, rules=offer.rules)
    left_out = rules_left_out(changed)  # which the book beside the files makes up for
    console.notify(
        [
            n
            for n in export_hip(folder, changed, offer.plan, hip_options(options)).notices
            if n not in left_out
        ]
    )
    written = message("Wrote it, with the changed scenario, to {folder}.", folder=folder)
    if offer.rules.entries or offer.rules.book:
        # The scenario's file knows its units by their ids alone.
        location, scenario, _ = (folder / name for name in FILE_NAMES)
        as_written = read_hip(location, scenario).scenario
        console.notify(write_rules(folder / RULES_FILE, offer.rules, changed.yard, as_written))
        written = message(
            "Wrote it, with the scenario and the rule book that it needs, to {folder}.",
            folder=folder,
        )
    lines = [
        message("There is a conflict-free plan if you:"),
        *(f"  {sentence}" for sentence in offer.sentences),
        written,
    ]
    rows: list[dict[str, Any]] = [
        {"kind": item.kind, "id": item.id, "task": item.task or None, "seconds": seconds}
        for item, seconds in sorted(offer.concessions.items())
        if item.kind != "waiver"
    ]
    rows += [
        {"kind": "waiver", "rule": waiver.number, "units": waiver.units, "text": waiver.text}
        for waiver in offer.waivers
    ]
    return "\n".join(lines), rows
