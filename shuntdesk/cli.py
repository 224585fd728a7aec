"""The command line: its arguments, and an exit code for whatever happens."""

import argparse
import math
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

from shuntdesk import __version__
from shuntdesk.commands.console import Console, Outcome
from shuntdesk.model.errors import InputError

COMMANDS = {
    "solve": "find a conflict-free plan",
    "check": "list a plan's conflicts; without a plan, validate the input",
    "convert": "write any dialect or table as HIP JSON, version 3",
    "render": "draw a plan's diagram as PNG, SVG or PDF, with no display",
}
EXIT_CODES = """exit codes:
  0  done and conflict-free
  1  conflicts remain (the output is still written)
  2  bad input
  3  proved impossible, with the reason"""


class Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, description: str, usage: str | None = None) -> None:
        # No abbreviations: a script's `--t` would break when a flag is added.
        super().__init__(
            prog,
            usage,
            description,
            EXIT_CODES,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )

    def error(self, message: str) -> NoReturn:
        raise InputError("", "", f"{message}. See `{self.prog} --help`")


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    console = Console(as_json="--json" in arguments)
    try:
        return _run(arguments, console)
    except InputError as error:
        return console.fail(Outcome.BAD_INPUT, str(error))
    except KeyboardInterrupt:
        return console.fail(Outcome.INTERRUPTED, "interrupted")
    except MemoryError:
        return console.fail(Outcome.FAILED, "out of memory")
    except Exception as error:
        if os.environ.get("SHUNTDESK_DEBUG"):
            raise
        return console.fail(
            Outcome.FAILED,
            f"a fault in ShuntDesk itself ({type(error).__name__}: {error}). "
            "Set SHUNTDESK_DEBUG=1 to see where",
        )
    finally:
        console.flush()


def _run(arguments: list[str], console: Console) -> int:
    command = next((word for word in arguments if word != "--json"), "")
    if command not in COMMANDS:
        files = _window_parser().parse_intermixed_args(arguments).files
        from shuntdesk.commands.window import open_window

        return open_window(files, COMMANDS)
    arguments.remove(command)
    options = _command_parser(command).parse_intermixed_args(arguments)
    if command == "solve":
        from shuntdesk.commands.solve import solve

        return solve(options, console)
    from shuntdesk.commands import judge

    run = {"check": judge.check, "convert": judge.convert, "render": judge.render}[command]
    return run(options, console)


def _window_parser() -> Parser:
    commands = "\n".join(f"  {name:9}{does}" for name, does in COMMANDS.items())
    parser = Parser(
        "shuntdesk",
        "Conflict-free shunting plans. Without a command, opens the window.\n\n"
        f"commands (each has its own --help):\n{commands}",
        usage="shuntdesk [FILE ...]\n       shuntdesk COMMAND LOCATION SCENARIO ...",
    )
    about = "a project, or a location with its scenario or table and plan; none: the example"
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE", help=about)
    parser.add_argument("--version", action="version", version=f"ShuntDesk {__version__}")
    return parser


def _command_parser(command: str) -> Parser:
    does = COMMANDS[command]
    parser = Parser(f"shuntdesk {command}", f"{does[0].upper()}{does[1:]}.")
    add = parser.add_argument
    add("location", type=Path, metavar="LOCATION", help="the yard, as HIP JSON")
    add("scenario", type=Path, metavar="SCENARIO", help="the trains: HIP JSON, CSV or XLSX")
    if command != "solve":
        count = None if command == "render" else "?"
        add("plan", type=Path, nargs=count, metavar="PLAN", help="a plan, as HIP JSON")
    if command != "check":
        name, about = {
            "solve": ("PLAN", "the file for the plan"),
            "convert": ("DIR", "the folder for location.json, scenario.json and plan.json"),
            "render": ("FILE", "the picture; it ends in .png, .svg or .pdf"),
        }[command]
        add("-o", "--output", type=Path, required=True, metavar=name, help=about)
    if command == "solve":
        _add_search_options(parser)
    about = "the least gap in seconds between a move and other traffic on a part (default 0)"
    add("--headway", type=_whole(0, 86_400), default=0, metavar="S", help=about)
    about = "a track where drivers may not get off; repeat it, or separate names by commas"
    add("--no-getting-off", action="append", default=[], metavar="TRACK", help=about)
    add("--json", action="store_true", help="print one JSON object on stdout")
    return parser


def _add_search_options(parser: Parser) -> None:
    add = parser.add_argument
    about = "seconds to search (default 10; 60 with --first-feasible; no limit with --iterations)"
    add("--time-limit", type=_seconds, metavar="S", help=about)
    add("--iterations", type=_whole(0, 2**62), metavar="N", help="steps for each thread")
    add("--seed", type=_whole(0, 2**63 - 1), default=0, metavar="N", help="(default 0)")
    add("--threads", type=_whole(1, 1024), metavar="N", help="(default: all cores)")
    add("--first-feasible", action="store_true", help="stop at the first conflict-free plan")
    add("--start", type=Path, metavar="PLAN", help="begin from this plan and stay close to it")
    add("--pins", type=Path, metavar="FILE", help="decisions that the plan must keep")


def _whole(least: int, most: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        try:
            if least <= int(text) <= most:
                return int(text)
        except ValueError:
            pass
        bound = f"from {least} to {most}" if most < 10**6 else f"of {least} or more, below 10^18"
        raise argparse.ArgumentTypeError(f"expected a whole number {bound}, not {text!r}")

    return read


def _seconds(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a number of seconds above 0, not {text!r}")
