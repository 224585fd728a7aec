"""The build's icons and version, in the form that each system wants."""

from pathlib import Path
from typing import Any


def draw_icon(drawing: Path, path: Path) -> Path:
    """`path` ends in .png, .ico or .icns."""
    from PySide6.QtCore import Qt
    from PySide6.QtGui import QImage, QPainter
    from PySide6.QtSvg import QSvgRenderer

    side = 512 if path.suffix == ".icns" else 256
    image = QImage(side, side, QImage.Format.Format_ARGB32)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        QSvgRenderer(str(drawing)).render(painter)
    if not image.save(str(path)):
        raise OSError(f"Qt could not write {path}")
    return path


def windows_version(version: str) -> Any:
    """What Explorer shows under Properties."""
    from PyInstaller.utils.win32 import versioninfo as info

    numbers = (*(int(part) for part in version.split(".") if part.isdigit()), 0, 0, 0)[:4]
    texts = dict.fromkeys(("ProductName", "FileDescription"), "ShuntDesk")
    texts |= dict.fromkeys(("ProductVersion", "FileVersion"), version)
    english = info.StringTable("040904B0", [info.StringStruct(*text) for text in texts.items()])
    return info.VSVersionInfo(
        ffi=info.FixedFileInfo(filevers=numbers, prodvers=numbers),
        kids=[
            info.StringFileInfo([english]),
            info.VarFileInfo([info.VarStruct("Translation", [0x409, 1200])]),
        ],
    )
