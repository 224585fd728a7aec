"""A command's terminal: results on stdout, all else on stderr, and Ctrl-C as Stop."""

import contextlib
import io
import json
import os
import signal
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum
from typing import Any, TextIO

from shuntdesk.text import message

SECOND_SIGNAL_SECONDS = 2.0
# Windows never sends SIGTERM; a script stops a command there with Ctrl-Break.
_STOP_SIGNALS = signal.SIGINT, getattr(signal, "SIGBREAK", signal.SIGTERM)


class Outcome(Enum):
    """The `status` of --json, and the exit code."""

    CONFLICT_FREE = "conflict-free", 0
    VALID = "valid", 0  # the input is in order; no plan was judged
    ROUTED = "routed", 0  # the work inside the yards is open
    CONFLICTS = "conflicts", 1
    NO_ROUTING = "no-routing", 1  # within the routing model, so it is no proof
    UNDECIDED = "undecided", 1
    BAD_INPUT = "bad-input", 2
    IMPOSSIBLE = "impossible", 3
    FAILED = "failed", 70
    INTERRUPTED = "interrupted", 130


class Console:
    def __init__(self, as_json: bool) -> None:
        self._as_json = as_json
        self._began = time.monotonic()
        self._notices: list[str] = []
        self._progress_width = 0
        self.is_terminal = sys.stderr is not None and sys.stderr.isatty()

    def less_start_up(self, seconds: float) -> float:
        """What is left of a time limit, which counts from the command's start.

        However long the reading took, half of the limit is left.
        """
        return max(seconds - (time.monotonic() - self._began), seconds / 2)

    def notify(self, notices: Iterable[str]) -> None:
        for notice in notices:
            if notice not in self._notices:
                self._notices.append(notice)
                self._aside(message("Note: {note}", note=notice))

    def progress(self, text: str) -> None:
        """A terminal shows one line that changes; a log gets a line each time."""
        if self.is_terminal:
            _write(sys.stderr, f"\r{text:{self._progress_width}}")
            self._progress_width = len(text)
        else:
            self._aside(text)

    def finish(
        self,
        outcome: Outcome,
        lines: Sequence[str],
        conflicts: Sequence[dict[str, Any]] = (),
        **figures: Any,
    ) -> int:
        self._clear_progress()
        status, code = outcome.value
        if self._as_json:
            seconds = round(time.monotonic() - self._began, 3)
            report = {"status": status, "seconds": seconds, "conflicts": conflicts}
            lines = [json.dumps(report | figures | {"notices": self._notices})]
        _write(sys.stdout, "".join(f"{line}\n" for line in lines))
        return int(code)

    def fail(self, outcome: Outcome, error: str, **figures: Any) -> int:
        self._aside(f"shuntdesk: {error}")
        return self.finish(outcome, (), error=error, **figures)

    def flush(self) -> None:
        """For what argparse printed."""
        _write(sys.stdout, "")

    def _aside(self, line: str) -> None:
        self._clear_progress()
        _write(sys.stderr, f"{line}\n")

    def _clear_progress(self) -> None:
        if self._progress_width:
            _write(sys.stderr, f"\r{'':{self._progress_width}}\r")
            self._progress_width = 0


@contextlib.contextmanager
def stopped_by_signals(stop: threading.Event) -> Iterator[None]:
    """Within it, Ctrl-C or SIGTERM sets `stop`, so that the command ends with what it has.

    Another signal gives up on that result, unless it follows so soon that it is a bouncing key.
    """
    asked: list[float] = []

    def ask_to_stop(*_: object) -> None:
        asked.append(time.monotonic())
        if len(asked) == 1:
            stop.set()
        elif asked[-1] - asked[0] > SECOND_SIGNAL_SECONDS:
            raise KeyboardInterrupt

    on_main_thread = threading.current_thread() is threading.main_thread()
    signals = _STOP_SIGNALS if on_main_thread else ()
    before = {number: signal.signal(number, ask_to_stop) for number in signals}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def redirect_as_utf8() -> None:
    """Windows would write files and pipes in its old code page, which lacks most letters."""
    if sys.platform == "win32" and "PYTHONIOENCODING" not in os.environ:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding="utf-8")


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()
    except (OSError, ValueError):
        # Nobody reads on, as after `| head`. The work and its exit code still count, and Python's
        # own last flush must not complain.
        with contextlib.suppress(OSError, ValueError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
