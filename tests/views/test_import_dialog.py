import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog

from shuntdesk.model.scenario import Closure, Scenario
from shuntdesk.views.table_import.dialog import ImportDialog
from tests.builders import fan, scenario
from tests.formats.samples import TIMETABLE, at, example

LEFT = Qt.MouseButton.LeftButton
YARD = fan(300, 300)


@pytest.fixture
def opened(qtbot):
    def open_dialog(source, base=None, yard=YARD):
        dialog = ImportDialog(yard, base or Scenario(), source, None)
        qtbot.addWidget(dialog)
        dialog.show()
        return dialog

    return open_dialog


def imported(qtbot, dialog):
    qtbot.mouseClick(dialog.go, LEFT)
    assert dialog.result() == QDialog.DialogCode.Accepted
    return dialog.scenario


def test_the_example(qtbot, opened):
    files = example()
    assert imported(qtbot, opened(TIMETABLE, yard=files.yard)) == files.scenario


def test_pasted_rows_without_headings_need_a_choice(qtbot, opened):
    dialog = opened("in\t23:50\tSLT-4\nout\t06:10\tSLT-4\n")
    assert [chooser.currentText() for chooser in dialog.choosers] == ["Event", "Time", "(skip)"]
    assert not dialog.go.isEnabled()
    qtbot.keyClicks(dialog.choosers[2], "Ty")
    assert [chooser.currentText() for chooser in dialog.choosers] == ["Event", "Time", "Types"]
    assert imported(qtbot, dialog).departures[0].time == at(30, 10)


def test_an_error_points_at_its_cell_and_the_file_can_be_mended(qtbot, opened, tmp_path):
    path = tmp_path / "night.csv"
    path.write_text("Tonight\nEvent,Time,Types\nin,22:00,SLT-4\nin,<b>late</b>,SLT-4\n")
    dialog = opened(path)
    error = dialog.messages.item(0)
    assert error.text().startswith('Row 4, Time: "<b>late</b>" is no time')
    where = dialog.messages.visualItemRect(error).center()
    qtbot.mouseClick(dialog.messages.viewport(), LEFT, pos=where)
    qtbot.waitUntil(lambda: dialog.table.currentIndex().isValid())
    cell = dialog.table.currentIndex()
    assert (cell.row(), cell.column()) == (3, 1)
    assert "&lt;b&gt;" in cell.data(Qt.ItemDataRole.ToolTipRole)
    qtbot.keyClick(dialog, Qt.Key.Key_Return)
    assert dialog.isVisible()
    path.write_text(path.read_text().replace("<b>late</b>", "23:00"))
    qtbot.mouseClick(dialog.reload, LEFT)
    assert len(imported(qtbot, dialog).arrivals) == 2


@pytest.mark.parametrize("keep", [True, False])
def test_beginning_a_new_night(qtbot, opened, keep):
    base = scenario(closures=[Closure(part=11, start=0, end=600)])
    dialog = opened("Event,Time,Types\nin,01:00,S-4", base)
    if not keep:
        qtbot.keyClick(dialog.keep, Qt.Key.Key_Space)
    assert imported(qtbot, dialog).closures == (base.closures if keep else ())


def test_nothing_to_read_is_a_message(opened, tmp_path):
    for source, message in ((tmp_path / "gone.csv", "no such file"), ("", "no rows")):
        dialog = opened(source)
        assert message in dialog.messages.item(0).text()
        assert not dialog.go.isEnabled()
