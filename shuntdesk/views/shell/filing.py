"""Opening, importing and recovering. A failure is a message, and loses nothing."""

import datetime
import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.resources import as_file, files
from pathlib import Path

from PySide6.QtCore import QObject, QSettings, Signal
from PySide6.QtWidgets import QApplication, QFileDialog, QWidget

from shuntdesk.desk import counts, editing, opening
from shuntdesk.desk.commit import attempt
from shuntdesk.desk.document import Desk
from shuntdesk.desk.rules.commands import import_book
from shuntdesk.formats.files import WriteError, read_head, write_together
from shuntdesk.formats.project import SUFFIX, read_project, versions
from shuntdesk.formats.tracks.kinds import is_track_data
from shuntdesk.model.errors import InputError
from shuntdesk.model.pins import Pin
from shuntdesk.model.project import Project
from shuntdesk.model.rulebook import Rule
from shuntdesk.text import joined, listed, message, plural
from shuntdesk.views.shell.autosave import Autosave
from shuntdesk.views.shell.saving import Saving
from shuntdesk.views.widgets import tell

_TABLES = "*.csv *.tsv *.txt *.xlsx"
_MOST_RECENT = 8
_log = logging.getLogger(__name__)


class Filing(QObject):
    replacing = Signal()  # another document is about to take this one's place
    replaced = Signal()
    track_data_opened = Signal(object)  # the path of a map or railML, which takes a dialog
    noticed = Signal(list)  # sentences that stay on show until the project changes
    read = Signal(list)  # the same, about files that have just been read

    def __init__(self, desk: Desk, settings: QSettings, window: QWidget) -> None:
        super().__init__(window)
        self.desk, self.settings, self.window = desk, settings, window
        self._opener = opening.Opener()
        self.saving = Saving(self)
        # Each asks what to do with a form that is filled in but not applied. False: stay with it.
        self.form_questions: list[Callable[[], bool]] = []
        # Gets imported trains, with any other fields of the project that come with them. It says
        # whether it has dealt with them, as a revision of the project's own.
        self.review: Callable[..., bool] = lambda scenario, **fields: False

    @property
    def name(self) -> str:
        desk = self.desk
        return desk.path.stem if desk.path else desk.project.name or message("Untitled")

    @contextmanager
    def guarded(self, headline: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if isinstance(error, WriteError) and error.contents:
                self._offer_again(headline, error)
            else:
                tell(self.window, headline, str(error))

    def _offer_again(self, headline: str, error: WriteError) -> None:
        """Keeps what could not be written until it is, or the planner gives it up."""
        again, elsewhere = message("Try again"), message("Save elsewhere…")
        while (
            answer := tell(self.window, headline, str(error), again, elsewhere, message("Cancel"))
        ) in (again, elsewhere):
            contents = error.contents if answer == again else self._elsewhere(error.contents)
            try:
                write_together(contents)
            except WriteError as later:
                error = later
            else:
                if contents:
                    self.desk.say(message("Saved {path}.", path=listed(map(str, contents))))
                    return

    def _elsewhere(self, contents: Mapping[Path, bytes]) -> Mapping[Path, bytes]:
        """The same contents under the names that the planner chooses; none if they cancel."""
        title = message("Save elsewhere")
        if len(contents) == 1:
            [(path, data)] = contents.items()
            target = self.ask_target(title, path.stem, {path.suffix: path.suffix[1:].upper()})
            return {target: data} if target else {}
        folder = QFileDialog.getExistingDirectory(self.window, title, str(self.folder))
        moved = {Path(folder, path.name): data for path, data in contents.items()}
        return moved if folder and self.may_replace(*moved) else {}

    # Choosing files

    @property
    def folder(self) -> Path:
        return Path(str(self.settings.value("folder", str(Path.home()))))

    def ask_target(self, title: str, name: str, kinds: Mapping[str, str]) -> Path | None:
        """`kinds` gives each suffix its description; the first is the default."""
        filters = {f"{text} (*{suffix})": suffix for suffix, text in kinds.items()}
        name = "".join("-" if letter in '/\\:*?"<>|' else letter for letter in name)
        start = str(self.folder / name)
        answer, chosen = QFileDialog.getSaveFileName(self.window, title, start, ";;".join(filters))
        if not answer:
            return None
        path = Path(answer)
        if path.suffix.lower() not in kinds:
            path = path.with_name(path.name + filters.get(chosen, next(iter(kinds))))
            if not self.may_replace(path):  # the dialog asked about another name
                return None
        self.settings.setValue("folder", str(path.parent))
        return path

    def may_replace(self, *paths: Path) -> bool:
        there = "\n".join(str(path) for path in paths if path.exists())
        question = message("Replace what is there already?")
        replace, cancel = message("Replace"), message("Cancel")
        return not there or tell(self.window, question, there, replace, cancel) == replace

    def recent(self) -> list[list[Path]]:
        """Each entry is the files that were opened together."""
        entries = (self.settings.value(f"recent/{n}", "") for n in range(_MOST_RECENT))
        return [[Path(line) for line in str(entry).split("\n")] for entry in entries if entry]

    def remember(self, paths: Sequence[Path]) -> None:
        entry = [path.resolve() for path in paths]
        entries = [entry, *(other for other in self.recent() if set(other) != set(entry))]
        for n, each in enumerate(entries[:_MOST_RECENT]):
            self.settings.setValue(f"recent/{n}", "\n".join(map(str, each)))
        self.settings.setValue("folder", str(entry[0].parent))

    # Opening

    def forms_settled(self) -> bool:
        """Call it before another project is made from this one, which an answer may change."""
        return all(ask() for ask in self.form_questions)

    def may_close(self) -> bool:
        if not self.forms_settled():
            return False
        if not self.desk.modified:
            return True
        headline, detail = (
            message("Save the changes to {name}?", name=self.name),
            message("Otherwise they are lost."),
        )
        save, discard = message("Save"), message("Discard")
        answer = tell(self.window, headline, detail, save, discard, message("Cancel"))
        return answer == discard or (answer == save and self.saving.save())

    def start(
        self, project: Project, path: Path | None = None, *, saved: bool = True, digest: str = ""
    ) -> bool:
        """`digest` is that of the file at `path` when the project came from it."""
        if not self.may_close() or not self.saving.begin(path, digest):
            return False
        self.replacing.emit()
        self.desk.open(project, path, saved=saved)
        self.replaced.emit()
        return True

    def choose_and_open(self) -> None:
        kinds = message(
            "Projects, HIP files, rules and tables ({patterns});;All files (*)",
            patterns=f"*{SUFFIX} *.json {_TABLES}",
        )
        names, _ = QFileDialog.getOpenFileNames(
            self.window, message("Open"), str(self.folder), kinds
        )
        if names:
            self.open([Path(name) for name in names])

    def open(self, paths: Sequence[Path]) -> None:
        if not self.forms_settled():
            return
        with self.guarded(message("This cannot be opened.")):
            if len(paths) == 1 and paths[0].is_file() and is_track_data(read_head(paths[0])):
                self.track_data_opened.emit(paths[0])
                return
            before = self.desk.project
            _log.info("Opening %s", ", ".join(map(str, paths)))
            opened = self._opener.open(paths, before)
            if not opened.fresh:
                self.desk.change(message("Open {file}", file=paths[0].name), **dict(opened.project))
            elif not self.start(
                opened.project, opened.path, saved=opened.saved, digest=opened.digest
            ):
                return
            self.remember(paths)
            self.read.emit(opened.notices)
            if opened.location and opened.location not in paths:
                self.desk.say(message("The yard is {location}.", location=opened.location))
            if opened.spare_pins:
                self._offer_pins(before, opened.spare_pins)
            if opened.book is not None:
                self._offer_book(opened.book)
            if not opened.fresh and self.desk.book != before.settings.rules.book:
                self.desk.open_rules()
            if opened.table:
                self.import_table(opened.table)

    def _offer_pins(self, before: Project, pins: tuple[Pin, ...]) -> None:
        detail = plural(
            "{fitting} of its {n} pin would apply to {name}. Keep them if this is the "
            "same night; on another, they fit only by chance.",
            "{fitting} of its {n} pins would apply to {name}. Keep them if this is the "
            "same night; on another, they fit only by chance.",
            len(before.pins),
            fitting=len(pins),
            name=self.name,
        )
        question = message("Keep the pins of {name}?", name=before.name)
        keep = message("Keep")
        if tell(self.window, question, detail, keep, message("Leave")) == keep:
            self.desk.add_pins(*pins)

    def _offer_book(self, rules: tuple[Rule, ...]) -> None:
        replace, cancel = message("Replace"), message("Cancel")
        answer: str = replace
        if self.desk.book:
            detail = message(
                "The file has {new}, and the project has {old}. Add skips those that are in both.",
                new=counts.rules(len(rules)),
                old=counts.rules(len(self.desk.book)),
            )
            question = message("Add these rules to the book, or replace it?")
            answer = tell(self.window, question, detail, message("Add"), replace, cancel)
        if answer != cancel:
            attempt(self.desk, import_book, rules, replace=answer == replace)

    def choose_and_import_rules(self) -> None:
        if not self.forms_settled():
            return
        kinds = message("Rule books (*.json);;All files (*)")
        name, _ = QFileDialog.getOpenFileName(
            self.window, message("Import rules"), str(self.folder), kinds
        )
        if not name:
            return
        self.settings.setValue("folder", str(Path(name).parent))
        with self.guarded(message("This rule book cannot be read.")):
            rules, notices = opening.read_book(Path(name), self.desk.project)
            self._offer_book(rules.book)
            self.desk.open_rules()
            self.read.emit(list(notices))

    def choose_and_import(self) -> None:
        kinds = message("Tables ({patterns});;All files (*)", patterns=_TABLES)
        name, _ = QFileDialog.getOpenFileName(
            self.window, message("Import trains"), str(self.folder), kinds
        )
        if name:
            self.settings.setValue("folder", str(Path(name).parent))
            self.import_table(Path(name))

    def import_example_list(self) -> None:
        with as_file(files("shuntdesk.resources") / "example" / "stabling-list.csv") as path:
            self.import_table(path)

    def paste_table(self) -> None:
        if text := QApplication.clipboard().text():
            self.import_table(text)
        else:
            self.desk.say(
                message("The clipboard is empty. Copy the table, with its headings, first.")
            )

    def import_table(self, source: Path | str) -> None:
        from shuntdesk.views.table_import.dialog import ImportDialog

        if not self.desk.yard.parts:
            tell(
                self.window,
                message("Trains need a yard."),
                message("Open a location or draw a yard first."),
            )
            return
        with self.guarded(message("This table cannot be read.")):
            dialog = ImportDialog(self.desk.project, source, self.window, self.settings)
            if dialog.exec() and not self.review(dialog.scenario, **dialog.fields):
                outcome = editing.import_trains(self.desk, dialog.scenario, **dialog.fields)
                self.noticed.emit([outcome])
            dialog.deleteLater()

    def recover(self, autosave: Autosave) -> bool:
        """Offer the work of a window that was killed."""
        while copy := autosave.orphan():
            try:
                project, (origin, digest) = read_project(copy.path), copy.origin()
            except InputError as error:
                kept = copy.path.rename(copy.path.with_suffix(".unreadable"))
                copy.discard()
                self.noticed.emit(
                    [
                        message(
                            "Unsaved work in {kept} cannot be read: {cause}",
                            kept=kept,
                            cause=error.cause,
                        )
                    ]
                )
                continue
            when = datetime.datetime.fromtimestamp(copy.path.stat().st_mtime)
            name = origin.stem if origin else project.name or message("Untitled")
            detail = message(
                "There is unsaved work on {name} from {when:date}, {when:%H:%M}.",
                name=name,
                when=when,
            )
            if origin and versions.digest(origin) not in (digest, ""):
                newer = message(
                    "{file} may have been saved since. You will be asked before it is replaced.",
                    file=origin.name,
                )
                detail = joined([detail, newer])
            recover, discard = message("Recover"), message("Discard")
            answers = recover, discard, message("Later")
            answer = tell(
                self.window, message("ShuntDesk was not closed properly."), detail, *answers
            )
            if answer == discard:
                copy.discard()
            elif answer == recover and self.start(project, origin, saved=False, digest=digest):
                autosave.adopt(copy)
                return True
            else:
                copy.lock.unlock()
                break
        return False
