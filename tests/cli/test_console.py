"""A time limit counts from the command's start."""

from types import SimpleNamespace

import pytest

from shuntdesk.cli import console


@pytest.mark.parametrize(("reading", "left"), [(0, 10), (3, 7), (8, 5)])
def test_reading_takes_up_to_half_of_the_limit(monkeypatch, reading, left):
    monkeypatch.setattr(console, "time", SimpleNamespace(monotonic=iter([0, reading]).__next__))
    assert console.Console(as_json=False).less_start_up(10) == left


def test_the_language_changes_the_words_but_not_the_keys_or_the_exit_code(capsys, tmp_path):
    import json

    from shuntdesk.cli import main
    from tests.cli.test_commands import NIGHT

    (tmp_path / "plan.json").write_text('{"schemaVersion": 3, "actions": []}')
    check = ["check", *map(str, NIGHT), str(tmp_path / "plan.json")]

    def said(*more):
        assert main([*check, *more]) == 1
        return capsys.readouterr().out

    assert "conflicten" in said("--language", "nl") and "conflicten" not in said()
    dutch, english = (json.loads(said("--json", f"--language={code}")) for code in ("nl", "en"))
    assert dutch.keys() == english.keys() and dutch["status"] == english["status"] == "conflicts"
    assert [c["kind"] for c in dutch["conflicts"]] == [c["kind"] for c in english["conflicts"]]
    assert main([*check, "--language", "xx"]) == 2
