"""A copy of unsaved work that outlives a kill."""

import contextlib
import uuid
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from shuntdesk.desk.document import Desk, Topic
from shuntdesk.formats.files import make_folder, write_atomically
from shuntdesk.formats.project import SUFFIX, write_project
from shuntdesk.model.errors import InputError
from shuntdesk.model.project import Project
from shuntdesk.text import message

_DELAY = 1500  # milliseconds after the first unsaved change


@dataclass
class AutosaveFile:
    """One window's copy. Its lock tells other windows whether that one is still alive."""

    path: Path

    def __post_init__(self) -> None:
        self.lock = QLockFile(str(self.path.with_suffix(".lock")))
        self.lock.setStaleLockTime(0)  # stale only when its process is gone
        self._origin = self.path.with_suffix(".origin")

    def write(self, project: Project, origin: Path | None, digest: str) -> None:
        make_folder(self.path.parent)
        if not self.lock.isLocked():
            self.lock.tryLock(0)
        note = f"{origin or ''}\0{digest}"
        write_atomically(self._origin, note.encode(errors="surrogateescape"))
        write_project(self.path, project)

    def origin(self) -> tuple[Path | None, str]:
        """The project file that the work belongs in, and its digest as the work began from it."""
        with contextlib.suppress(OSError):
            note = self._origin.read_bytes().decode(errors="surrogateescape")
            name, _, digest = note.partition("\0")
            return Path(name) if name else None, digest
        return None, ""

    def discard(self) -> None:
        with contextlib.suppress(OSError):
            drafts = self.path.parent.glob(f".{self.path.stem}.*.tmp")  # of a write that was killed
            for path in (self.path, self._origin, *drafts):
                path.unlink(missing_ok=True)
        self.lock.unlock()


class Autosave(QObject):
    failed = Signal(str)  # why; empty once the work is safe again

    def __init__(
        self, desk: Desk, folder: Path, digest: Callable[[], str], parent: QObject
    ) -> None:
        """`digest` gives that of the project's file, as the window knows it."""
        super().__init__(parent)
        self.desk, self.folder = desk, folder
        self.copy = AutosaveFile(folder / f"{uuid.uuid4().hex}{SUFFIX}")
        self._writer = ThreadPoolExecutor(1, "autosave")  # a slow disk must not stall the window
        self._complained = False
        self._timer = QTimer(self, singleShot=True, interval=_DELAY)
        self._timer.timeout.connect(
            lambda: self._writer.submit(self._write, desk.project, desk.path, digest())
        )
        self._unsubscribe = desk.subscribe(Topic.PROJECT, self._changed)

    def orphan(self) -> AutosaveFile | None:
        """The newest copy whose window is gone, locked for this one."""
        with contextlib.suppress(OSError):
            paths = self.folder.glob(f"*{SUFFIX}")
            for path in sorted(paths, key=lambda path: path.stat().st_mtime, reverse=True):
                copy = AutosaveFile(path)
                if path != self.copy.path and copy.lock.tryLock(0):
                    return copy
        return None

    def adopt(self, orphan: AutosaveFile) -> None:
        """Go on writing where the lost window did, so that the work is never without a copy."""
        self._writer.submit(self.copy.discard).result()
        self.copy = orphan

    def close(self) -> None:
        """The planner has saved the work, or chosen not to."""
        self._unsubscribe()
        self._timer.stop()
        self._writer.shutdown()
        self.copy.discard()

    def _changed(self) -> None:
        if not self.desk.modified:
            self._timer.stop()
            self._writer.submit(self.copy.discard)
            self._writer.submit(self._withdraw_complaint)
        elif not self._timer.isActive():
            self._timer.start()

    def _write(self, project: Project, origin: Path | None, digest: str) -> None:
        try:
            self.copy.write(project, origin, digest)
            self._withdraw_complaint()
        except InputError as error:
            if not self._complained:
                self.failed.emit(
                    message(
                        "Autosave is not working, so save your work yourself. {error}",
                        error=str(error),
                    )
                )
            self._complained = True

    def _withdraw_complaint(self) -> None:
        if self._complained:
            self._complained = False
            self.failed.emit("")
