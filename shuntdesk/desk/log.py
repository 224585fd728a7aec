"""The window's rotating log, and the fault report that is made of it."""

import contextlib
import logging
import platform
import sys
from importlib import import_module
from logging.handlers import RotatingFileHandler
from pathlib import Path

from shuntdesk import __version__

_NAME = "shuntdesk.log"
_LARGEST_FILE, _OLDER_FILES = 500_000, 2
_LIBRARIES = ("PySide6", "pyqtgraph", "ortools", "pydantic", "numpy", "networkx", "openpyxl")


def start_log(folder: Path) -> None:
    """From now on the package logs to this folder, if it can be written."""
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(
            folder / _NAME, "a", _LARGEST_FILE, _OLDER_FILES, "utf-8", errors="backslashreplace"
        )
        handler.setFormatter(logging.Formatter("%(asctime)s %(process)d %(levelname)s %(message)s"))
        log = logging.getLogger("shuntdesk")
        log.addHandler(handler)
        log.setLevel(logging.INFO)
        log.info("ShuntDesk %s started", __version__)


def fault_report(folder: Path) -> bytes:
    """The versions of everything, and then the log from its oldest line."""
    kind = "standalone" if getattr(sys, "frozen", False) else "installed"
    lines = [
        f"ShuntDesk {__version__} ({kind})",
        platform.platform(),
        f"Python {platform.python_version()}",
        *(f"{name} {_version(name)}" for name in _LIBRARIES),
    ]
    report = "\n".join([*lines, "", ""]).encode()
    for ending in (*(f".{n}" for n in range(_OLDER_FILES, 0, -1)), ""):
        with contextlib.suppress(OSError):
            report += (folder / f"{_NAME}{ending}").read_bytes()
    return report


def _version(library: str) -> str:
    """Asked of the library itself, since a standalone build has no package metadata."""
    try:
        return str(import_module(library).__version__)
    except Exception as error:  # which may be the very fault to report
        return f"does not load: {error}"
