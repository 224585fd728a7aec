"""A result that cannot be written is kept."""

import shutil
import tempfile
from pathlib import Path

import pytest

from shuntdesk.cli import solve
from shuntdesk.formats.files import WriteError, write_together
from tests.cli.test_commands import NIGHT, run  # noqa: F401

# ruff: noqa: F811


def refuse_to_replace(monkeypatch, refuses):
    replace = Path.replace

    def refusing(draft, target):
        if refuses(Path(target)):
            raise PermissionError(13, "Access is denied")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.setattr("shuntdesk.formats.files._REPLACE_PAUSES", (0,))


@pytest.mark.parametrize("mishap", ["locked", "gone"])
def test_solve_keeps_the_plan_that_it_cannot_write(run, tmp_path, monkeypatch, mishap):
    plan = tmp_path / "out/plan.json"
    plan.parent.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    if mishap == "locked":
        refuse_to_replace(monkeypatch, lambda target: target == plan)
    else:
        monkeypatch.setattr(solve, "check_writable", lambda path: shutil.rmtree(path.parent))
    code, report = run("solve", *NIGHT, "-o", plan, "--first-feasible")
    [kept] = report["kept"]
    assert code == 2 and kept in report["error"] and not plan.exists()
    assert Path(kept).name == ("plan.unsaved.json" if mishap == "locked" else "plan.json")
    assert run("check", *NIGHT, kept)[0] == 0


def test_files_that_cannot_be_put_back_are_named(tmp_path, monkeypatch):
    first, second = tmp_path / "a.json", tmp_path / "b.json"
    first.write_text("old")
    refuse_to_replace(monkeypatch, lambda _: first.read_text() == "new")
    with pytest.raises(WriteError, match=r"Only these files were replaced: a\.json"):
        write_together({first: b"new", second: b"new"})
