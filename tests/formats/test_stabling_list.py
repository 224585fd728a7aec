import datetime as dt

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import shuntdesk
from shuntdesk.formats.hip import read_location
from shuntdesk.formats.hip.scenario import read_scenario
from shuntdesk.formats.project.pins import read_pins, write_pins
from shuntdesk.formats.project.rulebook import read_rules, write_rules
from shuntdesk.formats.tables.stabling_export import write_list
from shuntdesk.formats.tables.timetable import import_table
from shuntdesk.formats.tables.timetable.days import weekdays, weekdays_text
from shuntdesk.formats.tables.timetable.importing import ImportTarget, ListOptions
from shuntdesk.model.errors import InputError
from shuntdesk.model.rulebook import StandardTaskRule
from shuntdesk.model.scenario import Scenario, ThroughTrain
from shuntdesk.model.stabling.expansion import expand
from shuntdesk.model.stabling.folding import fold
from shuntdesk.text import DAY
from tests.builders import fan
from tests.formats.samples import EXAMPLE, RULES, TIMETABLE, at, example, save
from tests.shared import SHARED, needs_shared

MONDAY = dt.date(2027, 1, 4)
YARD = fan(400, 400, cleaning=(11,))
HEAD = "Train in,Arr,Stock,Unit,Train out,Dep,Days,Not on\n"
DAILY = HEAD + "1,22:00,SLT-4,2401,2,06:00,daily,\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("lists")


def read(folder, text, days=7, first=MONDAY, answers=None, target=None, **options):
    path = folder / "list.csv"
    path.write_text(text, encoding="utf-8")
    chosen = ListOptions(first, days, **options)
    return import_table(path, target or ImportTarget(YARD), chosen, answers)


def trains(folder, text, **how):
    return read(folder, text, **how)[0].scenario


