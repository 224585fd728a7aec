"""The Issue dialog: see the pack, give the plan its revision, and save or print."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication, QComboBox, QDialog, QFileDialog, QLineEdit, QWidget

from shuntdesk.desk import variants
from shuntdesk.desk.document import Desk
from shuntdesk.desk.pack.assembly import Pack
from shuntdesk.model.project import Project, Variant
from shuntdesk.text import joined, message, plural
from shuntdesk.views.issue.choices import PackChoices
from shuntdesk.views.issue.preview import PagePreview
from shuntdesk.views.printing.pack import file_bytes, pages_of, web_pages, write_files
from shuntdesk.views.printing.pages import Page, pdf_bytes
from shuntdesk.views.printing.printer import print_with_dialog
from shuntdesk.views.shell.filing import Filing
from shuntdesk.views.widgets import button, column, label, row, tell


class IssueDialog(QDialog):
    def __init__(self, desk: Desk, filing: Filing, parent: QWidget) -> None:
        super().__init__(parent)
        self.desk, self.filing = desk, filing
        self.setWindowTitle(message("Issue"))
        self.choices, self.preview = PackChoices(desk), PagePreview()
        self.pages: list[Page] = []
        self.at = 0
        self._packs: dict[tuple[int | None, int | None], Pack] = {}
        self.sheet, self.position = QComboBox(), label()
        self.sheet.setAccessibleName(message("Sheet"))
        self.sheet.setSizeAdjustPolicy(
            self.sheet.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.sheet.setMinimumContentsLength(32)
        self.earlier = button(message("Previous page"), lambda: self.turn_to(self.at - 1))
        self.later = button(message("Next page"), lambda: self.turn_to(self.at + 1))
        self.by, self.reason = QLineEdit(str(filing.settings.value("issued by", ""))), QLineEdit()
        for field, name in ((self.by, message("Issued by")), (self.reason, message("Reason"))):
            field.setPlaceholderText(name)
            field.setAccessibleName(name)
        self.issue_button = button("", self.issue, role="primary")
        self.save_button = button(message("Save…"), self.save)
        self.phone_button = button(message("Save for phones…"), self.save_for_phones)
        self.print_button = button(message("Print…"), self.print)
        close, self.state = button(message("Close"), self.reject), label(role="muted", wrap=True)
        outputs = self.save_button, self.phone_button, self.print_button, close
        for each in (self.earlier, self.later, self.issue_button, *outputs):
            each.setAutoDefault(False)  # Enter in a field must not issue a plan
        right = column(row(self.sheet, None, self.earlier, self.position, self.later), spacing=6)
        right.addWidget(self.preview, 1)
        left = column(self.choices, self.by, self.reason, self.issue_button, spacing=6)
        left.setStretch(0, 1)
        body, foot = row(left, right), row(self.state, *outputs)
        body.setStretch(1, 1)
        foot.setStretch(0, 1)
        self.setLayout(column(body, foot, margin=10, spacing=8))
        screen = self.screen().availableSize()
        self.resize(min(1280, screen.width() - 40), min(800, screen.height() - 70))

        self._soon = QTimer(self, singleShot=True, interval=150)  # ticks come in quick succession
        self._soon.timeout.connect(self.refresh)
        self.choices.changed.connect(self._soon.start)
        self.sheet.activated.connect(lambda: self.turn_to(self.sheet.currentData()))
        self.preview.turned.connect(lambda by: self.turn_to(self.at + by))
        self.refresh()

    def _project(self, revision: Variant | None) -> Project:
        project = self.desk.project
        shown = variants.as_issued(project, revision) if revision else project
        return shown.replace(name=shown.name or self.filing.name)

    @property
    def pack(self) -> Pack:
        revision, amended = self.choices.revision, self.choices.amended
        key = revision.revision if revision else None, amended.revision if amended else None
        if key not in self._packs:
            earlier = self._project(amended) if amended else None
            self._packs[key] = Pack(self._project(revision), earlier)
        return self._packs[key]

    def refresh(self) -> None:
        self._soon.stop()
        before = self.pages[self.at].sheet.name if self.pages else None
        QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
        try:
            settings = self.choices.settings
            self.sheets = self.pack.sheets(settings, self.choices.contents)
            self.pages = pages_of(self.sheets, settings.size, self.pack)
        finally:
            QApplication.restoreOverrideCursor()
        self.sheet.clear()
        for n, page in enumerate(self.pages):
            if n == 0 or page.sheet is not self.pages[n - 1].sheet:
                self.sheet.addItem(page.sheet.name, n)
        self.turn_to(next((n for n, p in enumerate(self.pages) if p.sheet.name == before), 0))
        revision, issued = self.choices.revision, variants.revisions(self.desk.project)
        number = 1 + max((each.revision or 0 for each in issued), default=0)
        self.issue_button.setText(message("Issue as revision {n}", n=number))
        for widget in (self.by, self.reason, self.issue_button):
            widget.setVisible(revision is None)
        self.phone_button.setEnabled(bool(self.pack.worked.scenario.workers))
        draft = message("Until the plan is issued, every page says that it is a draft.")
        said = [variants.provenance(revision)] if revision else [draft, *self.pack.notices()]
        self.state.setText(joined(said))

    def _settle(self) -> None:
        if self._soon.isActive():
            self.refresh()

    def turn_to(self, at: int) -> None:
        self.at = min(max(at, 0), len(self.pages) - 1)
        self.preview.show_page(self.pages[self.at])
        firsts = [self.sheet.itemData(n) for n in range(self.sheet.count())]
        self.sheet.setCurrentIndex(sum(first <= self.at for first in firsts) - 1)
        self.position.setText(message("Page {n} of {count}", n=self.at + 1, count=len(self.pages)))
        self.earlier.setEnabled(self.at > 0)
        self.later.setEnabled(self.at < len(self.pages) - 1)

    def issue(self) -> None:
        if conflicts := len(self.desk.verdict.conflicts):
            headline = plural(
                "The plan has {n} conflict.", "The plan has {n} conflicts.", conflicts
            )
            anyway, detail = message("Issue anyway"), message("Every page will say so.")
            if tell(self, headline, detail, anyway, message("Cancel")) != anyway:
                return
        self._keep_settings()
        self.filing.settings.setValue("issued by", self.by.text().strip())
        variants.issue(self.desk, by=self.by.text().strip(), reason=self.reason.text().strip())
        self.choices.list_versions()
        self.refresh()
        self.save_button.setFocus()

    def save(self) -> None:
        self._settle()
        kinds: dict[str, str] = {".pdf": message("PDF"), ".xlsx": message("Excel workbook")}
        name = joined((self.filing.name, self.pack.worked.revision))
        if path := self.filing.ask_target(message("Save the pack"), name, kinds):
            with self.filing.guarded(message("The pack could not be saved.")):
                size = self.choices.settings.size
                if path.suffix.lower() == ".pdf":
                    write_files({path: pdf_bytes(self.pages, self.sheets.title, size)})
                else:
                    write_files({path: file_bytes(path, self.sheets, size)})
                self._say(message("Saved {path}.", path=path))

    def save_for_phones(self) -> None:
        title = message("A folder for each person's page")
        if not (name := QFileDialog.getExistingDirectory(self, title, str(self.filing.folder))):
            return
        with self.filing.guarded(message("The pages could not be saved.")):
            contents = replace(self.choices.contents, duties_only=True)
            files = web_pages(Path(name), self.pack.sheets(self.choices.settings, contents))
            if self.filing.may_replace(*files):
                write_files(files)
                done = plural(
                    "Saved {n} page in {path}.", "Saved {n} pages in {path}.", len(files), path=name
                )
                self._say(done)

    def print(self) -> None:
        self._settle()
        with self.filing.guarded(message("The pack could not be printed.")):
            print_with_dialog(self, self.pages, self.sheets.title, self.choices.settings.size)

    def _say(self, text: str) -> None:
        self.state.setText(text)
        self.desk.say(text)

    def _keep_settings(self) -> None:
        settings = self.desk.project.settings.replace(paper=self.choices.settings)
        self.desk.change(message("Change the paper settings"), settings=settings)

    def done(self, result: int) -> None:
        self._soon.stop()
        self._keep_settings()
        super().done(result)
