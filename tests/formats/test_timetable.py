import csv
import datetime as dt
import io
import re

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shuntdesk.formats.tables.timetable import read_timetable
from shuntdesk.model.errors import InputError
from shuntdesk.model.scenario import Slot, Task
from tests.builders import arrival, fan, scenario, unit
from tests.formats.samples import TIMETABLE, at, example

EXAMPLE = example()
ROWS = list(csv.reader(TIMETABLE.read_text(encoding="utf-8").splitlines()))
YARD = fan(400, 400, cleaning=(11,))
HEAD = "Event,Train,Time,Types\n"


def as_text(rows=ROWS, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def with_times(spell):
    """`spell` gets each time as a moment in the night from 28 February to 1 March."""

    def cell(text):
        if not re.fullmatch(r"\d\d:\d\d", text):
            return text
        day = dt.date(2026, 2, 28) if text >= "12" else dt.date(2026, 3, 1)
        return spell(dt.datetime.combine(day, dt.time.fromisoformat(text)))

    return [list(map(cell, row)) for row in ROWS]


def since_midnight(moment):
    return moment - dt.datetime(2026, 2, 28)


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([int(c) if str(c).isdigit() else c for c in row])
    book.save(data)
    return data.getvalue()


def read(tmp_path, content, yard=YARD, base=None):
    path = tmp_path / "night.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_timetable(path, yard, base)


def times(night):
    return [train.time for train in night.arrivals + night.departures]


def spelt(pattern):
    return as_text(with_times(lambda moment: moment.strftime(pattern)))


SAVED = {
    "as shipped": TIMETABLE.read_bytes,
    "Dutch Excel": lambda: as_text(delimiter=";").replace("81.5", "81,5").encode("utf-8-sig"),
    "Unicode text": lambda: as_text(delimiter="\t").encode("utf-16"),
    "old Mac": lambda: as_text(lineterminator="\r"),
    "sep line": lambda: "sep=|\n" + as_text(delimiter="|", quoting=csv.QUOTE_ALL),
    "whole lines quoted": lambda: as_text([[line] for line in as_text().splitlines()]),
    "title, gaps, footer": lambda: as_text(
        [
            ["Night 28/2 – départs, arrivals"],
            [],
            *ROWS[:9],
            [""] * 5,
            ROWS[0],
            *ROWS[9:],
            ["Total", 34],
        ]
    ).encode("cp1252"),
    "capital headings": lambda: as_text([[c.upper() for c in ROWS[0]], *ROWS[1:]]),
    "names in other case": lambda: (
        as_text().replace("Gateway", "GATEWAY ").replace("Clean", "clean")
    ),
    "columns reversed": lambda: as_text([["", *row[::-1]] for row in ROWS]),
    "sorted by time": lambda: as_text([ROWS[0], *sorted(ROWS[1:], key=lambda row: row[2])]),
    "thousands": lambda: re.sub(r",(\d)(\d{3}),", r',"\1,\2",', as_text()),
    "seconds": lambda: spelt("%H:%M:%S"),
    "am and pm": lambda: spelt("%I:%M %p"),
    "dots": lambda: spelt("%H.%M"),
    "four digits": lambda: spelt("%H%M"),
    "Dutch": lambda: spelt("%Hu%M"),
    "ISO": lambda: spelt("%Y-%m-%dT%H:%M:%S+01:00"),
    "day first": lambda: spelt("%d.%m.%Y %H:%M"),
    "month first": lambda: spelt("%m/%d/%y %H:%M"),
    "month names": lambda: spelt("%a %d %b %Y %H:%M"),
    "past 24": lambda: as_text(with_times(lambda t: f"{t.hour + 24 * (t.day == 1)}:{t:%M}")),
    "day fractions": lambda: as_text(with_times(lambda t: since_midnight(t) / dt.timedelta(1))),
    "xlsx text": lambda: workbook(Notes=[["Ask the depot"]], Night=ROWS),
    "xlsx times": lambda: workbook(Night=with_times(dt.datetime.time)),
    "xlsx dates": lambda: workbook(Night=with_times(lambda moment: moment)),
    "xlsx durations": lambda: workbook(Night=with_times(since_midnight)),
    "xlsx two sheets": lambda: workbook(One=ROWS[:12], Two=[ROWS[0], *ROWS[12:]]),
}


@pytest.mark.parametrize("way", SAVED)
def test_the_example_however_it_is_saved(tmp_path, way):
    assert read(tmp_path, SAVED[way](), EXAMPLE.yard)[0] == EXAMPLE.scenario


def test_the_least_table_states_its_defaults(tmp_path):
    night, notices = read(tmp_path, "Time,Event,Type\n23:50,in,2x slt4\n6:00,out,SLT-4\n")
    [train] = night.arrivals
    assert (train.track, train.entry, train.time, len(train.units)) == (1, 0, at(23, 50), 2)
    assert (night.start, night.departures[0].time, night.end) == (at(23), at(30), at(31))
    assert night.unit_types[0].length == 69.36
    for assumption in ("69.36 m", "use Gate", "towards B0", "23:00 to 07:00+1", "no Tasks"):
        assert assumption in " ".join(notices)


@pytest.mark.parametrize(
    ("ins", "outs", "hours"),
    [
        ("23:30 00:30 25:30", "", [23.5, 24.5, 25.5]),
        ("00:30 23:30 25:30", "", [23.5, 24.5, 25.5]),  # sorted as text
        ("00:30 23:30", "06:00", [23.5, 24.5, 30]),
        ("18:00", "09:00", [18, 33]),  # the shorter reading would leave before it came
        ("09:00", "16:00", [9, 16]),
        ("06:00 20:00", "08:00 22:00", [6, 20, 8, 22]),
        ("04:00 12:00 23:00 28:30", "", [4, 12, 23, 28.5]),
        ("22:00 22:00+1", "06:00+1 06:00+2", [22, 46, 30, 54]),
    ],
)
def test_midnight(tmp_path, ins, outs, hours):
    rows = [f"in,,{t},SLT-4" for t in ins.split()] + [f"out,,{t},SLT-4" for t in outs.split()]
    assert times(read(tmp_path, HEAD + "\n".join(rows))[0]) == [h * 3600 for h in hours]


@given(st.lists(st.integers(18 * 60, 26 * 60), min_size=1, max_size=5), st.randoms())
def test_a_night_reads_the_same_in_any_row_order(tmp_path_factory, minutes, random):
    events = [("in", m) for m in minutes] + [("out", 28 * 60 + m % 240) for m in minutes]
    rows = [f"{e},{n},{m // 60 % 24}:{m % 60:02},SLT-4" for n, (e, m) in enumerate(events)]
    random.shuffle(rows)
    found = sorted(times(read(tmp_path_factory.mktemp("table"), HEAD + "\n".join(rows))[0]))
    meant = sorted(60 * m for _, m in events)
    assert [t - found[0] for t in found] == [t - meant[0] for t in meant]


@pytest.mark.parametrize(("jump", "leaves"), [(3600, at(29)), (-3600, at(31))])
def test_a_night_with_a_clock_change(tmp_path, jump, leaves):
    path = tmp_path / "night.csv"
    path.write_text(HEAD + "in,1,22:00,SLT-4\nout,2,06:00,SLT-4")
    night, _ = read_timetable(path, YARD, wall=lambda time: time + jump * (time >= at(26)))
    assert times(night) == [at(22), leaves]


def test_arrival_and_departure_columns(tmp_path):
    table = "Trein;Aankomst;Vertrek;Materieel\nA;22:00;;SLT-4\nB;;05:00;SLT-4\nC;23:00;06:00;SLT-6"
    assert times(read(tmp_path, table)[0]) == [at(22), at(23), at(29), at(30)]


def test_blocks_and_a_row_for_each_unit(tmp_path):
    table = """Arrivals
        Train,Time,Type,Unit,Tasks
        IC 1,22:00,SLT-4,2401,clean
        IC 1,22:00,SLT-6,2601,"clean 7,5 (optional)"
        Departures
        Time,Train,Units
        05:00,IC 2,2601"""
    night, _ = read(tmp_path, table)
    assert [u.tasks for u in night.arrivals[0].units] == [
        (Task(name="clean", duration=900),),
        (Task(name="clean", duration=450, optional=True),),
    ]
    assert night.departures[0].slots == (Slot(type="SLT-6", unit=2601),)


def test_own_types_and_standing_trains(tmp_path):
    table = """Event,Time,Track,Types,Length
        standing at start,,T11,Class 377,80
        standing at start,,T11,Lark 3 + Lark 3,120
        arrival,22:00,Gate,Class 377,
        standing at end,,any,Class 377,"""
    night, _ = read(tmp_path, table)
    assert {t.name: t.length for t in night.unit_types} == {"Class 377-1": 80, "Lark-3": 60}
    assert [train.standing_index for train in night.standing_at_start] == [0, 1]
    assert night.standing_at_end[0].any_track


def test_importing_again_keeps_ids_and_gives_none_to_another_train(tmp_path):
    first, _ = read(tmp_path, HEAD + "in,IC 5,22:00,SLT-4\nin,IC 6,23:00,SLT-4")
    again, _ = read(
        tmp_path, HEAD + "in,R 5,21:00,SLT-4\nin,R 6,22:00,SLT-4\nin,ic 6,23:30,SLT-4", base=first
    )
    assert again.arrivals[2].replace(time=at(23), ready=at(23)) == first.arrivals[1]
    assert not {train.id for train in again.arrivals[:2]} & {train.id for train in first.arrivals}
    assert again.unit.keys() & first.unit.keys() == {first.arrivals[1].units[0].id}


def test_what_the_table_lacks_is_kept(tmp_path):
    base = scenario(
        [arrival(1, 100, unit(7, clean=60))], standing_at_start=[arrival(2, 0, unit(8), track=11)]
    )
    night, notices = read(tmp_path, "Event,Train,Time,Units\nin,1,01:00,7", base=base)
    assert night == base.replace(arrivals=[arrival(1, 3600, unit(7, clean=60))])
    assert "standing at start (1)" in notices[-1]


@pytest.mark.parametrize("order", [1, -1])
def test_arrivals_and_departures_in_two_imports(tmp_path, order):
    one, other = ["in,1,22:00,SLT-4", "out,2,05:00,SLT-4"][::order]
    night, _ = read(tmp_path, HEAD + other, base=read(tmp_path, HEAD + one)[0])
    assert (night.start, *times(night), night.end) == (at(21), at(22), at(29), at(30))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (HEAD + "in,1,22:00,SLT-4\n\nin,2,22:61,SLT-4", r'row 4, Time: "22:61" is no time'),
        (HEAD + "in,1,1200,SLT-4", "row 2, Time: .* ambiguous"),
        (HEAD + "in,1,23.5,SLT-4", "row 2, Time: .* ambiguous"),
        (HEAD + "in,1,,SLT-4", "row 2, Time: this arrival needs a time"),
        (HEAD + "arival,1,22:00,SLT-4", "row 2, Event: .* did you mean arrival"),
        (HEAD + "in,1,22:00,XYZ-4", 'row 2, Types: unknown unit type "XYZ-4"'),
        (HEAD + "in,1,22:00,SLT-4,SLT-6", "row 2: has more cells"),
        (HEAD + 'in,"1,22:00,SLT-4\nin,2,23:00,SLT-4', "row 2: a quotation mark"),
        (HEAD + "in,1,22:00,SLT-4\nin,1,22:00,SLT-4", "row 3, Train: row 2 has train 1"),
        (HEAD + "in,1,22:00,SLT-4\nin;2;23:00;SLT-4", "row 3, Event"),
        (HEAD + "in,1,x,SLT-4\nin,2,22:00,Q", "row 2, Time(.|\n)*row 3, Types"),
        (HEAD + "".join(f"in,,{h % 24}:00,SLT-4\n" for h in range(6, 40, 4)), "round the clock"),
        ("Event,Time,Until,Types\nperiod,20:00,8:00,\nin,19:00,,SLT-4", "row 3, .* outside"),
        ("Event,Time,Until,Types\nperiod,0:00,48:00,\nin,19:00,,SLT-4", "row 3, .* twice"),
        ("Event,Time,Types,Track\nin,22:00,SLT-4,Gat", "row 2, Track: .* did you mean Gate"),
        ("Event,Time,Types,Track,Via\nin,22:00,SLT-4,T11,T12", "row 2, Via: .* without reversing"),
        ("Event,Time,Types,Tasks\nin,22:00,SLT-4,paint 5", "row 2, Tasks: .* no facility"),
        ("Event,Time,Types,Units\nin,22:00,SLT-4,1\nin,23:00,SLT-4,1", "row 3, Units: unit 1"),
        ("Event,Time,Types,Units\nin,22:00,SLT-4,1\nout,23:00,SLT-6,1", "row 3, Types: unit 1"),
        ("Event,Types,Length,Reversal\ntype,Lark-3,60,1:30", "row 2, Reversal: .* ambiguous"),
        ("Event,Time,Tijd,Types\nin,22:00,22:05,SLT-4", "Time and Tijd both stand for Time"),
        ("Train,Time,Types\n1,22:00,SLT-4", "row 2, Event: nothing says whether"),
        ("in,1,22:00,SLT-4", "no row names the columns"),
        (HEAD + "in,#REF!,22:00,SLT-4", "row 2, Train: a spreadsheet has turned"),
        (HEAD + "in,2.40E+03,22:00,SLT-4", "row 2, Train: a spreadsheet has turned"),
        (HEAD, "no rows"),
        (b"PK\x03\x04 cut off", "damaged"),
        (b"\xd0\xcf\x11\xe0", "old or password-protected"),
    ],
)
def test_errors_by_row(tmp_path, table, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, table)


def test_two_nights_in_one_workbook_are_not_merged(tmp_path):
    with pytest.raises(InputError, match="sheets Monday and Tuesday both have"):
        read(tmp_path, workbook(Monday=ROWS, Tuesday=ROWS), EXAMPLE.yard)


ODD = ["", "x", "0", "-1", "+", "*", "99999", "1e9", "٣", "²", "999:59", "00:10+99", "A", "1 > 1"]


@settings(max_examples=60)
@given(st.integers(0, len(ROWS) - 1), st.integers(0, len(ROWS[0]) - 1), st.sampled_from(ODD))
def test_any_wrong_cell_is_read_or_refused_in_words(tmp_path_factory, row, column, text):
    rows = [list(cells) for cells in ROWS]
    rows[row][column] = text
    try:
        night, _ = read(tmp_path_factory.mktemp("table"), as_text(rows), EXAMPLE.yard)
    except InputError as error:
        assert error.place.startswith("row ")
    else:
        assert len(night.arrivals) + len(night.departures) >= len(times(EXAMPLE.scenario)) - 1
