"""No text in the window is untranslated or cut off at 1366×768, in any language."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from PySide6 import QtWidgets as qt

from shuntdesk.text import languages
from tests.text.legibility import clipped_texts, shown_texts
from tests.text.vocabulary import foreign_words

LONG = "Buitendienststelling van het toegangsspoor"


@pytest.mark.parametrize("code", languages())
def test_every_page_panel_menu_and_dialog_is_translated_and_fits(code, tmp_path):
    tour = subprocess.run(
        [sys.executable, "-m", "tests.text.window_tour", code, str(tmp_path)],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"QT_QPA_PLATFORM": "offscreen"},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert tour.returncode == 0, tour.stderr
    report = json.loads(tour.stdout)
    assert report["faults"] == {}
    for kind, least in {"page": 9, "panel": 10, "rule": 25, "dialog": 30}.items():
        assert sum(place.startswith(kind) for place in report["places"]) >= least


def tabs(text):
    widget = qt.QTabWidget()
    widget.addTab(qt.QWidget(), text)
    widget.addTab(qt.QWidget(), "Plan")
    return widget


def table(text):
    widget = qt.QTableWidget(0, 1)
    widget.setHorizontalHeaderLabels([text])
    return widget


def choice(text):
    widget = qt.QComboBox()
    widget.addItem(text)
    return widget


WIDGETS = {
    "label": qt.QLabel,
    "wrapped label": lambda text: qt.QLabel(text, wordWrap=True, maximumHeight=20),
    "button": qt.QPushButton,
    "tick": qt.QCheckBox,
    "hint": lambda text: qt.QLineEdit(placeholderText=text),
    "group": qt.QGroupBox,
    "tabs": tabs,
    "heading": table,
    "choice": choice,
}


def shown_narrow(qtbot, kind, text):
    qtbot.addWidget(widget := WIDGETS[kind](text))
    widget.setFixedWidth(160)
    with qtbot.waitExposed(widget):
        widget.show()
    return widget


@pytest.mark.parametrize("kind", WIDGETS)
def test_a_text_that_is_cut_off_is_found(qtbot, kind):
    assert LONG in "".join(clipped_texts(shown_narrow(qtbot, kind, LONG)))
    assert not list(clipped_texts(shown_narrow(qtbot, kind, "Spoor")))


@pytest.mark.parametrize("kind", WIDGETS)
def test_an_english_word_is_found(qtbot, kind):
    texts = shown_texts(shown_narrow(qtbot, kind, "Ann op spoor 5 &until ma 4 jan"))
    names = {"ann", "scroll", "left", "right"}  # Qt's own, which this process has in English
    assert {word for text in texts for word in foreign_words(text, "nl", names)} == {"until"}
