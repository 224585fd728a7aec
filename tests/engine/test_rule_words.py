"""A rule reads as a planner would say it."""

import pytest

from shuntdesk.engine.wording.rule_words import citing, rule_text, waiver_text
from shuntdesk.engine.wording.words import Words
from shuntdesk.model import rulebook as book
from shuntdesk.model.rules import Rules
from tests.builders import fan, scenario

WORDS = Words(fan(*[200] * 8), scenario())
SENTENCES = {
    "VIRM may not stand on T11 or T12": book.BanRule(types=("VIRM",), tracks=(11, 12)),
    "Trains may not stand on a removed track": book.BanRule(tracks=()),
    "Unit 7 may not park on T11": book.ParkOnRule(units=(7,), tracks=(11,), avoid=True, seconds=0),
    "On every track, parked trains keep 5 m from each other": book.ClearanceRule(between=5),
    "Moves run at 15 km/h, plus 1 min to start": book.DrivingRule(kmh=15, start=60),
    "Moves keep 2 min from other traffic": book.HeadwayRule(same=120),
    "On T11, moves keep 3 min from through trains in opposite directions": book.HeadwayRule(
        same=0, opposite=180, tracks=(11,), against="through"
    ),
    "It takes a driver to split or couple a train": book.DriverRule(actions=("combine", "split")),
    "Ann may drive every type": book.KnowledgeRule(workers=("Ann",)),
    "On any unit, wash normally needs the skill cleaner": book.StandardTaskRule(
        task="wash", skills=("cleaner",)
    ),
}


@pytest.mark.parametrize(("sentence", "rule"), SENTENCES.items())
def test_a_sentence_leaves_out_what_is_not_set(sentence, rule):
    assert rule_text(rule, WORDS) == sentence


def test_a_citation_cuts_a_long_list_of_tracks_short():
    rule = book.NoTurnRule(tracks=tuple(range(11, 19)), note="no walkway", waived=(7, 8))
    assert rule_text(rule, WORDS).endswith("T17 or T18")
    assert citing("It turns.", rule, Rules(book=(rule,)), WORDS) == (
        "It turns. Rule 1: No train stops to reverse on T11, T12, T13, T14, T15 or 3 other tracks. "
        "Note: no walkway"
    )
    assert waiver_text(rule, WORDS) == "Waived for units 7 and 8"
