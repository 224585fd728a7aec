"""Tells other planners who has a project file open. It warns them, and never shuts them out."""

import contextlib
import datetime as dt
import os
from pathlib import Path

from PySide6.QtCore import QLockFile, QSysInfo

from shuntdesk.text import message

STALE_SECONDS = 300  # how long a lock from another machine counts after its last renewal


class ProjectLock:
    """Qt's lock names the machine and the process. A second file beside it names the person."""

    def __init__(self, project: Path) -> None:
        project = project.resolve()
        self._path = project.with_name(f".{project.name}.lock")
        self._user = project.with_name(f".{project.name}.user")
        self._lock = QLockFile(str(self._path))
        self._lock.setStaleLockTime(STALE_SECONDS * 1000)

    def take(self) -> str:
        """Takes or renews the lock. If somebody else has it, returns a sentence that says who."""
        with contextlib.suppress(OSError):  # a folder that takes no lock takes no changes either
            if self._lock.isLocked():
                os.utime(self._path)
            elif self._lock.tryLock(0):
                self._user.write_text(_user_name(), "utf-8", "replace")
            elif self._lock.error() is QLockFile.LockError.LockFailedError:
                return self._holder()
        return ""

    def release(self) -> None:
        if self._lock.isLocked():
            with contextlib.suppress(OSError):
                self._user.unlink()
            self._lock.unlock()

    def _holder(self) -> str:
        _, machine, _ = self._lock.getLockInfo()
        try:
            user = self._user.read_text("utf-8", "replace")[:80]
            since = dt.datetime.fromtimestamp(self._user.stat().st_mtime)
        except OSError:
            return message("Somebody else has it open.")
        if (user, machine) == (_user_name(), QSysInfo.machineHostName()):
            return message("You have it open in another window.")
        return message(
            "{user} has had it open on {machine} since {since:date}, {since:%H:%M}.",
            user=user,
            machine=machine,
            since=since,
        )


def _user_name() -> str:
    return os.environ.get("USERNAME") or os.environ.get("USER") or Path.home().name
