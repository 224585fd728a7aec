import json

import pytest

from shuntdesk import Problem, Rules, Worker, read_hip, read_rules, write_rules
from shuntdesk.formats.limits import LARGEST_RULE_BOOK
from shuntdesk.formats.project.rule_fields import rule_fields
from shuntdesk.formats.project.rule_writer import COMMON
from shuntdesk.formats.sniff import kind_of
from shuntdesk.model import rulebook as book
from shuntdesk.model.errors import InputError
from shuntdesk.model.rules import MOST_RULES
from tests.books import any_book
from tests.formats.samples import LOCATION, RULES, SCENARIO, at, example, load, save
from tests.shared import SHARED, needs_shared

YARD = example().yard
NIGHT = example().scenario.replace(
    workers=[Worker(id=1, name="Driver 1", drives=True), Worker(id=2, skills=["Cleaner"])]
)
SHED, W8 = 7, 38


@pytest.fixture
def read(tmp_path):
    def read_entries(*entries, yard=YARD, scenario=NIGHT):
        path = save(tmp_path / "book.json", {"shuntdeskRules": 1, "rules": entries})
        rules, notices = read_rules(path, yard, scenario)
        return rules.book, [notice.removeprefix("book.json: ") for notice in notices]

    return read_entries


@pytest.fixture
def written(tmp_path):
    def entries_of(*rules, yard=YARD, **short):
        write_rules(tmp_path / "book.json", Rules(book=rules, **short), yard, NIGHT)
        return load(tmp_path / "book.json")["rules"]

    return entries_of


@pytest.mark.parametrize(
    ("entry", "rule"),
    [
        (
            {
                "kind": "Ban",
                "types": ["otter", "\uff28ERON 3", "virm"],
                "tracks": ["sHED", 6, " 6"],
            },
            book.BanRule(types=("Otter", "Heron-3", "VIRM"), tracks=(SHED, 6)),
        ),
        (
            {"kind": "quiet", "from": "23:00", "until": "5:30", "cost": 0, "note": "<b>"},
            book.QuietRule(since=at(23), until=at(5, 30), cost=0, note="<b>"),
        ),
        ({"kind": "driver", "for": "Split"}, book.DriverRule(actions=("split",))),
        (
            {"kind": "headway", "same": "60", "except": ["w8"], "opposite": None},
            book.HeadwayRule(same=60, except_tracks=(W8,)),
        ),
        (
            {"kind": "one way", "tracks": "#7", "enter": "a", "enabled": False},
            book.OneWayRule(tracks=(SHED,), enter="A", enabled=False),
        ),
        ({"kind": "knowledge", "workers": ["driver1"]}, book.KnowledgeRule(workers=("Driver 1",))),
        (
            {"kind": "standard-task", "task": "CLEANING", "seconds": 60, "skills": ["cleaner"]},
            book.StandardTaskRule(task="Cleaning", seconds=60, skills=("Cleaner",)),
        ),
    ],
)
def test_entries_as_people_write_them(read, entry, rule):
    assert read(entry) == ((rule,), [])


@pytest.mark.parametrize(
    ("entry", "error"),
    [
        ({"kind": "bann"}, 'kind: there is no kind of rule "bann"; did you mean ban?'),
        ({"kind": "zzzzzzzzzzzzq"}, "; the nearest is quiet"),
        ({"tracks": ["1"]}, "kind: this field is missing"),
        ("ban", ": expected an object in braces"),
        (
            {"kind": "ban", "track": ["1"]},
            "track: a ban rule has no such field; did you mean tracks",
        ),
        ({"kind": "quiet", "since": "01:00"}, "no such field; did you mean from?"),
        ({"kind": "no-turn", "tracks": ["Shedd"]}, 'no track "Shedd"; did you mean Shed'),
        ({"kind": "ban", "tracks": ["Headshunt siding number 2"]}, "the nearest is Headshunt"),
        ({"kind": "ban", "tracks": [""]}, "tracks: expected a value"),
        ({"kind": "ban", "tracks": [["1"]]}, "tracks: expected text"),
        ({"kind": "ban", "types": ["Oter"]}, 'family "Oter"; did you mean Otter'),
        ({"kind": "ban", "types": []}, "types: the list is empty"),
        ({"kind": "one-at-a-time", "tasks": ["Wasing"]}, "did you mean Washing?"),
        ({"kind": "task-order", "tasks": ["Washing", "washing"]}, "tasks: it needs at least 2"),
        ({"kind": "driver", "for": ["couple"]}, 'for: "couple" is not a choice'),
        ({"kind": "preparation"}, "seconds: a preparation rule needs this field"),
        ({"kind": "preparation", "seconds": -1}, "seconds: -1 is too small: the least is 0"),
        ({"kind": "preparation", "seconds": True}, "seconds: expected a whole number"),
        ({"kind": "driving", "kmh": 900}, "kmh: 900 is too large: the most is 400"),
        ({"kind": "ban", "cost": float("nan")}, "cost: expected a number"),
        ({"kind": "ban", "note": "x" * 1001}, "note: it is over 1,000 characters"),
        ({"kind": "quiet", "from": 23, "until": "01:00"}, "from: 23 is no time of day"),
        ({"kind": "quiet", "from": "01:00", "until": "25:00"}, 'until: "25:00" is no time'),
        ({"kind": "quiet", "from": "01:00", "until": "01:00"}, ": it begins and ends at the same"),
        ({"kind": "longest-train"}, ": give `metres` or `carriages`"),
        ({"kind": "standard-task", "task": "Washing", "cost": 1}, "cost: a standard-task rule has"),
        ({"kind": "off", "rule": {"kind": "ban", "tracks": ["Shedd"]}}, "did you mean Shed"),
    ],
)
def test_an_error_has_the_file_the_number_and_the_nearest_name(read, entry, error):
    with pytest.raises(InputError) as raised:
        read({"kind": "no-turn"}, entry)
    assert raised.value.file.endswith("book.json") and raised.value.place.startswith("rule 2")
    assert error in str(raised.value)


