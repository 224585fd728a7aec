"""The arguments that commands have in common."""

import math
from argparse import Action, ArgumentError, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from shuntdesk.cli.table_arguments import add_table_arguments
from shuntdesk.model.hip import HipOptions
from shuntdesk.model.problem import Uncertainty
from shuntdesk.text import DAY


class OneBook(Action):
    """Or a second book would take the place of the first unnoticed, and its rules be broken."""

    def __call__(
        self, parser: ArgumentParser, namespace: Namespace, values: Any, option_string: Any = None
    ) -> None:
        if namespace.rules not in (None, values):
            raise ArgumentError(self, "give one rule book, with all the rules in it")
        namespace.rules = values


def add_problem(parser: ArgumentParser, *, or_project: bool = False) -> None:
    """What `shared.read_problem` reads: the two files and the rules."""
    add, count = parser.add_argument, "?" if or_project else None
    about = "the yard, as HIP JSON" + "; or alone, a project" * or_project
    add("location", type=Path, metavar="LOCATION", help=about)
    about = "the trains: HIP JSON, CSV or XLSX"
    add("scenario", type=Path, nargs=count, metavar="SCENARIO", help=about)
    add_table_arguments(parser)
    rule = parser.add_argument_group("rules").add_argument
    about = "the yard's rule book, as JSON; it holds together with the flags below"
    rule("--rules", type=Path, action=OneBook, metavar="FILE", help=about)
    about = "the least gap in seconds between a move and other traffic on a part (default 0)"
    rule("--headway", type=whole(0, DAY), default=0, metavar="S", help=about)
    about = "another headway for one part; repeat it for more"
    gap = named_whole("a part's name and seconds, as in W1=180", DAY)
    rule("--part-headway", type=gap, action="append", default=[], metavar="NAME=S", help=about)
    about = "a move frees each part once it has passed it, not all at its end"
    rule("--release-by-part", action="store_true", help=about)
    about = "a track where drivers may not get off; repeat it, or separate names by commas"
    rule("--no-getting-off", action="append", default=[], metavar="TRACK", help=about)
    about = "also keep the stricter reading of HIP's public evaluator"
    rule("--evaluator-rules", action="store_true", help=about)
    about = "a station's platforms, yards and routing rules (default: derived from the location)"
    rule("--station", type=Path, metavar="FILE", help=about)


def add_plan(parser: ArgumentParser, *, optional: bool = False) -> None:
    count = "?" if optional else None
    parser.add_argument("plan", type=Path, nargs=count, metavar="PLAN", help="a plan, as HIP JSON")


def add_output(parser: ArgumentParser, name: str, about: str) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar=name, help=about)


def add_dialect(parser: ArgumentParser, *, legacy: bool = False) -> None:
    """What `hip_options` reads."""
    add = parser.add_argument_group("HIP JSON").add_argument
    about = "v2: what today's public HIP and its evaluator read"
    about += "; legacy-solver: for HIP from before schemaVersion" * legacy
    add(
        "--dialect",
        type=lambda text: f"v{text}" if text.isdecimal() else text,
        choices=("v3", "v2", "legacy-solver") if legacy else ("v3", "v2"),
        default="v3",
        help=f"{about} (default v3)",
    )
    add("--no-staff", action="store_true", help="leave the people out of what is written")


def hip_options(options: Namespace) -> HipOptions:
    return HipOptions(dialect=options.dialect, staff=not options.no_staff)


def whole(least: int, most: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        try:
            if least <= int(text) <= most:
                return int(text)
        except ValueError:
            pass
        bound = f"from {least} to {most}" if most < 10**6 else f"of {least} or more, below 10^18"
        raise ArgumentTypeError(f"expected a whole number {bound}, not {text!r}")

    return read


def seconds(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise ArgumentTypeError(f"expected a number of seconds above 0, not {text!r}")


def named_whole(expected: str, most: int) -> Callable[[str], tuple[str, int]]:
    def read(text: str) -> tuple[str, int]:
        name, _, number = text.rpartition("=")
        if not name:
            raise ArgumentTypeError(f"expected {expected}, not {text!r}")
        return name, whole(0, most)(number)

    return read


def add_uncertainty(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("disturbances").add_argument
    about = "an arrival is up to this many minutes early or late (default 5)"
    add("--arrival-spread", type=whole(0, 1440), metavar="MINUTES", help=about)
    about = "the standard deviation of a duration, in percent (default 10)"
    add("--duration-spread", type=whole(0, 100), metavar="PERCENT", help=about)


def uncertainty_of(options: Namespace) -> Uncertainty:
    found = Uncertainty()
    if options.arrival_spread is not None:
        found = found.replace(arrival=60 * options.arrival_spread)
    if options.duration_spread is not None:
        found = found.replace(spread=options.duration_spread / 100)
    return found
