import openpyxl
import pytest
from PySide6.QtCore import QSettings, Qt
from PySide6.QtWidgets import QDialog

from shuntdesk.model.project import Project
from shuntdesk.model.scenario import Closure, Scenario
from shuntdesk.views.table_import.dialog import ImportDialog
from tests.builders import fan, scenario
from tests.formats.samples import TIMETABLE, at, example
from tests.views.pages import write

LEFT = Qt.MouseButton.LeftButton
YARD = fan(300, 300)


@pytest.fixture
def opened(qtbot):
    def open_dialog(source, base=None, yard=YARD, settings=None):
        dialog = ImportDialog(
            Project(yard=yard, scenario=base or Scenario()), source, None, settings
        )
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


def test_hidden_rows_can_be_left_out(qtbot, opened, tmp_path):
    book = openpyxl.Workbook()
    for cells in (["Event", "Time", "Types"], ["in", "22:00", "SLT-4"], ["in", "23:00", "SLT-4"]):
        book.active.append(cells)
    book.active.row_dimensions[2].hidden = True
    book.save(tmp_path / "t.xlsx")
    dialog = opened(tmp_path / "t.xlsx")
    assert dialog.messages.item(0).text().startswith("Row 2 is hidden")
    qtbot.keyClick(dialog.skip_unseen, Qt.Key.Key_Space)
    assert [train.time for train in imported(qtbot, dialog).arrivals] == [at(23)]


def test_nothing_to_read_is_a_message(opened, tmp_path):
    for source, message in ((tmp_path / "gone.csv", "no such file"), ("", "no rows")):
        dialog = opened(source)
        assert message in dialog.messages.item(0).text()
        assert not dialog.go.isEnabled()


def test_a_list_is_asked_about_once_and_remembered(qtbot, opened, tmp_path):
    yard = fan(300, 300, cleaning=(11,))
    settings = QSettings(str(tmp_path / "window.ini"), QSettings.Format.IniFormat)
    rows = "".join(f"{n};2{n}:00;Lark-3;x;A;0{n + 4}:00;ma-vr;2027-01-04;{n}0\n" for n in (1, 2, 3))
    text = "Trein in;Aankomst;Materieel;Reinigen;Controle;Vertrek;Dagen;Geldig van;Rit\n" + rows
    dialog = opened(text, yard=yard, settings=settings)
    asked = dialog.questions.edits
    assert list(asked) == ["Lark-3"] and not dialog.go.isEnabled()
    qtbot.keyClicks(asked["Lark-3"].choice, "a")
    write(asked["Lark-3"].amount, "60")
    assert dialog.summary.text() == "Answer 1 question to import."
    assert asked["Reinigen"].choice.currentText() == "clean"
    qtbot.keyClicks(asked["Controle A"].choice, "n")
    write(asked["Reinigen"].amount, "12")
    qtbot.keyClicks(dialog.choosers[8], "Train o")
    write(dialog.choices.nights, "3")
    first = imported(qtbot, dialog)
    assert [train.label for train in first.departures] == ["10", "20", "30"] * 3
    assert {task.duration for unit in first.unit.values() for task in unit.tasks} == {720}
    assert str(dialog.fields["date"]) == "2027-01-04"
    again = opened("Next week\n" + text, yard=yard, settings=settings)
    assert imported(qtbot, again).departures[:9] == first.departures
