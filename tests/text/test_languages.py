"""Messages, numbers and dates in another language."""

import datetime as dt
import pickle
import threading

import pytest

from shuntdesk.text import (
    joined,
    language,
    language_name,
    languages,
    listed,
    message,
    plural,
    render,
    using_language,
)


def conflicts(n):
    return plural("{n} conflict", "{n} conflicts", n)


def test_a_message_made_in_english_renders_in_dutch_with_all_its_parts():
    text = message(
        "{what}: {time:duration}", what=listed([conflicts(1), conflicts(1200)]), time=3900
    )
    with using_language("nl"):
        assert render(text) == "1 conflict en 1.200 conflicten: 1 u 5 min"
    assert render(text) == text == "1 conflict and 1,200 conflicts: 1 h 5 min"


def test_numbers_and_dates_follow_the_language():
    with using_language("nl"):
        text = message(
            "{a:metres} {b:metres} {c:.1f} {d:date}",
            a=108_560,
            b=200_000,
            c=2.06,
            d=dt.date(2026, 3, 28),
        )
    assert text == "108,56 m 200 m 2,1 za 28 mrt 2026"


def test_a_message_from_another_process_takes_the_language_of_this_one():
    sent = pickle.dumps(joined([conflicts(2)]))
    with using_language("nl"):
        assert pickle.loads(sent) == "2 conflicten"


def test_a_template_that_the_catalogue_lacks_stays_english():
    with using_language("nl"):
        assert message("No such {thing}", thing="text") == "No such text"
        assert plural("{n} zebra", "{n} zebras", 2) == "2 zebras"


def test_the_language_of_a_block_does_not_reach_other_threads():
    seen = []
    with using_language("nl"):
        thread = threading.Thread(target=lambda: seen.append(language()))
        thread.start()
        thread.join()
    assert seen == ["en"]


def test_languages_are_listed_by_their_own_names_and_others_are_refused():
    assert [language_name(code) for code in languages()][:2] == ["English", "Nederlands"]
    with pytest.raises(ValueError, match="there are en, nl"), using_language("xx"):
        pass
