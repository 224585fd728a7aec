"""`shuntdesk [FILE...]`."""

import difflib
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from shuntdesk.model.errors import InputError
from shuntdesk.text import message
from shuntdesk.views.app import run


def open_window(files: Sequence[Path], commands: Iterable[str], language: str | None) -> int:
    for file in files:
        if not os.path.exists(file):  # noqa: PTH110 - Path.exists raises on an overlong name
            cause = message("there is no such file or command")
            if meant := difflib.get_close_matches(str(file).lower(), list(commands), n=1):
                cause = message(
                    "there is no such file or command; did you mean `shuntdesk {command}`?",
                    command=meant[0],
                )
            raise InputError(str(file), "", cause)
    return run(files, language)