def days_of(things):
    return [thing.time // DAY for thing in things]


@pytest.mark.parametrize(
    ("texts", "days"),
    [
        ("Mon-Fri|ma-vr|Mo-Fr|Mo.–Fr.|ma t/m vr|Monday to Friday|12345--|12345|1-5", "01234"),
        ("1111100|MTWTF--|weekdays|1,2,3,4,5|daily except Sat, Sun|Montag bis Freitag", "01234"),
        ("daily|dagelijks|täglich|every day|1234567|Mon-Sun|tgl.", "0123456"),
        ("Sat Sun|za, zo|Sa+So|Sa/So|-----67|weekend|0000011|6.7", "56"),
        ("Sun-Thu|zo-do|täglich außer Fr, Sa", "01236"),
        ("every Tuesday|di|dienstags|2|-2-----", "1"),
        ("ma-wo-vr|Mon/Wed/Fri|1.3.5..|135", "024"),
    ],
)
def test_running_days(texts, days):
    for text in texts.split("|"):
        assert weekdays(text) == tuple(map(int, days)), text


@pytest.mark.parametrize("text", ["di/wo", "SX", "werktags", "8", "11", "Mon-", "T", "Mon-Fro"])
def test_doubtful_running_days_are_refused(text):
    with pytest.raises(ValueError, match=text):
        weekdays(text)


def test_all_sets_of_days_read_back():
    for bits in range(1, 128):
        days = tuple(day for day in range(7) if bits >> day & 1)
        assert weekdays(weekdays_text(days)) == days


def test_validity_and_exceptions(folder):
    text = (
        "Train in;Arr;Stock;Train out;Dep;Days;Valid from;Valid until;Not on;Also on\n"
        "1;22:00;SLT-4;2;06:00;ma-vr;5-1-2027;14.01.2027;2027-01-06, 11 Jan 2027 to 12 Jan 2027;"
        "16/01/2027"
    )
    night = trains(folder, text, days=14)
    assert [train.date.day for train in night.arrivals] == [5, 7, 8, 13, 14, 16]
    found, _ = read(folder, text, first=None, days=None)
    assert (found.date, found.stabling.days) == (dt.date(2027, 1, 5), 12)


def test_blocks_under_their_days(folder):
    text = "Zug,An,BR,Fahrzeug,Zug,Ab,VT,Gültig,Bemerkung\nMo-Di\n1,22.10,SLT-4,1,2,05.30\n"
    assert days_of(trains(folder, text + "Wochenende:\n3,23.10,SLT-4,1,4,05.40").arrivals) == [
        0,
        1,
        5,
        6,
    ]


def test_a_column_for_each_weekday(folder):
    text = "Train,Arr,Stock,Train,Dep,Mo,Tu,We,Th,Fr,Sa,Su\n1,22:00,SLT-4,2,06:00,x,,x,,,,x"
    night = trains(folder, text)
    assert days_of(night.arrivals) == [0, 2, 6]
    assert {train.label for train in night.departures} == {"2"}


@pytest.mark.parametrize(("calendar", "day"), [(False, 6), (True, 5)])
def test_the_day_of_a_train_after_midnight(folder, calendar, day):
    found, notices = read(folder, HEAD + "1,00:31,SLT-4,,2,06:00,Sat,", calendar_days=calendar)
    assert [train.time for train in found.scenario.arrivals] == [day * DAY + at(0, 31)]
    assert days_of(found.scenario.departures) == [day]
    assert ("Friday to Saturday" if calendar else "Saturday to Sunday") in " ".join(notices)


def test_the_pairing_is_kept_until_it_is_freed(folder):
    text = HEAD + "1,22:00,SLT-4,2401,3,06:00,,\n1,22:00,SLT-4,2402,3,06:00,,"
    night = trains(folder, text)
    for come, go in zip(night.arrivals, night.departures, strict=True):
        assert [unit.label for unit in come.units] == ["2401", "2402"]
        # They back out the way they came, so nothing need be split.
        assert [slot.unit for slot in go.slots] == [unit.id for unit in come.units][::-1]
    assert len(night.unit) == 14
    freed = trains(folder, text, free=True)
    assert {slot.unit for train in freed.departures for slot in train.slots} == {None}


def test_a_unit_comes_twice_a_day_and_stays_over_the_weekend(folder):
    rows = "1,09:00,SLT-4,2401,2,15:00,Mon-Fri,\n3,22:00,SLT-4,2401,4,06:00,Mon-Thu,\n"
    text = HEAD + rows + "3,22:00,SLT-4,2401,4,Mon 06:00,Fri,"
    week = trains(folder, text)
    assert len(week.unit) == 10 and week.departures[-1].time == 7 * DAY + at(6)
    [before] = trains(folder, text, days=5).standing_at_end
    [after] = trains(
        folder, text, first=MONDAY + dt.timedelta(5), target=ImportTarget(YARD, week)
    ).standing_at_start
    assert before.slots[0].unit == after.units[0].id == week.arrivals[-1].units[0].id


def test_a_train_out_with_another_formation(folder):
    text = (
        "Zug an;Ankunft;Baureihe;Zug ab;Abfahrt;Baureihe;Verkehrstage\n"
        "1;22:00;SLT-4 + SLT-6;3;05:00;SLT-4;Mo-Fr\n2;23:00;SLT-4;4;06:00;SLT-6 + SLT-4;Mo-Fr"
    )
    week = trains(folder, text)
    first, second = (train.units[0].id for train in week.arrivals[:2])
    assert [[(slot.type, slot.unit) for slot in train.slots] for train in week.departures[:2]] == [
        [("SLT-4", first)],
        [("SLT-6", None), ("SLT-4", second)],
    ]
    assert len(week.departures) == 10 and not week.standing_at_start + week.standing_at_end


def test_rows_that_are_not_paired(folder):
    text = "Event,Train,Time,Types,Days\nin,1,22:00,SLT-4,Mon-Fri\nout,2,06:00,SLT-4,Mon-Fri"
    sunday = trains(folder, text, first=MONDAY - dt.timedelta(1), days=2)
    assert len(sunday.standing_at_start) == 1 and days_of(sunday.departures) == [1, 2]
    as_released, notices = read(folder, text, first=None, days=None)
    assert [train.id for train in as_released.scenario.arrivals] == [1]
    assert "--from" in notices[0]


def test_a_table_of_one_night_runs_daily():
    files = example()
    week = shuntdesk.read_table(TIMETABLE, files.yard, first=MONDAY, days=3).scenario
    for role in ("arrivals", "departures", "through_trains", "closures"):
        assert len(getattr(week, role)) == 3 * len(getattr(files.scenario, role))
    assert [train.units[0].label for train in week.standing_at_start] == ["7401"]
    assert len(week.standing_at_end) == 1


def test_the_clocks_change(folder):
    target = ImportTarget(YARD, time_zone="Europe/Amsterdam")
    week = trains(folder, DAILY, first=dt.date(2027, 3, 27), days=2, target=target)
    assert [train.time for train in week.departures] == [DAY + at(5), 2 * DAY + at(5)]


def test_recurring_works_keep_the_trains(folder):
    found, _ = read(folder, DAILY, days=14)
    target = ImportTarget(YARD, found.scenario, stabling=found.stabling)
    works = "Event,Track,Time,Until,Days\nclosure,T11,01:00,04:00,every Tuesday"
    both = trains(folder, works, days=14, target=target)
    assert [(c.start, c.end) for c in both.closures] == [
        (day * DAY + at(1), day * DAY + at(4)) for day in (1, 8)
    ]
    assert both.arrivals == found.scenario.arrivals


def test_each_question_is_asked_once(folder):
    row = "22:00,Lark-3,A,06:00,daily,North\n"
    text = "Train in,Arr,Stock,Controle,Dep,Days,Track\n" + "".join(f"{n},{row}" for n in "123")
    with pytest.raises(InputError) as refusal:
        read(folder, text, answers={"Lark-3": "60 m"})
    assert str(refusal.value).count("row ") == 2
    answers = {"lark-3": "60 m", "Controle A": "clean 12 min", "Track North": "Gate"}
    night = trains(folder, text, answers=answers)
    assert night.unit_types[0].length == 60
    assert {(t.name, t.duration) for u in night.unit.values() for t in u.tasks} == {("clean", 720)}


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("3,23:00,SLT-4,2401,4,07:00,Wed,", "row 3, Units: unit 2401 is still on the yard"),
        ("3,10:00,SLT-6,2401,4,11:00,Wed,", "row 3, Types: unit 2401 is a SLT-4"),
        ("3,23:00,SLT-4,2402,4,,Wed,", "row 3, Departure: train 4 needs its time"),
        (",,SLT-4,2402,4,07:00,Wed,", "row 3, Units: unit 2402 is not on the yard"),
        ("3,23:00,SLT-4,,4,Mon 07:00,Thu Fri,", "row 3, Departure: .* one day of the week"),
        ("3,23:00,SLT-4,,4,07:00,daily,01/02/2027", "row 3, Not on: .* day or its month first"),
        ("3,23:00,SLT-4,,4,07:00,daily,6 Jan", "row 3, Not on: .* is no date"),
        ("3,23:00,SLT-4,,4,07:00,daily,2027-01-06 to", "row 3, Not on: .* is no date"),
        ("3,23:00,SLT-4,,4,07:00,sometimes,", "row 3, Days: .* names no running days"),
    ],
)
def test_errors_by_row(folder, rows, cause):
    with pytest.raises(InputError, match=cause):
        read(folder, DAILY + rows)


