"""`solve --concede`: which services to skip or trains to delay, when no plan is found."""

import threading
from argparse import Namespace
from pathlib import Path
from typing import Any

from shuntdesk.cli.console import Console
from shuntdesk.cli.shared import refuse_to_overwrite
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.repair.concessions import ConcessionOffer, concede
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.formats.hip.export import FILE_NAMES, write_hip
from shuntdesk.model.errors import InputError
from shuntdesk.model.problem import Limits, Problem, Result
from shuntdesk.text import message

SECONDS = 10.0  # where the search had no time limit


def check_folder(options: Namespace) -> None:
    """Refuses a folder that cannot take the files, before any time goes into a search."""
    folder: Path = options.concede
    files = [folder / name for name in FILE_NAMES]
    if folder.exists() and not folder.is_dir():
        raise InputError(str(folder), "", message("this is a file, but --concede needs a folder"))
    if options.output.resolve() in [file.resolve() for file in files]:
        raise InputError(
            str(options.output), "", message("--concede writes this too: choose another -o")
        )
    refuse_to_overwrite(
        files, (options.location, options.scenario, options.pins, options.start), "folder"
    )


def least_harmful(
    problem: Problem, result: Result, limits: Limits, console: Console, stop: threading.Event
) -> ConcessionOffer | None:
    seconds = limits.seconds or SECONDS
    if stop.is_set():
        return None
    console.progress(f"Seeking the least harmful plan, for up to {seconds:g} s")
    return concede(problem, result, seconds, stop, seed=limits.seed, threads=limits.threads)


def write_concession(
    offer: ConcessionOffer | None, problem: Problem, folder: Path, console: Console
) -> tuple[str, list[dict[str, Any]] | None]:
    """Writes the offer. Returns what to say, and the same for --json."""
    if offer is None:
        return "No plan was found by skipping services or delaying trains either.", None
    yard, scenario = problem.yard, offer.scenario
    plan = make_explicit(yard, scenario, offer.plan)
    verdict = check_plan(problem.replace(scenario=scenario), plan)
    free, matches = not verdict.conflicts, verdict.matches
    console.notify(write_hip(folder, yard, scenario, plan, conflict_free=free, matches=matches))
    lines = [
        "There is a conflict-free plan if you:",
        *(f"  {sentence}" for sentence in offer.sentences),
        f"Wrote it, with the changed scenario, to {folder}.",
    ]
    return "\n".join(lines), [
        {"kind": item.kind, "id": item.id, "task": item.task or None, "seconds": seconds}
        for item, seconds in sorted(offer.concessions.items())
    ]
