"""Saving a project file that others may have open or have changed, and going back in it."""

import contextlib
import logging
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QInputDialog

from shuntdesk.formats.files import WriteError, remove_stale_drafts
from shuntdesk.formats.project import SUFFIX, read_project, versions, write_project
from shuntdesk.model.errors import InputError
from shuntdesk.text import joined, message
from shuntdesk.views.shell.project_lock import STALE_SECONDS, ProjectLock
from shuntdesk.views.widgets import tell

if TYPE_CHECKING:
    from shuntdesk.views.shell.filing import Filing

_log = logging.getLogger(__name__)


class Saving(QObject):
    """The open project's file: who holds it, and what it held when this window read or wrote it."""

    changed = Signal()  # `read_only` has
    saved = Signal()
    warned = Signal(str)  # what is amiss with the file; empty once nothing is

    def __init__(self, filing: "Filing") -> None:
        super().__init__(filing)
        self.filing, self.desk, self.window = filing, filing.desk, filing.window
        self.read_only = False
        self.digest = ""  # of the file as the open project came from it
        self._announced = ""  # the digest of the last change that the planner was told of
        self._lock: ProjectLock | None = None
        self._timer = QTimer(self, interval=STALE_SECONDS * 1000 // 10)
        self._timer.timeout.connect(self.look_at_file)
        self._timer.start()
        application = QGuiApplication.instance()
        assert isinstance(application, QGuiApplication)
        application.applicationStateChanged.connect(self._look_on_return)

    def begin(self, path: Path | None, digest: str) -> bool:
        """Takes up another project's file, after a question if it is in use. False: cancelled."""
        same = path and self.desk.path and path.resolve() == self.desk.path.resolve()
        lock = self._lock if same and self._lock else path and ProjectLock(path)
        read_only = False
        if path and lock and (holder := lock.take()):
            look, edit, cancel = (
                message("Open read-only"),
                message("Edit anyway"),
                message("Cancel"),
            )
            advice = message(
                "If you edit it too, whoever saves last is asked what to do with the other's work."
            )
            headline = message("{file} is in use.", file=path.name)
            answer = tell(self.window, headline, joined([holder, advice]), look, edit, cancel)
            if answer == cancel:
                return False
            read_only = answer == look
        if path:
            remove_stale_drafts(path)
        self._hold(lock or None, digest, read_only)
        return True

    def close(self) -> None:
        self._timer.stop()
        self._hold(None, "", False)

    def _hold(self, lock: ProjectLock | None, digest: str, read_only: bool) -> None:
        if self._lock and self._lock is not lock:
            self._lock.release()
        self._lock, self.read_only = lock, read_only
        self.digest = self._announced = digest
        self.warned.emit("")
        self.changed.emit()

    def _look_on_return(self, state: Qt.ApplicationState) -> None:
        if state is Qt.ApplicationState.ApplicationActive:
            self.look_at_file()

    def look_at_file(self) -> None:
        """Renews the lock, and says once if the file has been saved by somebody else or is gone."""
        if not (path := self.desk.path) or not self._lock:
            return
        if not self.read_only:
            self._lock.take()
        if (digest := versions.digest(path)) == self._announced:
            return
        self._announced = digest
        if digest == self.digest:  # the folder is back, or the other's save was undone
            self.warned.emit("")
            return
        notice = (
            message(
                "{file} has changed on disk. Reload, in the File menu, shows that version; "
                "Save as keeps yours in a copy.",
                file=path.name,
            )
            if digest
            else message("{file} has gone, or cannot be reached. Save your work.", file=path)
        )
        self.warned.emit(notice)

    # Saving

    def save(self) -> bool:
        if not self.filing.forms_settled():
            return False
        path = self.desk.path
        if path is None:
            return self.save_as()
        if self.read_only and self._lock and (holder := self._lock.take()):
            copy = message("Save a copy…")
            headline = message("{file} is open read-only.", file=path.name)
            answer = tell(self.window, headline, holder, copy, message("Cancel"))
            return answer == copy and self.save_as()
        return self._save_to(path, self.digest)

    def save_as(self) -> bool:
        if not self.filing.forms_settled():
            return False
        kinds: dict[str, str] = {SUFFIX: message("ShuntDesk project")}
        path = self.filing.ask_target(message("Save project"), self.filing.name, kinds)
        if path is None:
            return False
        if self.desk.path and path.resolve() == self.desk.path.resolve():
            return self.save()
        return self._save_to(path, versions.digest(path))

    def _save_to(self, path: Path, expected: str) -> bool:
        """`expected` is the digest of what the planner knows that they replace."""
        headline = message("The project was not saved. It is still open.")
        while True:
            overwrites = versions.digest(path) not in (expected, "")
            if overwrites and (saved := self._ask_about_newer(path)) is not None:
                return saved
            try:
                self._write(path, needs_version=overwrites)
                return True
            except WriteError as error:
                again, elsewhere = message("Try again"), message("Save elsewhere…")
                answer = tell(
                    self.window, headline, str(error), again, elsewhere, message("Cancel")
                )
                if answer != again:
                    return answer == elsewhere and self.save_as()
            except InputError as error:
                tell(self.window, headline, str(error))
                return False

    def _ask_about_newer(self, path: Path) -> bool | None:
        """Whether the planner's answer has saved the work. None: replace the file."""
        copy, reload, replace = message("Save a copy…"), message("Reload"), message("Replace")
        detail = message(
            "Reload shows the version on disk, and Undo brings yours back. Replace keeps the "
            "version on disk among the earlier versions."
        )
        holder = self._lock.take() if self._lock and path == self.desk.path else ""
        headline = message("{file} has changed on disk since you opened it.", file=path.name)
        answers = copy, reload, replace, message("Cancel")
        answer = tell(self.window, headline, joined([holder, detail], "\n\n"), *answers)
        if answer == reload:
            self.reload()
        return None if answer == replace else answer == copy and self.save_as()

    def _write(self, path: Path, needs_version: bool) -> None:
        # A full disk may have room for the project and not for its history.
        with contextlib.suppress(*(() if needs_version else (InputError,))):
            versions.keep_version(path)
        digest = versions.digest_of(write_project(path, self.desk.project))
        lock = self._lock if self._lock and path == self.desk.path else ProjectLock(path)
        lock.take()
        self._hold(lock, digest, False)
        self.desk.mark_saved(path)
        self.saved.emit()
        self.filing.remember([path])
        self.desk.say(message("Saved {path}.", path=path))
        _log.info("Saved %s", path)

    # Going back

    def reload(self) -> None:
        """Shows the file as it is on disk now, as one step to undo."""
        if not (path := self.desk.path) or not self.filing.forms_settled():
            return
        with self.filing.guarded(message("This cannot be opened.")):
            digest = versions.digest(path)
            self.desk.change(message("Reload"), **dict(read_project(path)))
            self._hold(self._lock, digest, self.read_only)
            self.desk.mark_saved(path)

    def go_back(self) -> None:
        """Shows an earlier saved version, as one step to undo. The file stays until it is saved."""
        if not (path := self.desk.path) or not self.filing.forms_settled():
            return
        kept = {
            message("{n}. Saved {at:date}, {at:%H:%M:%S}", n=n, at=version.saved): version
            for n, version in enumerate(versions.saved_versions(path), 1)
        }
        if not kept:
            self.desk.say(message("{file} has no earlier versions yet.", file=path.name))
            return
        title, prompt = message("Earlier versions"), message("Go back to:")
        choice, agreed = QInputDialog.getItem(self.window, title, prompt, list(kept), 0, False)
        if not agreed:
            return
        with self.filing.guarded(message("This cannot be opened.")):
            project = read_project(next(kept[each] for each in kept if each == choice).path)
            self.desk.change(message("Go back to an earlier version"), **dict(project))
            self.desk.say(message("This is the earlier version. Save to keep it, or Undo."))