def test_too_many_trains_are_refused(folder):
    rows = "".join(f"{n},22:00,SLT-4,,{n},06:00,daily,\n" for n in range(200))
    with pytest.raises(InputError, match="choose fewer days"):
        read(folder, HEAD + rows, days=365)


@pytest.mark.parametrize(("value", "shown"), [(2005, r"00\:00"), (2005, '#0":"00')])
def test_cells_mean_what_they_show_and_hidden_rows_are_told(folder, value, shown):
    book = openpyxl.Workbook()
    sheet = book.active
    for row in (["Event", "Time", "Types"], ["in", value, 4], ["in", "21:00", "SLT-4"]):
        sheet.append(row)
    sheet["B2"].number_format, sheet["C2"].number_format = shown, '"SLT-"0'
    sheet.row_dimensions[3].hidden = True
    book.save(folder / "t.xlsx")
    night, notices = shuntdesk.read_table(folder / "t.xlsx", YARD)
    assert [train.time for train in night.arrivals] == [at(20, 5), at(21)]
    assert "row 3 is hidden" in notices[0]


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_the_example_reads_back(folder, suffix):
    yard = example().yard
    target = ImportTarget(yard, standards=read_rules(RULES, yard, None).rules.of(StandardTaskRule))
    found, _ = import_table(EXAMPLE / "stabling-list.csv", target, ListOptions(MONDAY, 7))
    write_list(folder / f"out.{suffix}", found.stabling, yard, target.standards)
    assert import_table(folder / f"out.{suffix}", target, ListOptions(MONDAY, 7))[0] == found
    marked = {train.label: train.remarks for train in found.scenario.incoming if train.remarks}
    assert marked["2245"] == "3103: Door 4 is locked out"