@pytest.mark.parametrize(
    ("entry", "notice"),
    [
        ({"kind": "speed", "kmh": 5}, "no effect until the book has a driving rule"),
        ({"kind": "breaks", "workers": ["Ann", "Driver 1"]}, "workers do not include Ann."),
        ({"kind": "skill", "for": ["split"], "skill": "shunter"}, "has the skill shunter"),
        ({"kind": "no-turn", "tracks": []}, "covers none"),
        ({"kind": "no-turn", "tracks": ["W8"]}, "no train can stand on W8"),
        ({"kind": "no-route", "parts": ["Gateway", "1"]}, "Gateway is not joined to 1"),
        ({"kind": "standard-task", "task": "Sanding"}, "no facility for Sanding"),
        ({"kind": "standard-task", "task": "Cleening"}, "Cleening; did you mean Cleaning?"),
    ],
)
def test_what_has_no_effect_gets_a_notice(read, entry, notice):
    [found] = read(entry)[1]
    assert found.startswith("rule 1: ") and notice in found
    assert read({"kind": "off", "rule": entry})[1] == []


def test_what_another_scenario_has_does_not_widen_a_rule(read):
    (ban, waived, breaks), notices = read(
        {"kind": "ban", "units": ["9999", "u3101"]},
        {"kind": "no-turn", "waived": [3101, "9999"]},
        {"kind": "breaks", "workers": ["Ann"]},
    )
    assert len(ban.units) == 2 and not set(ban.units) & NIGHT.unit.keys()
    assert (waived.waived, breaks.workers) == ((3101,), ("Ann",))
    assert notices[0] == "rule 1: this scenario's units do not include 9999 and u3101."
    assert len(notices) == 3


def test_a_standard_task_makes_its_name_known(read):
    order = {"kind": "task-order", "tasks": ["sanding", "Washing"]}
    rules, _ = read(order, {"kind": "standard-task", "task": "Sanding"})
    assert rules[0].tasks == ("Sanding", "Washing")


def test_without_a_scenario_only_the_yards_names_are_checked(read):
    rule = book.BanRule(types=("Stork",), waived=(5,))
    assert read({"kind": "ban", "types": ["Stork"], "waived": [5]}, scenario=None) == ((rule,), [])
    with pytest.raises(InputError, match="no track part"):
        read({"kind": "ban", "tracks": ["99"]}, scenario=None)


@pytest.mark.parametrize("seed", range(10))
def test_every_kind_reads_back_unchanged(tmp_path, seed):
    problem = Problem(yard=YARD, scenario=NIGHT)
    drawn = any_book(problem, seed, size=len(book.RULE_KINDS), waivers=True, preferences=True)
    rules = Rules(book=[r.replace(enabled=(n + seed) % 5 > 0) for n, r in enumerate(drawn)])
    assert write_rules(tmp_path / "book", rules, YARD, NIGHT) == ()
    assert kind_of(tmp_path / "book") == "rules"
    read = read_rules(tmp_path / "book", YARD, NIGHT).rules
    assert read.book == tuple(map(_each_track_once, rules.book))


def _each_track_once(rule):
    tracks = getattr(rule, "tracks", None)
    return rule.replace(tracks=tuple(dict.fromkeys(tracks))) if tracks else rule


