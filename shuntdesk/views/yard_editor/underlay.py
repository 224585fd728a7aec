"""A picture or a page of a PDF under the drawing board, to trace."""

import base64
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QBuffer, QByteArray, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QImage, QImageReader, QPainter, QPen, QPixmap
from PySide6.QtWidgets import QFileDialog, QInputDialog, QMenu, QToolButton

from shuntdesk.desk.commit import attempt, commit
from shuntdesk.formats.files import read_bytes
from shuntdesk.formats.limits import LARGEST_PICTURE
from shuntdesk.formats.pdf_pages import page_count, page_pixels
from shuntdesk.model.errors import InputError
from shuntdesk.model.project import Underlay
from shuntdesk.text import message
from shuntdesk.views.shell.filing import Filing
from shuntdesk.views.trackplan.camera import Camera
from shuntdesk.views.widgets import theme, waiting

if TYPE_CHECKING:
    from shuntdesk.views.yard_editor.board import DrawingBoard

_LONGEST_SIDE = 4000  # pixels
_LARGEST_PNG = 1_500_000  # bytes; a larger one is a scan or a photograph, which JPEG suits
_OPACITY = 0.45
_HANDLE = 14  # pixels


def _read_image(content: bytes) -> QImage:
    """At most `_LONGEST_SIDE` long. Null if it is no picture, or too large for Qt to unpack."""
    buffer = QBuffer()
    buffer.setData(content)
    reader = QImageReader(buffer)
    reader.setAutoTransform(True)
    if max((size := reader.size()).width(), size.height()) > _LONGEST_SIDE:
        most = QSize(_LONGEST_SIDE, _LONGEST_SIDE)
        reader.setScaledSize(size.scaled(most, Qt.AspectRatioMode.KeepAspectRatio))
    return reader.read()


def _encoded(image: QImage) -> str:
    """On white, since it is blended with the paper as ink is."""
    flat = QImage(image.size(), QImage.Format.Format_RGB32)
    flat.fill(Qt.GlobalColor.white)
    with QPainter(flat) as painter:
        painter.drawImage(flat.rect(), image)
    smallest = b""
    for kind in ("PNG", "JPEG"):
        data = QByteArray()
        buffer = QBuffer(data)
        if flat.save(buffer, kind):  # type: ignore[call-overload]
            smallest = min(smallest or bytes(data.data()), bytes(data.data()), key=len)
        if len(smallest) <= _LARGEST_PNG:
            break
    return base64.b64encode(smallest).decode()


def box_of(underlay: Underlay, camera: Camera) -> QRectF:
    corner = underlay.left + underlay.width, underlay.top + underlay.height
    return QRectF(camera.at((underlay.left, underlay.top)), camera.at(corner))


class UnderlayPainter:
    """Keeps the decoded picture, and its pixels as they were last shown."""

    def __init__(self) -> None:
        self._picture: tuple[object, QImage] = (None, QImage())
        self._shown: tuple[object, QPixmap] = (None, QPixmap())

    def paint(self, painter: QPainter, underlay: Underlay, camera: Camera, dark: bool) -> None:
        if self._picture[0] != (underlay.picture, dark):
            image = _read_image(bytes(QByteArray.fromBase64(underlay.picture.encode()).data()))
            if dark:
                image.invertPixels()
            self._picture = (underlay.picture, dark), image
        room, ratio = painter.window(), painter.device().devicePixelRatioF()
        if self._shown[0] != (key := (underlay, camera, dark, room, ratio)):
            self._shown = key, QPixmap(room.size() * ratio)
            self._shown[1].setDevicePixelRatio(ratio)
            self._shown[1].fill(Qt.GlobalColor.transparent)
            with QPainter(self._shown[1]) as scaling:
                scaling.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
                scaling.drawImage(box_of(underlay, camera), self._picture[1])
        # Blended so, it darkens the paper and leaves the tracks as they are: it lies under them.
        modes = QPainter.CompositionMode
        painter.save()
        painter.setOpacity(_OPACITY)
        painter.setCompositionMode(
            modes.CompositionMode_Lighten if dark else modes.CompositionMode_Darken
        )
        painter.drawPixmap(0, 0, self._shown[1])
        painter.restore()


def paint_handles(painter: QPainter, underlay: Underlay, camera: Camera) -> None:
    box, accent = box_of(underlay, camera), theme.current().accent
    painter.setPen(QPen(accent, 1.5, Qt.PenStyle.DashLine))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(box)
    painter.fillRect(QRectF(box.right() - 5, box.bottom() - 5, 10, 10), accent)


