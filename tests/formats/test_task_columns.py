import pytest

from shuntdesk import InputError, Rules, StandardTaskRule, read_rules, read_table
from tests.formats.samples import RULES, example

YARD, NIGHT = example().yard, example().scenario
BOOK = read_rules(RULES, YARD, NIGHT).rules
CLEANER = ("cleaner",)


ONLY_CLEANING = Rules(book=[StandardTaskRule(task="Cleaning", seconds=900)])


@pytest.fixture
def tasks(tmp_path):
    def of_each_unit(headings, cells, types="Heron-3", rules=BOOK, more=""):
        path = tmp_path / "night.csv"
        text = f"Event,Time,Types,{headings}\narrival,22:00,{types},{cells}\n{more}"
        path.write_text(text, encoding="utf-8")
        [train, *_] = read_table(path, YARD, base=NIGHT, rules=rules).scenario.arrivals
        return [
            [(t.name, t.duration, t.skills, *["optional"] * t.optional) for t in unit.tasks]
            for unit in train.units
        ]

    return of_each_unit


@pytest.mark.parametrize(
    "tick", ["x", "X", "yes", "Ja", "1", "1.0", '"1,00"', "✓", "✔️", "v", "+", "TRUE"]
)
def test_a_tick_is_enough(tasks, tick):
    assert tasks("cleaning,Washing", f"{tick},") == [[("Cleaning", 900, CLEANER)]]


@pytest.mark.parametrize("blank", ["", "-", "no", "0", "0.0", "0:00", "FALSE", "nee", "☐"])
def test_no_tick(tasks, blank):
    assert tasks("Cleaning", blank) == [[]]


def test_without_standard_tasks_such_a_column_may_hold_remarks(tasks):
    assert tasks("Cleaning", "ask the foreman", rules=None) == [[]]


@pytest.mark.parametrize(
    ("heading", "cell", "seconds"),
    [("Cleaning", "25", 1500), ("Cleaning (min)", "1", 60), ("Cleaning (s)", "90", 90)],
)
def test_a_duration_goes_before_the_standard(tasks, heading, cell, seconds):
    assert tasks(heading, cell) == [[("Cleaning", seconds, CLEANER)]]


def test_each_unit_has_the_standard_of_its_type(tasks):
    assert tasks("Cleaning,Washing", "x,- + x (optional)", "Heron-3 + Heron-4") == [
        [("Cleaning", 900, CLEANER)],
        [("Cleaning", 1200, CLEANER), ("Washing", 900, (), "optional")],
    ]


def test_a_named_task_without_a_time(tasks):
    assert tasks("Tasks,Washing", "Inspection & Cleaning 5 min,x") == [
        [("Inspection", 2400, ("fitter",)), ("Cleaning", 300, CLEANER), ("Washing", 900, ())]
    ]


def test_a_unit_that_is_known_by_its_number(tasks):
    assert tasks("Units,Cleaning", "3101,x", types="") == [[("Cleaning", 900, CLEANER)]]


def test_the_book_may_spell_a_type_otherwise(tasks):
    rules = Rules(book=[StandardTaskRule(task="Washing", types=["slt 4"], seconds=77)])
    assert tasks("Washing", "x", "SLT-4", rules) == [[("Washing", 77, ())]]


def test_a_second_block_with_columns_of_its_own(tasks):
    more = "Arrival,Types,Cleaning,Washing,Inspection\n21:00,Otter-6,x,,\n"
    assert tasks("Train", "1", more=more) == [[("Cleaning", 1800, CLEANER)]]


def test_a_row_with_two_times_has_its_tasks_on_arrival(tmp_path):
    (tmp_path / "a.csv").write_text("Arrival,Departure,Types,Washing\n22:00,06:00,Heron-3,v\n")
    night = read_table(tmp_path / "a.csv", YARD, base=NIGHT, rules=BOOK).scenario
    assert [task.name for task in night.arrivals[0].units[0].tasks] == ["Washing"]


@pytest.mark.parametrize(
    ("headings", "cells", "rules", "error"),
    [
        ("Washing", "x", ONLY_CLEANING, 'row 2: Washing: it is ticked.*Heron-3.*"task": "Washing"'),
        ("Washing", "x", Rules(book=[StandardTaskRule(task="Washing")]), "it is ticked"),
        ("Washing", "maybe", BOOK, '"maybe" is no tick and no duration'),
        ("Washing", "x + x", BOOK, "the train has 1 unit"),
        ("Tasks,Washing", "Washing,x", BOOK, "another column gives this unit that task too"),
        ("Washing,Washing", "x,", BOOK, "a heading of its own"),
        ("Washing", "\ndeparture,06:00,Heron-3,x", BOOK, "row 3: Washing: tasks belong on the"),
        ("Sanding", "x", Rules(book=[StandardTaskRule(task="Sanding", seconds=9)]), "no facility"),
    ],
)
def test_refusals(tasks, headings, cells, rules, error):
    with pytest.raises(InputError, match=error):
        tasks(headings, cells, rules=rules)
