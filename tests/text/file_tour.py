"""Runs commands and writes every kind of file that is read by a program, in one language.

    python -m tests.text.file_tour LANGUAGE FOLDER

It is a program because some messages are worded on import.
"""

import datetime as dt
import sys
from pathlib import Path

import shuntdesk
from shuntdesk.text import set_language


def write_everything(code, folder):
    set_language(code)
    from shuntdesk.cli import main
    from shuntdesk.desk.opening import example
    from shuntdesk.desk.pack.lists import write_move_list, write_occupation
    from shuntdesk.desk.stabling import export_list
    from shuntdesk.formats.tables.spreadsheet import write_sheets
    from shuntdesk.formats.tables.track_table import track_sheet
    from shuntdesk.model.pins import KeepPin
    from tests.formats.samples import EXAMPLE, LOCATION, RULES, SCENARIO

    night, plan = (LOCATION, SCENARIO), folder / "plan.json"
    days = ("--from", "2027-01-04", "--days", 2)
    for arguments in (
        ("solve", *night, "-o", plan, "--iterations", 300, "--threads", 1, "--scorecard"),
        ("check", *night, plan, "--rules", RULES),
        ("check", LOCATION, folder / "missing.json"),
        ("convert", LOCATION, EXAMPLE / "stabling-list.csv", "--rules", RULES, "-o", folder, *days),
    ):
        print(main([*map(str, arguments), "--json"]))
    project = example().replace(plan=shuntdesk.read_hip(*night, plan).plan, pins=[KeepPin()])
    shuntdesk.write_project(folder / "project.shuntdesk", project)
    shuntdesk.write_pins(folder / "pins.json", project.pins, project.yard, project.scenario)
    shuntdesk.write_rules(
        folder / "book.json", project.settings.rules, project.yard, project.scenario
    )
    export_list(folder / "list.csv", project.replace(date=dt.date(2027, 1, 4)))
    write_sheets(folder / "tracks.csv", [track_sheet(project.yard, project.yard.parts)])
    write_move_list(folder / "moves.csv", project)
    write_occupation(folder / "occupation.csv", project)


if __name__ == "__main__":
    write_everything(sys.argv[1], Path(sys.argv[2]))