class UnderlayDrag:
    """Moves the picture or, from its lower right corner, stretches it."""

    def __init__(self, board: "DrawingBoard", underlay: Underlay, at: QPointF) -> None:
        self._board, self._start, self._held = board, underlay, board.camera.point(at)
        self._outcome = underlay
        corner = box_of(underlay, board.camera).bottomRight()
        self._stretches = (at - corner).manhattanLength() <= _HANDLE

    def move(self, at: QPointF) -> None:
        (x, y), start = self._board.camera.point(at), self._start
        dx, dy = x - self._held[0], y - self._held[1]
        self._outcome = (
            start.replace(width=max(start.width + dx, 20), height=max(start.height + dy, 20))
            if self._stretches
            else start.replace(left=start.left + dx, top=start.top + dy)
        )

    def drop(self, at: QPointF) -> None:
        self.move(at)
        attempt(self._board.desk, commit, message("Move the picture"), underlay=self._outcome)

    def paint(self, painter: QPainter) -> None:
        paint_handles(painter, self._outcome, self._board.camera)


class UnderlayButton(QToolButton):
    def __init__(self, board: "DrawingBoard", filing: Filing) -> None:
        super().__init__()
        self._board, self._filing = board, filing
        self.setText(message("Picture"))
        self.setToolTip(message("Lay a picture or a PDF of the track diagram under the drawing"))
        self.setObjectName("plain")
        self.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        menu = QMenu(self)
        self.setMenu(menu)
        menu.addAction(message("Choose a picture or PDF…"), self._choose)
        self._with_picture = [
            menu.addAction(message("Move and stretch"), board.move_underlay),
            menu.addAction(message("Set its width…"), self._ask_width),
            menu.addAction(
                message("Remove"), lambda: self._set(message("Remove the picture"), None)
            ),
        ]
        menu.aboutToShow.connect(self._enable)

    def _enable(self) -> None:
        for action in self._with_picture:
            action.setEnabled(self._board.desk.project.underlay is not None)

    def _set(self, title: str, underlay: Underlay | None) -> bool:
        return attempt(self._board.desk, commit, title, underlay=underlay)

    def _choose(self) -> None:
        patterns = "*.pdf *.png *.jpg *.jpeg *.bmp *.svg *.tif *.tiff"
        kinds = message("Pictures and PDF ({patterns});;All files (*)", patterns=patterns)
        title, folder = message("Picture to trace"), str(self._filing.folder)
        if name := QFileDialog.getOpenFileName(self, title, folder, kinds)[0]:
            with self._filing.guarded(message("This picture cannot be shown.")):
                if (image := self._image_in(Path(name))) is not None:
                    self._lay_under(image)

    def _image_in(self, path: Path) -> QImage | None:
        """None if the planner cancels."""
        content, page = read_bytes(path, LARGEST_PICTURE), 1
        if b"%PDF-" in content[:1024]:
            if (pages := page_count(content, str(path))) > 1:
                prompt = message("Which of its {n} pages?", n=pages)
                page, agreed = QInputDialog.getInt(self, path.name, prompt, 1, 1, pages)
                if not agreed:
                    return None
            with waiting():
                pixels, width, height, stride = page_pixels(content, str(path), page, _LONGEST_SIDE)
            return QImage(pixels, width, height, stride, QImage.Format.Format_BGR888).copy()
        if (image := _read_image(content)).isNull():
            cause = message("this is no picture or PDF, or it is damaged or far too large")
            raise InputError(str(path), "", cause)
        return image

    def _lay_under(self, image: QImage) -> None:
        """As large as fits what is in view."""
        room, camera = QRectF(self._board.rect()).adjusted(24, 24, -24, -24), self._board.camera
        box = QRectF(
            room.topLeft(),
            image.size().toSizeF().scaled(room.size(), Qt.AspectRatioMode.KeepAspectRatio),
        )
        (left, top), (right, bottom) = camera.point(box.topLeft()), camera.point(box.bottomRight())
        underlay = Underlay(
            picture=_encoded(image),
            left=left,
            top=top,
            width=max(right - left, 1),
            height=max(bottom - top, 1),
        )
        self._board.fitted = False
        self._set(message("Add a picture"), underlay)

    def _ask_width(self) -> None:
        if old := self._board.desk.project.underlay:
            prompt = message(
                "Metres from its left edge to its right, so that tracks get their length:"
            )
            title = message("Set the picture's width")
            width, agreed = QInputDialog.getInt(self, title, prompt, round(old.width), 20, 100_000)
            if agreed and self._set(
                title, old.replace(width=width, height=old.height * width / old.width)
            ):
                self._board.fit()
