"""`shuntdesk [FILE...]`."""

import contextlib
import difflib
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from shuntdesk.model.errors import InputError


def open_window(files: Sequence[Path], commands: Iterable[str]) -> int:
    for file in files:
        if not os.path.exists(file):  # noqa: PTH110 - Path.exists raises on an overlong name
            cause = "there is no such file or command"
            if meant := difflib.get_close_matches(str(file).lower(), list(commands), n=1):
                cause += f"; did you mean `shuntdesk {meant[0]}`?"
            raise InputError(str(file), "", cause)
    with needing_qt():
        from shuntdesk.views.app import run

        return run(files)


@contextlib.contextmanager
def needing_qt() -> Iterator[None]:
    """On a bare machine Qt's import fails for want of a system library, which it names."""
    try:
        yield
    except ImportError as error:
        if (error.name or "").startswith("shuntdesk"):
            raise
        cause = f"Qt cannot be loaded ({error}). The README lists the system packages it needs"
        raise InputError("", "", cause) from error