def test_pins_and_rules_for_one_date_or_every_day(folder):
    week = trains(folder, DAILY, days=3)
    units = list(week.unit)
    entries = [
        {"kind": "matching", "unit": "2401", "train": "2"},
        {"kind": "time", "train": "1", "start": "00:10", "date": "2027-01-05"},
        {"kind": "track", "unit": "2401 on 2027-01-06", "track": "T11"},
    ]
    pins = read_pins(save(folder / "pins.json", {"pins": entries}), YARD, week)
    assert [(p.unit, p.train) for p in pins[:3]] == [
        (t.slots[0].unit, t.id) for t in week.departures
    ]
    assert (pins[3].units, pins[3].start) == ((units[1],), 2 * DAY + 600)
    assert [pin.unit for pin in pins[4:]] == [units[2]]
    write_pins(folder / "pins.json", pins, YARD, week)
    assert read_pins(folder / "pins.json", YARD, week) == pins
    ban = {"kind": "ban", "tracks": ["T11"], "units": ["2401"], "waived": ["2401 on 2027-01-05"]}
    path = save(folder / "rules.json", {"shuntdeskRules": 1, "rules": [ban]})
    rules = read_rules(path, YARD, week).rules
    assert (rules.book[0].units, rules.book[0].waived) == (tuple(units), (units[1],))
    write_rules(path, rules, YARD, week)
    assert read_rules(path, YARD, week).rules == rules and "2027-01-04" not in path.read_text()


def test_hip_gets_distinct_ids_and_a_table_of_names(folder):
    week = trains(folder, DAILY, days=2)
    shuntdesk.write_hip(folder / "hip", shuntdesk.Problem(yard=YARD, scenario=week))
    lines = (folder / "hip" / "names.csv").read_text().splitlines()
    assert f"unit,{list(week.unit)[1]},2401,2027-01-05,2,22:00+1," in lines
    assert max(week.unit) < 2**31


def test_exported_trains_get_their_names_back_from_that_table_alone(folder, tmp_path):
    week = trains(folder, DAILY.replace("Not on", "Remarks").replace("daily,", "daily,=1+1"))
    shuntdesk.write_hip(tmp_path, shuntdesk.Problem(yard=YARD, scenario=week))
    path, table = tmp_path / "scenario.json", tmp_path / "names.csv"
    back = read_scenario(path, YARD)[0]
    assert (back.arrivals, back.departures) == (week.arrivals, week.departures)
    assert back.first_date == MONDAY

    text = table.read_text()
    for other, is_told in ((text.replace(":00", ":30"), False), (text.replace("-01-", "/"), True)):
        table.write_text(other)
        back, notices = read_scenario(path, YARD)
        assert back.first_date is None and any("names.csv" in n for n in notices) == is_told


def of_other_nights(scenario, night):
    return [train for train in scenario.arrivals + scenario.departures if train.night != night]


ROWS = st.lists(
    st.tuples(st.integers(18 * 60, 26 * 60), st.integers(0, 2), st.booleans(), st.integers(1, 127)),
    min_size=2,
    max_size=6,
)


def drawn_list(rows):
    """Units with and without numbers, of which some share a train."""
    return [
        [
            f"{minute // 120}",
            f"{minute // 120 * 2 % 24}:00",
            "SLT-4",
            f"{2400 + n}" * named,
            f"{500 + out}",
            f"0{5 + out}:00",
            weekdays_text([day for day in range(7) if (bits | 4) >> day & 1]),
            "",
        ]
        for n, (minute, out, named, bits) in enumerate(rows)
    ]


def as_table(rows):
    return HEAD + "\n".join(map(",".join, rows))


@settings(max_examples=30, deadline=None)
@given(ROWS, st.sampled_from(["cancel", "retime", "recompose", "add"]), st.booleans())
def test_a_change_on_one_date_alters_no_other(folder, drawn, change, has_base):
    rows, wednesday = drawn_list(drawn), "2027-01-06"
    before = trains(folder, as_table(rows), days=10)
    special = [*rows[0][:6], wednesday, ""]
    if change == "add":
        special[0:2], special[3] = ["99", "17:00"], "2499"
    else:
        rows[0][7] = wednesday
        special[1:3] = ["17:30", "SLT-4"] if change == "retime" else [special[1], "SLT-6"]
        special[3] = "2601" if change == "recompose" else special[3]
    target = ImportTarget(YARD, before if has_base else Scenario())
    rows += [special] * (change != "cancel")
    after = trains(folder, as_table(rows), days=10, target=target)
    assert after != before
    assert of_other_nights(after, 2) == of_other_nights(before, 2)
    # A pin names ids, so no id may come to mean another train or unit.
    for old, new in [
        (before.incoming, after.incoming),
        (before.outgoing, after.outgoing),
        (before.unit.values(), after.unit.values()),
    ]:
        meant = {each.id: (each.label, each.date) for each in old}
        assert all(
            meant.get(each.id, (each.label, each.date)) == (each.label, each.date) for each in new
        )


