"""Qt aborts when a system library or the display is missing. Find out first, and say which."""

import ctypes
import os
import sys

# Each library with the Debian package that holds it.
_ALWAYS = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
}
_ON_X = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}


def what_is_missing(*, window: bool) -> str:
    """A message for the user, or nothing when Qt can start."""
    if not sys.platform.startswith("linux"):
        return ""
    platform = os.environ.get("QT_QPA_PLATFORM") or (
        "wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb"
    )
    on_x = window and platform.startswith("xcb")
    if missing := missing_libraries(on_x=on_x):
        return (
            f"Qt needs system libraries that are not installed: {', '.join(missing)}.\n"
            f"On Debian or Ubuntu: sudo apt install {' '.join(missing.values())}"
        )
    if on_x and not os.environ.get("DISPLAY"):
        return (
            "There is no display for the window: DISPLAY is not set. "
            "The commands in `shuntdesk --help` work without one."
        )
    return ""


def start_without_window() -> str:
    """Starts Qt for drawing into files, unless it runs. Returns what is missing for that."""
    if missing := what_is_missing(window=False):
        return missing
    from PySide6.QtGui import QFontDatabase
    from PySide6.QtWidgets import QApplication

    from shuntdesk.text import message

    if QApplication.instance() is None:
        # On Windows only its own platform knows the fonts, and that needs no screen.
        platform = "windows" if sys.platform == "win32" else "offscreen"
        QApplication(["shuntdesk", "-platform", platform])
    if not QFontDatabase.families():
        return message("No font is installed, so every letter would be drawn as a box.")
    return ""


def missing_libraries(*, on_x: bool) -> dict[str, str]:
    needed = _ALWAYS | _ON_X if on_x else _ALWAYS
    return {library: package for library, package in needed.items() if not _loads(library)}


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True
