"""Several windows on one file, recovery over a newer file, and targets that cannot be written."""

import logging
import os
import shutil
import time
from pathlib import Path

import pytest

from shuntdesk.desk.log import start_log
from shuntdesk.formats.project import read_project, versions, write_project
from shuntdesk.views.shell.autosave import AutosaveFile
from tests.desk.nights import small_night


@pytest.fixture
def path(tmp_path):
    (tmp_path / "share").mkdir()
    write_project(tmp_path / "share/night.shuntdesk", small_night())
    return tmp_path / "share/night.shuntdesk"


@pytest.fixture
def opened(sit_down, dialogs, path):
    def opened(*answers):
        planner = sit_down()
        dialogs.expect(*answers)
        planner.window.filing.open([path])
        return planner

    return opened


def rename_and_save(planner, name, *answers, dialogs=None):
    planner.desk.change("Rename", name=name)
    if answers:
        dialogs.expect(*answers)
    planner.window.commands["Save"].trigger()


@pytest.fixture
def hold(monkeypatch):
    """The files in this set cannot be replaced, as on Windows while another program has them."""
    held, replace = set(), Path.replace

    def refusing(draft, target):
        if Path(target) in held:
            raise PermissionError(13, "Access is denied")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.setattr("shuntdesk.formats.files._REPLACE_PAUSES", (0, 0))
    return held


def test_the_second_window_to_save_is_asked_and_no_answer_loses_work(opened, dialogs, path):
    first, second = opened(), opened("Edit anyway")
    assert "another window" in dialogs.texts[0]
    rename_and_save(first, "first")
    second.window.filing.saving.look_at_file()
    assert "has changed on disk" in second.window.notice_bar.notices[0]

    rename_and_save(second, "second", "Cancel", dialogs=dialogs)
    rename_and_save(second, "second", "Reload", dialogs=dialogs)
    assert second.desk.project.name == read_project(path).name == "first"
    assert not second.desk.modified
    second.keys("Ctrl+Z")
    assert second.desk.project.name == "second"

    rename_and_save(first, "first again")
    rename_and_save(second, "second", "Replace", dialogs=dialogs)
    assert read_project(path).name == "second"
    assert read_project(versions.saved_versions(path)[0].path).name == "first again"

    first.will_write(path.with_name("copy.shuntdesk"))
    rename_and_save(first, "mine", "Save a copy…", dialogs=dialogs)
    assert (read_project(first.desk.path).name, read_project(path).name) == ("mine", "second")


def test_a_read_only_window_saves_only_once_the_other_has_gone(opened, dialogs, path):
    first, second = opened(), opened("Open read-only")
    assert "read-only" in second.window.windowTitle()
    rename_and_save(second, "second", "Cancel", dialogs=dialogs)
    assert read_project(path) == small_night()
    first.window.close()
    rename_and_save(second, "second")
    assert read_project(path).name == "second" and "read-only" not in second.window.windowTitle()
    second.window.close()
    assert {each.name for each in path.parent.iterdir()} == {path.name, versions.FOLDER}


def test_a_lock_names_its_holder_and_a_stale_one_shuts_nobody_out(opened, dialogs, path):
    lock, draft = (path.with_name(f".{path.name}.{end}") for end in ("lock", "0123abcd.tmp"))
    lock.write_text("4242\nShuntDesk\ndesk-7\n")
    path.with_name(f".{path.name}.user").write_text("night-planner")
    draft.write_text("{")
    assert opened("Cancel").desk.path is None
    assert "night-planner has had it open on desk-7" in dialogs.texts[0]

    for left in (lock, draft):
        os.utime(left, (time.time() - 600,) * 2)
    assert opened().desk.path == path
    assert not draft.exists()


@pytest.mark.parametrize("saved_since", [False, True])
def test_recovered_work_asks_before_it_replaces_a_newer_file(
    sit_down, dialogs, path, tmp_path, saved_since
):
    lost = AutosaveFile(tmp_path / "home/autosave/lost.shuntdesk")
    lost.write(small_night().replace(name="recovered"), path, versions.digest(path))
    lost.lock.unlock()
    if saved_since:
        write_project(path, small_night().replace(name="newer"))
    window = sit_down().window
    dialogs.expect("Recover", *["Cancel"] * saved_since)
    assert window.filing.recover(window.autosave)
    assert ("saved since" in dialogs.texts[0]) == saved_since
    window.commands["Save"].trigger()
    assert read_project(path).name == ("newer" if saved_since else "recovered")


def test_the_last_versions_are_kept_and_going_back_is_a_step_to_undo(opened, dialogs, path):
    planner = opened()
    for n in range(8):
        rename_and_save(planner, f"save {n}")
    kept = [read_project(version.path).name for version in versions.saved_versions(path)]
    assert kept == [f"save {n}" for n in (6, 5, 4, 3, 2)]

    def take_the_second(dialog):
        dialog.setTextValue(dialog.comboBoxItems()[1])
        dialog.accept()

    dialogs.expect(take_the_second)
    planner.window.commands["Earlier versions"].trigger()
    assert planner.desk.project.name == "save 5" and planner.desk.modified
    planner.keys("Ctrl+Z")
    assert planner.desk.project.name == read_project(path).name == "save 7"


def test_a_project_whose_folder_has_gone_is_saved_elsewhere(opened, dialogs, path, tmp_path):
    planner = opened()
    shutil.move(path.parent, tmp_path / "moved")
    planner.window.filing.saving.look_at_file()
    assert "has gone" in planner.window.notice_bar.notices[0]
    planner.will_write(tmp_path / "own.shuntdesk")
    rename_and_save(planner, "mine", "Try again", "Save elsewhere…", dialogs=dialogs)
    assert read_project(tmp_path / "own.shuntdesk").name == "mine" and not planner.desk.modified


def test_an_export_to_a_locked_file_changes_nothing_and_is_offered_again(
    planner, dialogs, tmp_path, hold
):
    files = [tmp_path / f"{name}.json" for name in ("location", "scenario", "plan")]
    for file in files[1:]:
        file.write_text("old")
    hold.add(files[2])

    def close_the_other_program(dialog):
        assert "Nothing was changed" in dialog.text()
        assert not files[0].exists() and files[1].read_text() == files[2].read_text() == "old"
        hold.clear()
        dialog.defaultButton().click()

    planner.will_write(tmp_path)
    dialogs.expect("Replace", close_the_other_program)
    planner.window.commands["HIP location, scenario and plan"].trigger()
    assert all("schemaVersion" in file.read_text() for file in files)
    assert not list(tmp_path.glob(".*.tmp"))


def test_a_fault_report_has_the_versions_and_the_log(planner, dialogs, tmp_path, monkeypatch):
    log = logging.getLogger("shuntdesk")
    monkeypatch.setattr(log, "handlers", [])
    start_log(planner.window.log_folder)
    for n in range(40):
        log.info("line %d %s", n, "x" * 50_000)
    dialogs.expect("OK")
    planner.window.filing.open([tmp_path / "missing.json"])
    planner.will_write(tmp_path / "report.txt")
    planner.window.commands["Save a fault report"].trigger()
    log.handlers[0].close()
    report = (tmp_path / "report.txt").read_text()
    assert "PySide6 6." in report and "missing.json: there is no such file" in report
    assert "line 0 " not in report and report.index("line 25 ") < report.index("line 39 ")
