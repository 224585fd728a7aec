import json

import pytest

from shuntdesk.cli import main
from shuntdesk.formats.hip import write_hip
from shuntdesk.formats.project.pins import write_pins
from shuntdesk.model.pins import ServicePin
from tests.engine.proofs.nights import YARD, hurried
from tests.shared import needs_shared, referee

NAMES = ("location.json", "scenario.json", "plan.json")


@pytest.fixture
def solve(tmp_path, capsys):
    def solve(*flags, **night):
        write_hip(tmp_path, YARD, hurried(**night), None)
        files = [tmp_path / name for name in NAMES]
        words = ("solve", *files[:2], "-o", files[2], "--time-limit", 2, "--first-feasible", *flags)
        return main(list(map(str, words))), capsys.readouterr().out

    return solve


@needs_shared
def test_the_offer_is_written_apart_and_the_exit_code_stays(solve, tmp_path):
    code, output = solve("--concede", tmp_path / "offer", "--json")
    report = json.loads(output)
    assert (code, report["status"]) == (3, "impossible")
    assert report["concessions"] == [{"kind": "departure", "id": 2, "task": None, "seconds": 300}]
    assert referee(*(tmp_path / "offer" / name for name in NAMES)) == []
    assert not (tmp_path / "plan.json").exists()


def test_the_book_is_written_with_its_waiver(solve, tmp_path, capsys):
    rules, offer = tmp_path / "book.json", tmp_path / "offer"
    ban = {"kind": "ban", "tracks": ["T11", "T12"], "note": "curve"}
    rules.write_text(json.dumps({"shuntdeskRules": 1, "rules": [ban]}))
    pins = tmp_path / "pins.json"
    write_pins(pins, [ServicePin(unit=1, task="clean", track=11)], YARD, hurried())
    flags = "--rules", rules, "--pins", pins, "--concede", offer
    code, output = solve(*flags, "--json", leaves=9000)
    (waiver,) = json.loads(output)["concessions"]
    assert (code, waiver["kind"], waiver["rule"], waiver["units"]) == (3, "waiver", 1, [1])
    assert f"  {waiver['text']}" in solve(*flags, leaves=9000)[1]
    check = ["check", *(str(offer / name) for name in NAMES), "--rules"]
    assert [main([*check, str(book)]) for book in (offer / "rules.json", rules)] == [0, 1]


def test_the_book_that_was_given_is_spared(solve, tmp_path):
    (tmp_path / "offer").mkdir()
    rules = tmp_path / "offer" / "rules.json"
    rules.write_text('{"shuntdeskRules": 1, "rules": []}')
    assert solve("--rules", rules, "--concede", rules.parent)[0] == 2


def test_in_words(solve, tmp_path):
    assert "--concede DIR" in solve()[1]
    assert "  Delay departure 2 by 5 min" in solve("--concede", tmp_path / "offer")[1]


@pytest.mark.parametrize(
    ("night", "code", "concessions"), [({"leaves": 9000}, 0, []), ({"type": "V-4"}, 3, None)]
)
def test_no_offer_no_folder(solve, tmp_path, night, code, concessions):
    given, output = solve("--concede", tmp_path / "offer", "--json", **night)
    assert (given, json.loads(output)["concessions"]) == (code, concessions)
    assert not (tmp_path / "offer").exists()


@pytest.mark.parametrize("folder", [".", "location.json"])
def test_the_inputs_are_spared(solve, tmp_path, folder):
    assert solve("--concede", tmp_path / folder)[0] == 2
