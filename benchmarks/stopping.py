"""How soon each searching command ends after its time limit and after Ctrl-C, and the window's
search after Stop.

Usage: python -m benchmarks.stopping [NAME ...]   (commands, or `stop`; none: all)
"""

import argparse
import json
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.common import SHARED, family, print_table, require_shared, shuntdesk
from shuntdesk.engine.solve import solve
from shuntdesk.model.problem import Limits, Problem

LIMITS = (2, 6)
CTRL_C_MOMENTS = (1.5, 3, 6, 12)
STOP_MOMENTS = (0.3, 0.7, 1.1, 1.5, 1.9)
LONG_LIMIT = 300
PATIENCE = 60  # seconds after Ctrl-C, before a command is killed


@dataclass(frozen=True)
class Command:
    arguments: Sequence[object]
    searches: int = 1  # that each take the time limit; 0: it has none


def commands(folder: Path) -> dict[str, Command]:
    weekend = family("eindhoven-weekend")[0]
    scenario = weekend.problem().scenario
    problem = weekend.location, weekend.scenario
    plan, output = weekend.witness, ("-o", folder / "plan.json")
    # The witness keeps no such headway, so replanning has work to do.
    strict, now = ("--headway", 600), scenario.start + 3600
    units = SHARED / "bench" / "network", "-o", folder / "units", "--empty-runs", "--balance"
    return {
        "solve": Command(("solve", *problem, *output)),
        "route": Command(("route", *problem, *output)),
        "four-step": Command(("solve", *problem, *output, "--method", "four-step")),
        "staff": Command(("staff", *problem, plan, *output, "--fewest")),
        "replan": Command(("replan", *problem, plan, *output, "--now", now, *strict)),
        "concede": Command(("solve", *problem, *output, "--concede", folder / "less"), searches=2),
        "capacity": Command(("capacity", *problem, "--units", len(scenario.unit), "--nights", 1)),
        "robustness": Command(("robustness", *problem, plan, "--samples", 10**9), searches=0),
        "units": Command(("units", *units)),
    }


def after_the_limit(command: Command, limit: int) -> str:
    """Starting Python, reading and writing count too."""
    if not command.searches:
        return "no limit"
    run = shuntdesk(*command.arguments, "--time-limit", limit)
    return _cell(run.seconds - command.searches * limit, run.report.get("status"))


def after_ctrl_c(command: Command, moment: float) -> str:
    limit = ("--time-limit", LONG_LIMIT) if command.searches else ()
    words = [sys.executable, "-m", "shuntdesk", *map(str, (*command.arguments, *limit)), "--json"]
    with subprocess.Popen(
        words,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        # A shell starts its background jobs with Ctrl-C ignored, and children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        if (output := _output_within(process, moment)) is not None:
            return f"ended before ({_status(output)})"
        pressed = time.perf_counter()
        process.send_signal(signal.SIGINT)
        if (output := _output_within(process, PATIENCE)) is None:
            process.kill()
            return f"over {PATIENCE} s"
        return _cell(time.perf_counter() - pressed, _status(output))


def _output_within(process: "subprocess.Popen[bytes]", seconds: float) -> bytes | None:
    try:
        return process.communicate(timeout=seconds)[0]
    except subprocess.TimeoutExpired:
        return None


def _status(output: bytes) -> str | None:
    return json.loads(output)["status"] if output else None


def _cell(seconds: float, status: str | None) -> str:
    """With the status, since a command that fails also ends soon."""
    return f"{seconds:.2f} s ({status or 'no report'})"


def command_rows(chosen: dict[str, Command]) -> Iterator[Sequence[str]]:
    for name, command in chosen.items():
        limited = (after_the_limit(command, limit) for limit in LIMITS)
        yield name, *limited, *(after_ctrl_c(command, moment) for moment in CTRL_C_MOMENTS)


def milliseconds_after_stop(problem: Problem, moment: float) -> float:
    stop, pressed = threading.Event(), list[float]()

    def press() -> None:
        pressed.append(time.perf_counter())
        stop.set()

    threading.Timer(moment, press).start()
    solve(problem, Limits(seconds=None, routing_first=False), stop=stop)
    return 1000 * (time.perf_counter() - pressed[0])


def stop_rows() -> Iterator[Sequence[str]]:
    for name in ("night-20", "night-32", "heerlen-day", "hub-day"):
        problem = family(name)[0].problem()
        slowest = max(milliseconds_after_stop(problem, moment) for moment in STOP_MOMENTS)
        yield f"{name}-1", f"{slowest:.0f} ms"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME")
    asked = parser.parse_args().names
    require_shared()
    with tempfile.TemporaryDirectory() as folder:
        known = commands(Path(folder))
        if unknown := set(asked) - {*known, "stop"}:
            parser.error(f"{min(unknown)} is not one of {', '.join(known)} and stop")
        if chosen := {name: each for name, each in known.items() if name in asked or not asked}:
            header = [f"Past a limit of {limit} s" for limit in LIMITS]
            header += [f"After Ctrl-C at {moment} s" for moment in CTRL_C_MOMENTS]
            print_table(("Command", *header), command_rows(chosen))
    if "stop" in asked or not asked:
        print_table(("Scenario", f"Slowest of {len(STOP_MOMENTS)} stops"), stop_rows())


if __name__ == "__main__":
    main()
