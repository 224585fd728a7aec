"""Rosters compared on the same nights, in the window and on the command line."""

import json

from PySide6.QtWidgets import QApplication

from shuntdesk.cli import main
from shuntdesk.desk.opening import example
from shuntdesk.engine.analysis.capacity import layouts, trials
from shuntdesk.formats.hip import write_hip
from shuntdesk.model.scenario import Worker
from tests.engine.capacity.test_capacity import LIKE, YARD
from tests.views.window.planner import press_button

SHORT = "Name,Role,Start,End,Break\nAnn,driver,00:00,00:30,none\n"
AMPLE = "Name,Role,Start,End,Break\n" + "".join(f"{n},driver,00:00,08:00,none\n" for n in "ABC")


def test_the_command_tells_a_short_roster_from_an_ample_one(tmp_path, capsys):
    write_hip(tmp_path, YARD, LIKE, None)
    arguments = ["capacity", str(tmp_path / "location.json"), str(tmp_path / "scenario.json")]
    for name, text in (("short.csv", SHORT), ("ample.csv", AMPLE)):
        (tmp_path / name).write_text(text)
        arguments += ["--roster", str(tmp_path / name)]
    arguments += [
        "--units",
        "2",
        "--nights",
        "1",
        "--iterations",
        "2000",
        "--threads",
        "1",
        "--spare-drivers",
        "--json",
    ]
    assert main([*arguments, "--report", str(tmp_path / "study.xlsx")]) == 0
    nobody, short, ample = json.loads(capsys.readouterr().out)["variants"]
    assert [each["sizes"][0]["solved"] for each in (nobody, short, ample)] == [1, 0, 1]
    assert [each["sizes"][0]["spare_drivers"] for each in (nobody, short, ample)] == [None, None, 2]
    assert (ample["workers"], ample["duty_seconds"]) == (3, 24 * 3600)


def test_a_rival_is_pasted_and_gets_the_same_trains(planner, dialogs):
    def paste(dialog):
        QApplication.clipboard().setText(AMPLE)
        press_button(dialog, "Paste a table")
        press_button(dialog, "OK")

    planner.tool("Capacity")
    page = planner.window.page("Capacity")
    dialogs.expect(paste)
    dialogs.type_in("Three on")
    press_button(page, "Add a rival roster…")
    study = page.form.study()
    own, rival = (trials.problem_of(study, night).scenario for night in trials.nights_of(study)[:2])
    assert len(rival.workers) == 3 and rival.replace(workers=()) == own
    card = page.results.cards[1]
    assert card.heading.startswith("Three on") and card.text == "3 workers, with 24 h on duty."
    assert not planner.desk.modified


def test_a_roster_without_a_skill_is_said_to_be_favoured():
    cleaner, driver = Worker(id=1, skills=("mop",)), Worker(id=2, drives=True)
    like = LIKE.replace(workers=(cleaner, driver))
    assert "has the skill mop" in layouts.roster_notices("B", (driver,), like)[0]
    assert not layouts.roster_notices("B", like.workers, like)


def test_a_week_is_studied_by_its_busiest_night(sit_down, dialogs):
    planner = sit_down(example())
    dialogs.expect("Import")  # and no list of changes: the example's trains are not revised
    planner.window.commands["Import the tutorial's stabling list"].trigger()
    planner.tool("Capacity")
    study = planner.window.page("Capacity").form.study()
    night = trials.problem_of(study, trials.nights_of(study)[0]).scenario
    assert len(planner.desk.scenario.unit) >= 50 and len(study.like.unit) == 8
    assert night.end - night.start <= 24 * 3600
