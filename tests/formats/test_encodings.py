"""Text as spreadsheets and editors save it, with too few accents to guess a language from."""

import pytest

from shuntdesk.formats.files import decode
from shuntdesk.formats.sniff import kind_of
from shuntdesk.formats.tables.timetable import read_timetable
from shuntdesk.model.errors import InputError
from tests.builders import fan

SAVED = {
    "CSV": lambda text: text.encode("cp1252"),
    "CSV UTF-8": lambda text: text.encode("utf-8-sig"),
    "UTF-8 without a mark": lambda text: text.encode("utf-8"),
    "Unicode text": lambda text: text.replace(";", "\t").encode("utf-16"),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("name", ["é", "€", "€ 5", "Liège", "Köln", "’s-Hertogenbosch", "A–B"])
def test_a_table_of_one_train(tmp_path, saved, name):
    path = tmp_path / "night"
    path.write_bytes(SAVED[saved](f"Event;Train;Time;Types\r\narrival;{name};23:00;SLT-4\r\n"))
    assert kind_of(path) == "table"
    assert [train.name for train in read_timetable(path, fan(200))[0].arrivals] == [name]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16"])
def test_one_accent_in_the_last_row_of_a_long_file(encoding):
    text = "arrival,2041,23:00,SLT-4\n" * 50_000 + "Café\r\n"
    assert decode(text.encode(encoding), "a.csv") == text


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("rows", [1, 300])
def test_utf_16_without_a_mark_keeps_its_byte_order(encoding, rows):
    text = "arrival,2041,23:00,SLT-4\n" * rows + "Café\r\n"
    assert decode(text.encode(encoding), "a.csv") == text


@pytest.mark.parametrize("first", ["BM", "MZ12"])
def test_text_that_begins_like_a_binary_format(first):
    text = f"{first};Train;Time\n1;2;3\n"
    assert decode(text.encode(), "a.csv") == text


def test_a_picture_is_refused():
    with pytest.raises(InputError, match=r"a\.csv: this is not text"):
        decode(b"\x89PNG\r\n\x1a\n" + bytes(20), "a.csv")


def test_a_stray_nul_is_refused_with_its_line(tmp_path):
    rows = [f"arrival,{n},23:0{n},SLT-4" for n in range(9)]
    rows[1] += "\0"
    (tmp_path / "a.csv").write_text("\n".join(["Event,Train,Time,Types", *rows]))
    with pytest.raises(InputError, match=r"a\.csv: line 3: .*NUL"):
        read_timetable(tmp_path / "a.csv", fan(200))
