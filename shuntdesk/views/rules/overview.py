"""What stands in the form's place while no rule is chosen: every kind, to begin one."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout, QScrollArea, QWidget

from shuntdesk.desk.rules.drafts import RuleDraft, new_draft
from shuntdesk.desk.rules.kinds import GROUPS
from shuntdesk.views.widgets import button, column, label, literal, row, theme

_COLUMNS = 3


class KindOverview(QScrollArea):
    def __init__(self, begin: Callable[[RuleDraft], object]) -> None:
        super().__init__()
        sheet = QWidget()
        grid = QGridLayout(sheet)
        grid.setContentsMargins(14, 10, 14, 6)
        grid.setVerticalSpacing(12)
        for n, (title, kinds) in enumerate(GROUPS.items()):
            links = []
            for kind, words in kinds.items():
                link = button(literal(words.title), partial(begin, new_draft(kind)), role="link")
                link.setToolTip(theme.plain(words.explanation))
                link.setCursor(Qt.CursorShape.PointingHandCursor)
                links.append(row(link, None))
            group = column(label(title, role="heading"), *links, None, spacing=2)
            grid.addLayout(group, n // _COLUMNS, n % _COLUMNS)
        grid.setRowStretch(grid.rowCount(), 1)
        self.setWidget(sheet)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