@settings(max_examples=20, deadline=None)
@given(ROWS, st.integers(0, 99), st.sampled_from(["delay", "cancel", "free"]), st.booleans())
def test_an_edited_date_is_exported_as_an_exception(folder, drawn, n, edit, free):
    found, _ = read(folder, as_table(drawn_list(drawn)), free=free)
    week = found.scenario
    come, go = (list(each) for each in (week.arrivals, week.departures))
    if edit == "delay":
        train = come[n % len(come)]
        come[n % len(come)] = train.replace(time=train.time + 300, ready=train.ready + 300)
    elif edit == "cancel":
        night = come[n % len(come)].night
        come, go = ([t for t in each if t.night != night] for each in (come, go))
    else:
        train = go[n % len(go)]
        go[n % len(go)] = train.replace(slots=[slot.replace(unit=None) for slot in train.slots])
    edited = week.replace(arrivals=come, departures=go)
    stabling = fold(found.stabling, edited, YARD)
    again = expand(stabling, YARD, earlier=edited).scenario
    assert (again.arrivals, again.departures) == (edited.arrivals, edited.departures)
    next_week = {"first": MONDAY + dt.timedelta(7)}
    assert expand(stabling.replace(**next_week), YARD) == expand(
        found.stabling.replace(**next_week), YARD
    )
    if come:
        write_list(folder / "out.csv", stabling, YARD)
        back = trains(folder, (folder / "out.csv").read_text(encoding="utf-8-sig"))
        assert (back.arrivals, back.departures) == (edited.arrivals, edited.departures)


@settings(max_examples=12, deadline=None)
@given(st.integers(0, 3), st.integers(0, 1), st.booleans())
def test_a_cancellation_in_a_plain_table_of_several_nights(folder, night, row, named):
    def table(without):
        lines = [
            f"in,{70 + n},2{n}:00+{day},SLT-4,{f'{2400 + n}' * named}\n"
            f"out,{80 + n},0{5 + n}:00+{day + 1},SLT-4,{f'{2400 + n}' * named}"
            for day in range(4)
            for n in range(2)
            if (day, n) != without
        ]
        return "Event,Train,Time,Types,Units\n" + "\n".join(lines)

    before = trains(folder, table(None), first=None, days=None)
    assert {train.label for train in before.arrivals} == {"70", "71"}
    for base in (before, Scenario()):
        after = trains(
            folder, table((night, row)), first=None, days=None, target=ImportTarget(YARD, base)
        )
        assert of_other_nights(after, night) == of_other_nights(before, night)


@needs_shared
def test_the_dutch_list():
    yard, _ = read_location(SHARED / "bench" / "kleine-binckhorst" / "location.json")
    answers = {"Reinigen": "Reinigingsperron", "Wassen": "Wasmachine"}
    answers |= {"Controle A": "Monteur 12", "Controle B": "Monteur 40"}
    path = SHARED / "cases" / "dutch-stabling-list" / "opstellijst.xlsx"
    week, notices = shuntdesk.read_table(path, yard, first=MONDAY, days=7, answers=answers)
    assert (len(week.arrivals), len(week.departures), len(week.unit)) == (50, 50, 70)
    assert [task.duration for task in week.arrivals[3].units[0].tasks] == [900, 2400]
    assert "not read" not in " ".join(notices)
    night, notices = shuntdesk.read_table(path, yard)
    assert len(night.arrivals) == 10 and "Wassen=Wasmachine" in notices[0]


@pytest.mark.parametrize(
    "text",
    [
        "Event,Train,Time,Types,Train out\narrival,1,22:00,SLT-4,2\ndeparture,2,06:00,SLT-4,\n",
        "Train in,Arr,Stock,Train out,Dep,Days\n1,22:00,SLT-4,2,06:00,when needed\n",
        "Train in,Arr,Stock,Train out,Dep,Track out\n1,22:00,SLT-4,2,06:00,9z\n",
    ],
)
def test_a_plain_table_stays_one_whatever_its_further_columns_are_called(folder, text):
    found, notices = read(folder, text, days=None, first=None)
    [came], [left] = found.scenario.arrivals, found.scenario.departures
    assert (came.time, left.time, left.slots[0].unit) == (at(22), at(30), None)
    assert "no valid stabling list: row 2" in notices[0]
    with pytest.raises(InputError, match="row 2"):
        read(folder, text)


def test_the_through_trains_of_one_night_pass_on_every_night_of_a_list(folder):
    leg = ThroughTrain(id=1, name="IC", parts=(11,), start=23 * 3600, end=23 * 3600 + 60)
    night = trains(folder, DAILY, days=1).replace(through_trains=[leg])
    found, notices = read(folder, DAILY, target=ImportTarget(YARD, night))
    assert [(t.name, t.start) for t in found.scenario.through_trains] == [
        ("IC", leg.start + night * DAY) for night in range(7)
    ]
    assert any("now run daily" in notice for notice in notices)
