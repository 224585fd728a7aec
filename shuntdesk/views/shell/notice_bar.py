"""The banner above the pages."""

from collections.abc import Sequence

from PySide6.QtWidgets import QFrame

from shuntdesk.views.widgets import button, label, row, tell

_MOST_LINES = 3


class NoticeBar(QFrame):
    """Notices that must not pass unseen, such as what a file could not say."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("banner")
        self.notices: list[str] = []
        self._text = label(wrap=True)
        self._all = button("Show all", lambda: tell(self, "Notices", "\n\n".join(self.notices)))
        layout = row(self._text, self._all, button("Dismiss", self.hide), margin=6)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.hide()

    def show_notices(self, notices: Sequence[str]) -> None:
        self.notices = list(notices)
        lines = "\n".join(notices[:2]).splitlines()  # one notice may list a whole rule book
        self._text.setText("\n".join(lines[:_MOST_LINES]))
        self._all.setText(f"Show all {len(notices)}" if len(notices) > 2 else "Show all")
        self._all.setVisible(len(notices) > 2 or len(lines) > _MOST_LINES)
        self.setVisible(bool(notices))
