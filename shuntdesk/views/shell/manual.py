"""The manual in a window of its own, from the pages that ship with the program."""

import re
from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import QEvent, Qt, QUrl
from PySide6.QtGui import (
    QImage,
    QKeySequence,
    QShortcut,
    QTextBlock,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import QLineEdit, QListWidget, QTextBrowser, QWidget

import shuntdesk
from shuntdesk.text import message
from shuntdesk.views.widgets import button, column, label, on_event, row, theme

INDEX = "README.md"
_PICTURE_WIDTH = 760


def folder() -> Path:
    """Inside the package once that is built, and beside it in a checkout."""
    package = Path(shuntdesk.__file__).parent
    return package / "manual" if (package / "manual").is_dir() else package.parent / "docs"


def anchor(heading: str) -> str:
    """The name by which a link points at a heading."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def _text(page: str) -> str:
    try:
        return (folder() / page).read_text(encoding="utf-8")
    except OSError:
        return f"# {page}\n\n" + message("This page is missing from this installation.")


def contents() -> dict[str, str]:
    """Each page's title, in the order of the index."""
    links = re.findall(r"\[([^]]+)\]\(([\w-]+\.md)\)", _text(INDEX))
    return {INDEX: message("Contents")} | {page: title for title, page in links}


def _blocks(document: QTextDocument) -> Iterator[QTextBlock]:
    block = document.begin()
    while block.isValid():
        yield block
        block = block.next()


def _fit_picture(document: QTextDocument, name: str, sharpness: float) -> None:
    """Left to Qt, shrinking makes the words in it unreadable."""
    image = QImage(str(folder() / name))
    if image.width() > _PICTURE_WIDTH:
        smoothly = Qt.TransformationMode.SmoothTransformation
        image = image.scaledToWidth(round(_PICTURE_WIDTH * sharpness), smoothly)
        image.setDevicePixelRatio(sharpness)
    document.addResource(QTextDocument.ResourceType.ImageResource.value, QUrl(name), image)


def _restyle(document: QTextDocument, sharpness: float) -> None:
    """Qt's Markdown has no anchors, fixed colours, cramped tables and pictures at full size."""
    colours = theme.current()
    for block in _blocks(document):
        cursor, shape = QTextCursor(block), block.blockFormat()
        if shape.hasProperty(QTextFormat.Property.BlockCodeFence):
            shape.setBackground(colours.window)
            shape.setNonBreakableLines(False)
        elif not cursor.currentTable():
            shape.setTopMargin(20 if shape.headingLevel() > 1 else 4 if block.textList() else 9)
        cursor.setBlockFormat(shape)
        for span in block.textFormats():
            look, change = span.format, QTextCharFormat()
            if look.isImageFormat():
                _fit_picture(document, look.toImageFormat().name(), sharpness)
                continue
            if look.isAnchor():
                change.setForeground(colours.accent)
            elif shape.headingLevel() and span.start == 0:
                change.setAnchor(True)
                change.setAnchorNames([anchor(block.text())])
            else:
                continue
            cursor.setPosition(block.position() + span.start)
            cursor.setPosition(cursor.position() + span.length, QTextCursor.MoveMode.KeepAnchor)
            cursor.mergeCharFormat(change)
    for frame in document.rootFrame().childFrames():
        if isinstance(frame, QTextTable):
            grid = frame.format()
            grid.setCellPadding(5)
            grid.setBorderCollapse(True)
            grid.setBorder(1)
            grid.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
            grid.setBorderBrush(colours.grid)
            grid.setTopMargin(8)
            frame.setFormat(grid)


class Manual(QWidget):
    """Not modal, so that the tutorial can be followed beside it."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle(message("ShuntDesk manual"))
        self.page, self._trail = "", list[tuple[str, int]]()
        self._titles = contents()
        self.pages = QListWidget()
        self.pages.setAccessibleName(message("Pages"))
        self.pages.addItems(list(self._titles.values()))
        self.pages.setSpacing(2)
        self.pages.currentRowChanged.connect(lambda n: self.go(list(self._titles)[n]))
        self.text = QTextBrowser(openLinks=False, searchPaths=[str(folder())])
        self.text.anchorClicked.connect(self._follow)
        self.search = QLineEdit(placeholderText=message("Find (Ctrl+F)"))
        self.search.setObjectName("search")
        self.search.returnPressed.connect(self._find)
        self.back, self.news = button(message("Back"), self._back), label(role="muted", wrap=True)
        side = QWidget()
        side.setFixedWidth(210)
        side.setLayout(column(row(self.back, self.search), self.pages, self.news, spacing=6))
        self.setLayout(row(side, self.text, margin=6))
        QShortcut(QKeySequence.StandardKey.Find, self, self.search.setFocus)
        QShortcut(QKeySequence.StandardKey.Back, self, self._back)
        QShortcut(QKeySequence.StandardKey.Cancel, self, self.close)
        on_event(self, QEvent.Type.PaletteChange, self._repaint)
        on_event(parent, QEvent.Type.Hide, self._leave_too)
        self.resize(1060, min(860, self.screen().availableSize().height() - 60))

    def go(self, page: str, heading: str = "") -> None:
        if self.page:
            self._trail.append((self.page, self.text.verticalScrollBar().value()))
        self._load(page)
        self.text.scrollToAnchor(heading)

    def _load(self, page: str, position: int = 0) -> None:
        self.page, document = page, self.text.document()
        self.text.setMarkdown(_text(page))
        document.setDocumentMargin(16)
        _restyle(document, self.devicePixelRatioF())
        document.markContentsDirty(0, document.characterCount())
        document.size()  # lays it all out, or there is nothing to scroll to yet
        self.text.moveCursor(QTextCursor.MoveOperation.Start)
        self.text.verticalScrollBar().setValue(position)
        self.pages.blockSignals(True)
        self.pages.setCurrentRow(list(self._titles).index(page) if page in self._titles else -1)
        self.pages.blockSignals(False)
        self.back.setEnabled(bool(self._trail))
        self.news.clear()

    def _repaint(self, _: QEvent) -> bool:
        if self.page:
            self._load(self.page, self.text.verticalScrollBar().value())
        return False

    def _leave_too(self, event: QEvent) -> bool:
        if not event.spontaneous():  # closed, and not just minimised
            self.close()
        return False

    def _back(self) -> None:
        if self._trail:
            self._load(*self._trail.pop())

    def _follow(self, link: QUrl) -> None:
        page = link.path() or self.page
        if link.isRelative() and page in self._titles:
            self.go(page, link.fragment())
        else:
            self.news.setText(message("Outside the manual: {link}", link=link.toString()))

    def _find(self) -> None:
        """The next place with these words: on this page, then on those after it."""
        words, pages = self.search.text().strip(), list(self._titles)
        if not words or self.text.find(words):
            return
        after = pages.index(self.page) + 1 if self.page in pages else 0
        plain = QTextDocument()
        for page in pages[after:] + pages[:after]:
            plain.setMarkdown(_text(page))
            if not plain.find(words).isNull():
                self.go(page)
                self.text.find(words)
                return
        self.news.setText(message("“{words}” is not in the manual.", words=words))


def show_manual(window: QWidget, page: str = INDEX) -> Manual:
    manual = window.findChild(Manual) or Manual(window)
    manual.show()
    manual.go(page)
    manual.raise_()
    manual.activateWindow()
    manual.text.setFocus()
    return manual
