"""What scripts and ShuntDesk's own readers read is the same in every language."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest

from shuntdesk.desk import typed_times
from shuntdesk.formats.tables.roster import RosterReader
from shuntdesk.formats.tables.timetable.days import shown_weekdays, weekdays
from shuntdesk.model.base import Interval
from shuntdesk.text import decimal_text, duration_text, languages, using_language
from tests.pack.projects import ANN, BOB, busy

# The fields of --json, and the columns of the lists, that hold sentences for people.
PROSE = {"message", "text", "error", "notices", "title", "Details", "Conflicts", "Waivers"}
VARYING = PROSE | {"seconds", "first_feasible_seconds"}


def without_prose(value):
    if isinstance(value, dict):
        return {key: key in VARYING or without_prose(each) for key, each in value.items()}
    return [without_prose(each) for each in value] if isinstance(value, list) else value


def outputs(code, folder):
    folder.mkdir()
    command = [sys.executable, "-m", "tests.text.file_tour", code, str(folder)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert done.returncode == 0, done.stderr
    printed = [json.loads(line) for line in done.stdout.replace(str(folder), "").splitlines()]
    files = {path.name: path.read_text("utf-8") for path in folder.iterdir()}
    for name in ("moves.csv", "occupation.csv"):
        files[name] = without_prose(list(csv.DictReader(files[name].splitlines())))
    return printed, files


def test_json_exit_codes_and_files_do_not_change_with_the_language(tmp_path):
    printed, files = outputs("en", tmp_path / "en")
    assert set(printed[1::2]) >= {0, 2} and len(files) >= 10
    for code in languages()[1:]:
        also_printed, also_written = outputs(code, tmp_path / code)
        assert also_printed[4]["error"] != printed[4]["error"]
        assert without_prose(also_printed) == without_prose(printed)
        assert also_written.keys() == files.keys()
        assert [name for name in files if also_written[name] != files[name]] == []


@pytest.mark.parametrize("code", languages())
def test_what_a_field_shows_can_be_typed_into_it(code):
    with using_language(code):
        for seconds in (0, 45, 210, 3600, 3900, 90_061):
            assert typed_times.read_duration(duration_text(seconds)) == seconds
        assert typed_times.read_number(decimal_text(1250.5, ".10g")) == 1250.5
        for mask in range(1, 128):
            days = tuple(day for day in range(7) if mask >> day & 1)
            assert weekdays(shown_weekdays(days)) == days
        rests = ANN.replace(break_duration=3900, break_windows=[Interval(start=3600, end=14_400)])
        project = busy(rests.replace(start_place=11), BOB.replace(shifts=(), drives=False))
        roster = RosterReader(project.yard, project.scenario, None, float, project.settings.rules)
        rows = [row for worker in project.scenario.workers for row in roster.rows(worker)]
        renamed = [[f"{row[0]} II", *row[1:]] for row in rows]  # or they would be kept unread
        read = [row for worker in roster.read_cells(renamed) for row in roster.rows(worker)]
        assert [row[1:] for row in read] == [row[1:] for row in rows]


def test_dutch_days_and_durations_are_shown_and_read():
    with using_language("nl"):
        assert [shown_weekdays(days) for days in (range(5), range(7))] == ["ma-vr", "dagelijks"]
    assert list(map(typed_times.read_duration, ("1 u 5 min", "1,5 uur"))) == [3900, 5400]
