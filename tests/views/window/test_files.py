"""Opening, saving, exporting, and what the window remembers."""

import json
import os
import re
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from PySide6.QtCore import QMimeData, QPoint, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QImage
from PySide6.QtWidgets import QApplication

from shuntdesk.formats.hip import read_hip, write_hip
from shuntdesk.formats.project import write_project
from shuntdesk.model.hip import HipOptions
from shuntdesk.views import display
from shuntdesk.views.widgets import theme
from tests.desk.nights import small_night


def test_a_saved_project_comes_back_from_the_recent_files(planner, sit_down, tmp_path):
    planner.drag_to_track(1, 14)
    assert planner.window.isWindowModified()
    planner.will_write(tmp_path / "night 3.1")
    planner.keys("Ctrl+S")
    assert not planner.window.isWindowModified()
    planner.window.commands["Dark"].trigger()
    planner.page.docks["Progress"].close()
    planner.window.close()
    theme.apply(theme.LIGHT)

    later = sit_down()
    recent = later.window.commands.recent
    recent.aboutToShow.emit()
    recent.actions()[0].trigger()
    assert later.desk.project == planner.desk.project
    assert later.desk.path == tmp_path / "night 3.1.shuntdesk"
    assert later.page.docks["Progress"].isHidden()
    assert later.diagram.grab().toImage().pixelColor(1, 1) == theme.DARK.paper


@pytest.mark.filterwarnings("ignore:.*QDragEnterEvent")  # its successor is not in Qt 6.8
def test_a_dropped_file_opens(sit_down, qtbot, tmp_path):
    planner, path, data = sit_down(), tmp_path / "night.shuntdesk", QMimeData()
    write_project(path, small_night())
    data.setUrls([QUrl.fromLocalFile(path)])
    planner.tool("Plan")
    how = Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    over_the_diagram = planner.diagram.mapTo(planner.window, QPoint(200, 100))
    for kind in (QDragEnterEvent, QDropEvent):
        QApplication.sendEvent(planner.window.windowHandle(), kind(over_the_diagram, *how))
    qtbot.waitUntil(lambda: planner.desk.project == small_night())


def test_a_bad_file_and_a_failed_save_lose_nothing(planner, dialogs, tmp_path):
    planner.drag_to_track(1, 14)
    edited = planner.desk.project
    (tmp_path / "cut.json").write_text('{"trackParts": [')
    planner.will_open(tmp_path / "cut.json")
    dialogs.expect("OK")
    planner.tool("Open")
    assert "cut.json" in dialogs.texts[0]

    planner.will_write(tmp_path / "gone" / "night.shuntdesk")
    dialogs.expect("Save", "Cancel")
    assert not planner.window.close()
    assert "its folder does not exist" in dialogs.texts[-1]
    assert planner.desk.project is edited and planner.desk.modified


def test_the_hip_files_ask_before_they_replace(planner, dialogs, tmp_path):
    (tmp_path / "plan.json").write_text("mine")
    planner.will_write(tmp_path)
    dialogs.expect("Cancel", "Replace")
    export = planner.window.commands["HIP location, scenario and plan"]
    export.trigger()
    assert (tmp_path / "plan.json").read_text() == "mine"
    export.trigger()
    written = read_hip(*(tmp_path / f"{name}.json" for name in ("location", "scenario", "plan")))
    assert written.plan.moves == 6


@pytest.mark.parametrize("command", ["Move list", "Track occupation"])
def test_sheets_are_exported(planner, tmp_path, command):
    planner.will_write(tmp_path / "sheet.csv")
    planner.window.commands[command].trigger()
    assert "T13" in (tmp_path / "sheet.csv").read_text()


def test_the_exported_diagram_is_whole_whatever_the_zoom_and_theme(planner, tmp_path):
    def export(name):
        planner.will_write(tmp_path / name)
        planner.window.commands["Diagram"].trigger()
        return tmp_path / name

    plain = QImage(export("plain.png"))
    planner.diagram.zoom(20)
    planner.window.set_theme("Dark")
    assert QImage(export("zoomed.png")) == plain
    assert plain.width() > 1000
    texts = {element.text for element in ElementTree.parse(export("a.svg")).iter()}
    assert {"T11", "T14", "00:30", "03:00"} <= texts
    assert {"1", "2", "3"} <= {word for text in texts if text for word in text.split()}


def test_render_pages_a_long_night_with_no_display(tmp_path):
    script = """
import pathlib, sys
from shuntdesk.desk.opening import example
from shuntdesk.model.plan import Plan
from shuntdesk.model.timeline import Verdict
from shuntdesk.views.printing.render import render
night = example()
render(pathlib.Path(sys.argv[1]), night.replace(plan=Plan()), Verdict())
"""
    bare = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "QT_QPA_PLATFORM")}
    subprocess.run([sys.executable, "-c", script, tmp_path / "a.pdf"], env=bare, check=True)
    # Eleven hours, at eight to a page at most.
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "a.pdf").read_bytes())) == 2


@pytest.mark.skipif(sys.platform != "linux", reason="X is for Linux")
def test_a_missing_library_or_display_is_named(monkeypatch, capsys):
    from shuntdesk.views.app import run

    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.setattr(display, "_loads", lambda library: "cursor" not in library)
    assert run([]) == 2
    assert capsys.readouterr().err.endswith("sudo apt install libxcb-cursor0\n")
    assert display.what_is_missing(window=False) == ""
    monkeypatch.setattr(display, "_loads", lambda library: True)
    assert "DISPLAY is not set" in display.what_is_missing(window=True)


def test_the_window_exports_the_version_that_the_scenario_came_in(sit_down, tmp_path):
    night, planner = small_night(), sit_down()
    write_hip(tmp_path, night.yard, night.scenario, None, options=HipOptions(dialect="v2"))
    planner.window.filing.open([tmp_path / "scenario.json"])
    planner.desk.change("Plan", plan=night.plan)
    commands = planner.window.commands
    assert commands["Version 2, for today's public HIP"].isChecked()
    for version in (2, 3):
        planner.will_write(tmp_path / "plan.json")
        planner.keys("Ctrl+E")
        assert json.loads((tmp_path / "plan.json").read_text())["schemaVersion"] == version
        commands["Version 3"].trigger()
    commands["Add the evaluator's rules"].trigger()
    assert "moves-at-once" in {rule.kind for rule in planner.desk.book}