def test_the_file_knows_the_type_of_every_field():
    for kind, cls in book.RULE_KINDS.items():
        assert all(bool(field.value_type) != bool(field.choices) for field in rule_fields(cls))
        assert COMMON.get(kind, set()) <= {field.key for field in rule_fields(cls)}


@needs_shared
@pytest.mark.parametrize(
    ("folder", "night", "name"),
    [
        ("kleine-binckhorst", "night-12-1.json", "rules.json"),
        ("kleine-binckhorst", "staffed-14-1.json", "rules-crew.json"),
        ("eindhoven", "eindhoven-day-1.json", "rules.json"),
        ("zwolle", "zwolle-day-1.json", "rules.json"),
    ],
)
def test_the_public_books_are_written_as_they_were(tmp_path, folder, night, name):
    folder = SHARED / "bench" / folder
    given = read_hip(folder / "location.json", folder / night)
    rules, notices = read_rules(folder / name, given.yard, given.scenario)
    write_rules(tmp_path / name, rules, given.yard, given.scenario)
    assert (notices, load(tmp_path / name)) == ((), load(folder / name))


def test_what_other_programs_would_misread_has_another_kind(written):
    assert written(
        book.BanRule(tracks=(SHED,), enabled=False),
        book.BanRule(units=(3101,)),
        book.BanRule(units=(3101,), cost=2),
        book.QuietRule(since=30, until=at(24)),
        book.NoTurnRule(tracks=()),
        headway=60,
        part_headways=[(W8, 90)],
    ) == [
        {"kind": "off", "rule": {"kind": "ban", "tracks": ["Shed"]}},
        {"kind": "ban+", "units": ["3101"]},
        {"kind": "ban", "units": ["3101"], "cost": 2},
        {"kind": "quiet+", "from": "00:00:30", "until": "24:00"},
        {"kind": "no-turn", "tracks": []},
        {"kind": "headway+", "same": 60, "except": ["W8"]},
        {"kind": "headway", "same": 90, "tracks": ["W8"]},
    ]


def test_parts_of_one_name_go_by_id(read, written):
    yard = YARD.replace(parts=[p.replace(name="Shed") if p.id == W8 else p for p in YARD.parts])
    rule = book.BanRule(tracks=(W8,))
    [entry] = written(rule, yard=yard)
    assert entry == {"kind": "ban+", "tracks": ["#38"]} and read(entry, yard=yard)[0] == (rule,)
    assert read({"kind": "no-turn", "tracks": ["Shed"]}, yard=yard)[0][0].tracks == (SHED,)
    with pytest.raises(InputError, match="write #7 or #38"):
        read({"kind": "ban", "tracks": ["Shed"]}, yard=yard)


def test_deleted_parts_and_units_widen_nothing(tmp_path):
    rules = [book.BanRule(tracks=(999,), units=(5,)), book.NoRouteRule(parts=(1, 999))]
    [notice] = write_rules(tmp_path / "book", Rules(book=rules), YARD, NIGHT)
    assert notice.startswith("Rule 2 is left out")
    [ban] = read_rules(tmp_path / "book", YARD, NIGHT).rules.book
    assert (ban.tracks, ban.units) == ((), (5,))


@pytest.mark.parametrize(
    ("content", "error"),
    [
        ({"rules": []}, "shuntdeskRules: this field is missing, so this is not a rule book"),
        ({"shuntdeskRules": 2, "rules": []}, "a newer ShuntDesk"),
        ({"shuntdeskRules": 1}, "rules: this field is missing"),
        ({"shuntdeskRules": 1, "rule": []}, "did you mean rules"),
        ({"shuntdeskRules": 1, "rules": [0] * (MOST_RULES + 1)}, "the most is 1,000"),
        ({"shuntdeskRules": 1, "rules": " " * LARGEST_RULE_BOOK}, "over 2 MB"),
        (load(SCENARIO), "this is a scenario, where a rule book belongs"),
    ],
)
def test_refused_files(tmp_path, content, error):
    with pytest.raises(InputError, match=error):
        read_rules(save(tmp_path / "book.json", content), YARD, NIGHT)


def test_a_book_in_place_of_a_scenario():
    with pytest.raises(InputError, match="this is a rule book, where a scenario belongs"):
        read_hip(LOCATION, RULES)


def test_the_examples_book_says_what_its_scenario_does():
    night = example().scenario
    rules, notices = read_rules(RULES, YARD, night)
    assert notices == ()
    bare = json.loads(night.model_dump_json(), object_hook=_without_duration)
    filled = Problem(yard=YARD, rules=rules, scenario=bare).scenario
    assert filled == Problem(yard=YARD, rules=rules, scenario=night).scenario


def _without_duration(fields):
    return fields | {"duration": 0} if "duration" in fields else fields
