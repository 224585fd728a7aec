"""The command line: its arguments, and an exit code for whatever happens."""

import argparse
import atexit
import gc
import importlib
import keyword
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NoReturn

from shuntdesk import __version__
from shuntdesk.cli.console import Console, Outcome, redirect_as_utf8
from shuntdesk.model.errors import InputError
from shuntdesk.text import language, languages, listed, message, set_language

# Each is a module of `shuntdesk.cli` with `add_arguments(parser)` and `run(options, console)`.
COMMANDS = {
    "solve": "find a conflict-free plan",
    "check": "list a plan's conflicts; without a plan, validate the input",
    "convert": "write any dialect or table as HIP JSON, version 2 or 3",
    "import": "make a location from OpenStreetMap or railML",
    "route": "route a station's trains to and from its yards, with CP alone",
    "staff": "give a plan its people, or find the fewest drivers for it",
    "robustness": "simulate a plan under small delays, and list the departures at risk",
    "replan": "repair a plan that is under way for a changed scenario",
    "capacity": "find how many units the yard takes, and what one more of something buys",
    "render": "draw a plan's diagram as PNG, SVG or PDF, with no display",
    "pack": "write the sheets for the people who work a plan, as PDF, XLSX or HTML",
    "units": "make unit diagrams for a network, from its tables or a GTFS feed",
}
EXIT_CODES = """exit codes:
  0  done and conflict-free
  1  conflicts remain (the output is still written)
  2  bad input
  3  proved impossible, with the reason"""


class Parser(argparse.ArgumentParser):
    def __init__(
        self, prog: str, description: str, usage: str | None = None, *, add_help: bool = True
    ) -> None:
        # No abbreviations: a script's `--t` would break when a flag is added.
        super().__init__(
            prog,
            usage,
            description,
            EXIT_CODES,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
            add_help=add_help,
        )

    def error(self, cause: str) -> NoReturn:
        raise InputError(
            "", "", message("{cause}. See `{prog} --help`", cause=cause, prog=self.prog)
        )


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    redirect_as_utf8()
    console = Console(as_json="--json" in arguments)
    language_scope = ExitStack()  # which lasts until an error is worded too
    try:
        return _run(
            arguments, console, language_scope.enter_context(_language_asked_for(arguments))
        )
    except InputError as error:
        return _report_bad_input(error, console)
    except KeyboardInterrupt:
        return console.fail(Outcome.INTERRUPTED, message("interrupted"))
    except MemoryError:
        return console.fail(Outcome.FAILED, message("out of memory"))
    except Exception as error:
        if os.environ.get("SHUNTDESK_DEBUG"):
            raise
        return console.fail(
            Outcome.FAILED,
            message(
                "a fault in ShuntDesk itself ({kind}: {error}). Set SHUNTDESK_DEBUG=1 to see where",
                kind=type(error).__name__,
                error=error,
            ),
        )
    finally:
        language_scope.close()
        console.flush()


def _report_bad_input(error: InputError, console: Console) -> int:
    """A result that could not be written is kept under another name."""
    from shuntdesk.formats.files import WriteError, keep_unwritten

    kept = (
        keep_unwritten(error.contents) if isinstance(error, WriteError) and error.contents else []
    )
    if not kept:
        return console.fail(Outcome.BAD_INPUT, str(error))
    files = [str(path) for path in kept]
    text = message("{error}. The result is kept in {files}", error=str(error), files=listed(files))
    return console.fail(Outcome.BAD_INPUT, text, kept=files)


@contextmanager
def _language_asked_for(arguments: list[str]) -> Iterator[str | None]:
    """Takes `--language` out of the arguments, since it counts before any text is made."""
    asked, before = None, language()
    if any(word.startswith("--language") for word in arguments):
        parser = Parser("shuntdesk", "", add_help=False)
        parser.add_argument("--language", choices=languages())
        options, arguments[:] = parser.parse_known_args(arguments)
        set_language(asked := options.language)
    try:
        yield asked
    finally:
        set_language(before)


def _add_language(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--language", metavar="CODE", help="of all that is shown, such as nl")


def _run(arguments: list[str], console: Console, language: str | None) -> int:
    command = next((word for word in arguments if word != "--json"), "")
    if command not in COMMANDS:
        files = _window_parser().parse_intermixed_args(arguments).files
        from shuntdesk.cli.window import open_window

        return open_window(files, COMMANDS, language)
    arguments.remove(command)
    if "--area" in arguments[:-1]:  # west of Greenwich, its value would pass for a flag
        at = arguments.index("--area")
        arguments[at : at + 2] = ["=".join(arguments[at : at + 2])]
    with _little_garbage_collection():
        return _run_command(command, arguments, console, language)


@contextmanager
def _little_garbage_collection() -> Iterator[None]:
    """A station's plan is a million objects that stay. Walking them delays Stop and the exit."""
    usual = gc.get_threshold()
    gc.set_threshold(100_000, 50, 100)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _run_command(command: str, arguments: list[str], console: Console, language: str | None) -> int:
    name = f"{command}_" if keyword.iskeyword(command) else command
    module, does = importlib.import_module(f"shuntdesk.cli.{name}"), COMMANDS[command]
    parser = Parser(f"shuntdesk {command}", f"{does[0].upper()}{does[1:]}.")
    module.add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object on stdout")
    _add_language(parser)
    options = parser.parse_intermixed_args(arguments, argparse.Namespace(language=language))
    return int(module.run(options, console))


def _window_parser() -> Parser:
    commands = "\n".join(f"  {name:12}{does}" for name, does in COMMANDS.items())
    parser = Parser(
        "shuntdesk",
        "Conflict-free shunting plans. Without a command, opens the window.\n\n"
        f"commands (each has its own --help):\n{commands}",
        usage="shuntdesk [FILE ...]\n       shuntdesk COMMAND LOCATION SCENARIO ...",
    )
    about = "a project, or a location with its scenario or table and plan; none: the example"
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE", help=about)
    _add_language(parser)
    parser.add_argument("--version", action="version", version=f"ShuntDesk {__version__}")
    return parser
