"""The banner above the pages. Each notice in it goes when its cause does."""

from collections.abc import Sequence

from PySide6.QtWidgets import QFrame

from shuntdesk.desk.document import Desk, Topic
from shuntdesk.text import joined, message
from shuntdesk.views.widgets import button, label, row, tell

_MOST_LINES = 3
# Parts of a project that make no notice untrue. For the plan, the one on show counts.
_BESIDE_THE_POINT = {"name", "drawing", "display", "variants", "plan"}


class NoticeBar(QFrame):
    """Notices that must not pass unseen, such as what a file could not say.

    A report is about the project as it is, and goes when that changes. A warning is about
    something else, such as the disk, and stays until whoever gave it withdraws it.
    """

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk
        self.setObjectName("banner")
        self._report: list[str] = []
        self._about: Sequence[str] = ()
        self._reported_on: list[object] = []
        self._warnings: dict[str, str] = {}
        self._text = label(wrap=True)
        self._all = button(message("Show all"), self._show_all)
        layout = row(self._text, self._all, button(message("Dismiss"), self._dismiss), margin=6)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.hide()
        desk.subscribe(Topic.SHOWN, self._drop_outdated)

    @property
    def notices(self) -> list[str]:
        return [*self._warnings.values(), *self._report]

    def report(self, notices: Sequence[str], about: Sequence[str] = ()) -> None:
        """In place of the last report. `about` narrows it to these fields of the project."""
        self._report, self._about = list(notices), about
        self._reported_on = self._subject()
        self._refresh()

    def warn(self, cause: str, notice: str) -> None:
        """In place of the last warning with this cause. An empty notice withdraws that."""
        self._warnings.pop(cause, None)
        if notice:
            self._warnings = {cause: notice, **self._warnings}
        self._refresh()

    def _subject(self) -> list[object]:
        project = self.desk.project
        if self._about:
            return [getattr(project, field) for field in self._about]
        parts = (part for field, part in project if field not in _BESIDE_THE_POINT)
        return [self.desk.shown_plan, *parts]

    def _drop_outdated(self) -> None:
        if self._report and self._subject() != self._reported_on:
            self.report([])

    def _dismiss(self) -> None:
        self._warnings.clear()
        self.report([])

    def _show_all(self) -> None:
        tell(self, message("Notices"), self.desk.render(joined(self.notices, "\n\n")))

    def _refresh(self) -> None:
        notices = self.notices
        # One notice may list a whole rule book.
        lines = self.desk.render(joined(notices[:2], "\n")).splitlines()
        self._text.setText("\n".join(lines[:_MOST_LINES]))
        many = len(notices) > 2
        self._all.setText(message("Show all {n}", n=len(notices)) if many else message("Show all"))
        self._all.setVisible(many or len(lines) > _MOST_LINES)
        self.setVisible(bool(notices))
