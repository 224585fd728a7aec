"""Sets tables of words in lines and columns. Text wraps and is never cut; one unit is 0.1 mm."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

from PySide6.QtGui import QFont, QFontMetricsF

from shuntdesk.formats.paper.sheets import RowStyle, SheetRow, SheetTable

PAD = 14  # on each side of a cell
_LEADING = 1.22
_MARKS = {"warning": "▲ ", "change": "► "}
_MOST_SPARE = 4  # font sizes that a column is wider than it need be; the last takes the rest
_SHORT = 9  # font sizes; a cell up to this wide is wrapped only as a last resort


@dataclass(frozen=True, slots=True)
class Typeface:
    size: int
    bold: bool = False
    struck: bool = False

    @property
    def line(self) -> float:
        return self.size * _LEADING

    def width(self, text: str) -> float:
        known = _widths(self)
        if text not in known:
            if len(known) > 50_000:
                known.clear()
            known[text] = _metrics(self).horizontalAdvance(text)
        return known[text]

    def widest_line(self, text: str) -> float:
        return max(map(self.width, text.split("\n")))

    def widest_word(self, text: str) -> float:
        return max(map(self.width, text.split()), default=0.0)

    def wrap(self, text: str, room: float) -> list[str]:
        """Between words where it can, and within one that is too long."""
        lines: list[str] = []
        for paragraph in text.split("\n") if text else ():
            if self.width(paragraph) <= room:
                lines.append(paragraph)
                continue
            line, taken, space = list[str](), 0.0, self.width(" ")
            for word in (piece for each in paragraph.split() for piece in self._cut(each, room)):
                if line and taken + self.width(word) > room:
                    lines.append(" ".join(line))
                    line, taken = [], 0.0
                line.append(word)
                taken += self.width(word) + space
            lines.append(" ".join(line))
        return lines

    def _cut(self, word: str, room: float) -> Iterator[str]:
        if self.width(word) <= room:
            yield word
            return
        start, taken = 0, 0.0
        for at, letter in enumerate(word):
            if at > start and taken + self.width(letter) > room:
                yield word[start:at]
                start, taken = at, 0.0
            taken += self.width(letter)
        yield word[start:]


@cache
def qt_font(face: Typeface) -> QFont:
    """Unhinted, so that letters are as wide on a printer as they were measured."""
    font = QFont()
    font.setPixelSize(face.size)
    font.setBold(face.bold)
    font.setStrikeOut(face.struck)
    font.setKerning(False)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return font


@cache
def _metrics(face: Typeface) -> QFontMetricsF:
    return QFontMetricsF(qt_font(face))


@cache
def _widths(face: Typeface) -> dict[str, float]:
    return {}


@dataclass(frozen=True, slots=True)
class SetText:
    """One line of text. `room` is the width that it was given."""

    x: float
    top: float
    text: str
    face: Typeface
    room: float


@dataclass(frozen=True, slots=True)
class SetRow:
    """A row's text, from its own top left."""

    texts: tuple[SetText, ...]
    height: float
    style: RowStyle = RowStyle.PLAIN

    def split(self, room: float) -> tuple["SetRow", "SetRow"]:
        """For a row that is taller than a page."""
        above = tuple(text for text in self.texts if text.top + text.face.line <= room)
        below = [text for text in self.texts if text.top + text.face.line > room]
        shift = min((t.top for t in below), default=0) - self.texts[0].top
        rest = tuple(SetText(t.x, t.top - shift, t.text, t.face, t.room) for t in below)
        return SetRow(above, room, self.style), SetRow(rest, self.height - shift, self.style)


def set_lines(text: str, face: Typeface, x: float, top: float, room: float) -> list[SetText]:
    lines = face.wrap(text, room)
    return [SetText(x, top + n * face.line, line, face, room) for n, line in enumerate(lines)]


def set_paragraph(text: str, face: Typeface, width: float, above: float = 0) -> SetRow:
    texts = set_lines(text, face, 0, above, width)
    return SetRow(tuple(texts), above + len(texts) * face.line + face.size / 5)


class TableSetter:
    """Shares a width among a table's columns, and sets its rows."""

    def __init__(self, table: SheetTable, size: int, width: float) -> None:
        self.table, self.size, self.width = table, size, width
        self._across = [n for n, column in enumerate(table.columns) if not column.below]
        self._heading = Typeface(size - 3, bold=True)
        self._widths = self._shared_out()

    def _face(self, row: SheetRow, at: int) -> Typeface:
        column = self.table.columns[at]
        if column.below:
            return Typeface(self.size - 1, bold=column.key != "remarks")
        bold = column.leads and row.style in (RowStyle.MAIN, RowStyle.CHANGED)
        return Typeface(self.size, bold, row.style is RowStyle.DROPPED)

    def _shared_out(self) -> list[float]:
        """All get their longest word first, then short cells their line, then the rest theirs."""
        words, short, whole = [], [], []
        for at in self._across:
            cells = {(str(row.cells[at]), self._face(row, at)) for row in self.table.rows}
            heading = self.table.columns[at].heading
            lines = [face.widest_line(text) for text, face in cells]
            word = max((face.widest_word(text) for text, face in cells), default=0.0)
            words.append(max(word, self._heading.widest_word(heading)))
            short.append(max([words[-1], *(w for w in lines if w <= _SHORT * self.size)]))
            whole.append(max([self._heading.width(heading), *lines]))
        room = self.width - (2 * PAD + 1) * len(self._across)
        widths = _grown([0.0] * len(words), words, room)
        widths = _grown(_grown(widths, short, room), whole, room)
        spare = min((room - sum(widths)) / max(len(widths), 1), _MOST_SPARE * self.size)
        widths = [width + spare for width in widths]
        widths[-1] += room - sum(widths)
        return [width + 2 * PAD + 1 for width in widths]

    def heading(self) -> SetRow:
        return self._set([(self.table.columns[at].heading, self._heading) for at in self._across])

    def row(self, row: SheetRow) -> SetRow:
        cells = [(str(row.cells[at]), self._face(row, at)) for at in self._across]
        below = [
            (_MARKS.get(column.key, "") + str(row.cells[at]), self._face(row, at))
            for at, column in enumerate(self.table.columns)
            if column.below and row.cells[at]
        ]
        return self._set(cells, below, row.style)

    def _set(
        self,
        cells: Sequence[tuple[str, Typeface]],
        below: Sequence[tuple[str, Typeface]] = (),
        style: RowStyle = RowStyle.PLAIN,
    ) -> SetRow:
        margin = self.size / 4
        texts, x = list[SetText](), 0.0
        for (text, face), width in zip(cells, self._widths, strict=True):
            texts += set_lines(text, face, x + PAD, margin, width - 2 * PAD)
            x += width
        bottom = max((text.top + text.face.line for text in texts), default=margin + self.size)
        indent = min(sum(self._widths[:2]), self.width / 4) + PAD
        for text, face in below:
            lines = set_lines(text, face, indent, bottom, self.width - indent - PAD)
            texts += lines
            bottom += len(lines) * face.line
        return SetRow(tuple(texts), bottom + margin, style)


def _grown(widths: list[float], wanted: list[float], room: float) -> list[float]:
    """Towards the wanted widths as far as there is room: those that lack least are served first."""
    widths, left = list(widths), room - sum(widths)
    order = sorted(range(len(widths)), key=lambda at: wanted[at] - widths[at])
    for served, at in enumerate(order):
        given = max(min(wanted[at] - widths[at], left / (len(order) - served)), 0)
        widths[at] += given
        left -= given
    return widths
