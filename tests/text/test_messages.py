import copy
import datetime as dt
import io
import pickle

import pytest
from babel.messages.extract import extract

from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.errors import InputError
from shuntdesk.text import Message, clock_text, joined, listed, message, plural, render, sentence


def an_hour_on(seconds):
    return clock_text(seconds + 3600)


@pytest.mark.parametrize(
    ("spec", "value", "shown"),
    [
        ("clock", 87_000, "00:10+1"),
        ("span", (60, 150), "00:01–00:02:30"),
        ("duration", 210, "3 min 30 s"),
        ("metres", 108_560, "108.56 m"),
        ("metres", 100_000, "100 m"),
        ("number", 12_500, "12,500"),
        ("date", dt.date(2026, 3, 28), "Sat 28 Mar 2026"),
        ("capital", "unit SLT", "Unit SLT"),
        (".0%", 0.25, "25%"),
        ("", 2401, "2401"),
    ],
)
def test_a_spec_says_how_an_argument_is_shown(spec, value, shown):
    assert message(f"{{x:{spec}}}", x=value) == shown


def test_plurals_and_lists():
    counts = [plural("{n} move", "{n} moves", n) for n in (0, 1, 1200)]
    assert listed(counts) == "0 moves, 1 move and 1,200 moves"
    assert [listed("abc"[:n], "or") for n in range(4)] == ["", "a", "a or b", "a, b or c"]


def test_another_clock_moves_every_time_and_no_name():
    train = message("train {name} of {time:clock}", name="02:30", time=9000)
    text = joined([sentence(listed([train, "{x}"])), "", message("{s:span}", s=(0, 60))], "; ")
    assert text == "Train 02:30 of 02:30 and {x}; 00:00–00:01"
    assert render(text, an_hour_on) == "Train 02:30 of 03:30 and {x}; 01:00–01:01"
    assert render("At 02:30, {x}.", an_hour_on) == "At 02:30, {x}."


@pytest.mark.parametrize("carry", [copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def test_conflicts_and_errors_keep_their_message(carry):
    late = message("Late at {time:clock}.", time=0)
    conflict = carry(Conflict(kind=ConflictKind.TIMING, time=0, message=late).replace(time=5))
    assert (conflict.message.template, conflict.message.arguments) == (late.template, {"time": 0})
    assert render(str(carry(InputError("a", "", late))), an_hour_on) == "a: Late at 01:00."
    assert render(str(carry(ValueError(late))), an_hour_on) == "Late at 01:00."


def test_a_conflict_is_dumped_as_plain_text():
    conflict = Conflict(kind=ConflictKind.TIMING, time=0, message=message("At {t:clock}.", t=0))
    dumped = conflict.model_dump()["message"]
    assert (dumped, isinstance(dumped, Message)) == ("At 00:00.", False)
    assert {Conflict.model_validate_json(conflict.model_dump_json())} == {conflict}


def test_gettext_finds_the_templates():
    source = io.BytesIO(b'message("At {t:clock}.", t=t)\nplural("{n} move", "{n} moves", n)')
    found = extract("python", source, keywords={"message": None, "plural": (1, 2)})
    assert [each[1] for each in found] == ["At {t:clock}.", ("{n} move", "{n} moves")]
