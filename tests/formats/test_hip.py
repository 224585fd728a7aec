import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from shuntdesk.formats.hip import read_hip, read_plan, write_hip, write_plan
from shuntdesk.formats.numbering import number
from shuntdesk.model.errors import InputError
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.scenario import Worker
from shuntdesk.model.timeline import Match, Verdict
from shuntdesk.model.yard import DrivingTimes
from tests.builders import GATE, MAIN, arrival, departure, fan, scenario, unit
from tests.formats.samples import load, save
from tests.shared import needs_shared, referee

YARD = fan(400, 400, cleaning=(11,))
NIGHT = scenario(
    [arrival(1, 100, unit(7, clean=60), unit(8, "S-6"))],
    [departure(2, 9000, "S-6", "S-4")],
)
KINDS = ("location", "scenario", "plan")


def act(kind, start, end, units, track=11, **fields):
    return Action(kind=ActionKind(kind), start=start, end=end, units=units, track=track, **fields)


def split(start):
    return [act("Split", start, start + 120, (7, 8), result=((7,), (8,)))]


def combine(start):
    return [act("Combine", start, start + 180, (u,), result=((7, 8),)) for u in (7, 8)]


COME = [
    act("Arrive", 100, 100, (7, 8), GATE, gate=MAIN),
    act("Move", 100, 250, (7, 8), GATE, path=(21, 11)),
    act("Service", 250, 310, (7, 8), task="clean", facility=90),
]
GO = [
    act("Reverse", 8000, 8120, (7, 8)),
    act("Move", 8850, 9000, (8, 7), path=(21, GATE)),
    act("Exit", 9000, 9000, (8, 7), GATE, gate=MAIN),
]
PLAN = Plan(actions=(*COME, *split(1000), *combine(2000), *split(3000), *combine(4000), *GO))


@pytest.fixture
def files(tmp_path):
    write_hip(tmp_path, YARD, NIGHT, PLAN)
    return {kind: tmp_path / f"{kind}.json" for kind in KINDS}


def put(raw, place, value):
    *way, last = (int(key) if key.isdigit() else key for key in place.split("."))
    for key in way:
        raw = raw[key]
    raw[last] = value


def changed(files, kind, changes):
    raw = load(files[kind])
    for place, value in changes.items():
        put(raw, place, value)
    save(files[kind], raw)
    return read_hip(*files.values())


def test_reads_back_unchanged(files):
    read = read_hip(*files.values())
    assert (read.yard, read.scenario, read.plan, read.notices) == (YARD, NIGHT, PLAN, ())


def test_staff_on_splits_couplings_and_waits_reads_back(tmp_path):
    night = NIGHT.replace(workers=[Worker(id=5), Worker(id=6)])
    [parting], (first, second) = split(1000), combine(2000)
    work = [parting.replace(staff=(5, 6)), first, second.replace(staff=(6,))]
    plan = Plan(actions=(*COME, *work, act("Wait", 2180, 2780, (7, 8), staff=(5,)), *GO))
    write_hip(tmp_path, YARD, night, plan)
    read = read_hip(*(tmp_path / f"{kind}.json" for kind in KINDS))
    assert (read.plan, read.notices) == (plan, ())


def test_units_that_couple_again_are_a_new_shunting_unit(files):
    trains = [action["shuntingUnit"] for action in load(files["plan"])["actions"]]
    assert [train["id"] for train in trains] == [0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 6, 6]
    assert (trains[6]["parentIDs"], trains[6]["childIDs"]) == ([1, 2], [4, 5])


@needs_shared
def test_the_referee_replays_what_the_plan_means(files):
    assert referee(*files.values()) == []


@needs_shared
def test_a_piece_that_does_nothing_more_is_still_in_the_file(files, tmp_path):
    night, plan = NIGHT.replace(departures=()), Plan(actions=(*COME, *split(1000)))
    write_hip(tmp_path, YARD, night, plan)
    assert referee(*files.values()) == []
    assert read_hip(*files.values()).plan == plan


@pytest.mark.parametrize(
    ("yard", "night", "message"),
    [
        (YARD, NIGHT.replace(arrivals=()), "Arrive at 00:01:40: it uses unit 7"),
        (YARD.replace(facilities=()), NIGHT, "no facility offers"),
        (fan(400, cleaning=(11,)), NIGHT, "track part 21, which has been removed"),
    ],
)
def test_what_would_not_open_again_is_not_exported(tmp_path, yard, night, message):
    with pytest.raises(InputError, match=message):
        write_hip(tmp_path, yard, night, PLAN)
    assert not list(tmp_path.iterdir())


def test_hidden_reversals_are_never_written_as_version_3(tmp_path):
    with pytest.raises(ValueError, match="explicit"):
        write_plan(tmp_path / "plan.json", YARD, NIGHT, PLAN.replace(folded_reversals=True))


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("version", [1, 2, 3])
def test_old_scenarios_list_units_from_the_a_side(files, version, mirrored):
    if mirrored:
        parts = [part.replace(a_side=part.b_side, b_side=part.a_side) for part in YARD.parts]
        write_hip(files["plan"].parent, YARD.replace(parts=parts), NIGHT, PLAN)
    read = changed(files, "scenario", {"schemaVersion": version}).scenario
    # With the main line at A, an arriving head ends up at B, and a departing head is at A.
    arriving = [8, 7] if version < 3 and not mirrored else [7, 8]
    leaving = ["S-4", "S-6"] if version < 3 and mirrored else ["S-6", "S-4"]
    assert [u.id for u in read.arrivals[0].units] == arriving
    assert [slot.type for slot in read.departures[0].slots] == leaving


@pytest.mark.parametrize("name", ["Setback", "Walking"])
def test_older_names_for_a_reversal(files, name):
    assert changed(files, "plan", {"actions.9.taskType.predefined": name}).plan == PLAN


@pytest.mark.parametrize(("value", "times"), [(None, (0, 60, 30)), (0, (0, 0, 0))])
def test_no_driving_times_are_not_zeros(files, value, times):
    keys = ("movementConstant", "movementTrackCoefficient", "movementSwitchCoefficient")
    read = changed(files, "location", dict.fromkeys(keys, value))
    assert read.yard.driving == DrivingTimes(constant=0, per_track=times[1], per_switch=times[2])
    assert "driving times" in read.notices[0]


def test_missing_times_and_unknown_fields_are_told(files):
    read = changed(files, "scenario", {"endTime": None, "in.0.colour": "red"})
    assert read.scenario.end == 9000 + 3600
    assert "endTime" in read.notices[0] and "in[0].colour" in read.notices[1]


def test_text_ids_get_numbers_that_the_plan_shares(files, tmp_path):
    raw = load(files["plan"])
    for action in raw["actions"]:
        action["shuntingUnit"]["memberIDs"] = [
            f"u{id}" for id in action["shuntingUnit"]["memberIDs"]
        ]
    save(files["plan"], raw)
    read = changed(files, "scenario", {"in.0.members.0.id": "u7", "in.0.members.1.id": "u8"})
    assert read.plan == PLAN
    assert read.scenario.unit[7].label == "u7"
    [notice] = write_hip(tmp_path / "out", read.yard, read.scenario, None)
    assert "u7 is 7, u8 is 8" in notice


@given(st.lists(st.text("ab01 ()2", min_size=1, max_size=5), max_size=12), st.randoms())
def test_numbers_are_distinct_whatever_the_order_and_stay(labels, random):
    first = number(labels)
    assert len({n.id for n in first}) == len({n.label for n in first}) == len(labels)
    random.shuffle(labels)
    assert set(number(labels)) == set(first)
    assert set(first) < set(number(["0", "1", "a1", *labels], first))


def test_a_train_that_may_end_anywhere_gets_the_plans_track(tmp_path):
    anywhere = departure(5, NIGHT.end, "S-6", "S-4", track=12, any_track=True, standing_index=1)
    night = NIGHT.replace(departures=(), standing_at_end=(anywhere,))
    matches = [Match(5, (8, 7), night.end)]
    [notice] = write_hip(
        tmp_path, YARD, night, Plan(actions=COME), verdict=Verdict(matches=matches)
    )
    assert "must now end on T11" in notice
    assert load(tmp_path / "scenario.json")["outStanding"][0]["lastParkingTrackPart"] == 11


@pytest.mark.parametrize(
    ("kind", "change", "value", "place", "cause"),
    [
        ("location", "trackParts.1.bSide", [77], "trackParts[1].bSide[0]", "id 77"),
        ("location", "trackParts.1.bSide", [], "trackParts[4].aSide", "does not list it"),
        ("location", "trackParts.1.id", 0, "trackParts[1].id", "used twice"),
        ("location", "trackParts.1.length", -5, "trackParts[1].length", "too small"),
        ("location", "trackParts.1.length", float("nan"), "trackParts[1].length", "a number"),
        ("location", "trackParts.1.type", "Tram", "trackParts[1].type", "Tram"),
        ("location", "trackParts.1.type", "Intersection", "trackParts[1].aSide", "two neighbours"),
        ("location", "schemaVersion", 4, "schemaVersion", "newer"),
        ("scenario", "in.0.entryTrackPart", 77, "in[0].entryTrackPart", "id 77"),
        (
            "scenario",
            "in.0.firstParkingTrackPart",
            21,
            "in[0].firstParkingTrackPart",
            "not a track",
        ),
        ("scenario", "in.0.arrival", 1.5, "in[0].arrival", "whole number"),
        ("scenario", "in.0.arrival", None, "in[0].arrival", "missing"),
        ("scenario", "in.0.members", [], "in[0]", "no units"),
        ("scenario", "in.0.members.1.id", 7, "in[0].members[1].id", "used twice"),
        ("scenario", "in.0.members.1.carriages", 9, "in[0].members[1].typePrefix", "S-9"),
        (
            "scenario",
            "in.0.members.0.tasks.0.type.other",
            "x",
            "in[0].members[0].tasks[0].type",
            "no facility",
        ),
        ("scenario", "out.0.trainUnits.0.id", 99, "out[0].trainUnits[0].id", "no unit 99"),
        ("scenario", "out.0.trainUnits.0.id", 7, "out[0].trainUnits[0].id", "S-4, not S-6"),
        ("scenario", "endTime", -1, "endTime", "before it starts"),
        ("plan", "actions.1.resources.0.id", 77, "actions[1].resources[0].id", "id 77"),
        ("plan", "actions.2.resources.0.id", 77, "actions[2].resources[0].id", "facility"),
        (
            "plan",
            "actions.1.shuntingUnit.memberIDs",
            [5],
            "actions[1].shuntingUnit.memberIDs[0]",
            "no unit",
        ),
        (
            "plan",
            "actions.3.shuntingUnit.childIDs",
            [1, 55],
            "actions[3].shuntingUnit.childIDs[1]",
            "55",
        ),
        ("plan", "actions.1.taskType.predefined", "Fly", "actions[1].taskType.predefined", "Fly"),
    ],
)
def test_errors_name_file_place_and_cause(files, kind, change, value, place, cause):
    with pytest.raises(InputError) as caught:
        changed(files, kind, {change: value})
    assert (caught.value.file, caught.value.place) == (str(files[kind]), place)
    assert cause in caught.value.cause


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"trackParts": [{"id": 1, "name": "Ga', "cut off"),
        ('{"trackParts": [{"id": 1},', "cut off"),
        ('{"trackParts": [{"id": 1},]}', "no comma"),
        ('{"trackParts": [], "trackParts": []}', "twice"),
        ("", "empty"),
        ("<html>", "not a JSON file"),
        ("[" * 100_000, "nested too deeply"),
        ("[]", "not a location"),
    ],
    ids=lambda text: text[:30],
)
def test_broken_json(tmp_path, text, cause):
    (tmp_path / "yard.json").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_hip(tmp_path / "yard.json")


@pytest.mark.parametrize(("given", "ids"), [({}, [8, 9]), ({"id": 8}, [0, 8]), ({"id": 0}, [8, 0])])
def test_old_facilities_have_no_ids_and_are_named_after_their_task(files, given, ids):
    facilities = [
        {"type": "clean", "relatedTrackParts": [11]},
        {"type": "wash", "relatedTrackParts": [12]} | given,
    ]
    raw = load(files["location"]) | {"facilities": facilities}
    raw["trackParts"].append({"id": 99, "type": "Building"})
    read = read_hip(save(files["location"], raw), files["scenario"])
    assert [(f.id, f.tracks, f.tasks) for f in read.yard.facilities] == [
        (ids[0], (11,), ("clean",)),
        (ids[1], (12,), ("wash",)),
    ]
    # One facility without an id, and none with id 0, is a legacy file's id 0.
    assert ("facilities without an id are numbered" in "".join(read.notices)) == (ids[0] != 0)


def test_swapped_files(files):
    with pytest.raises(InputError, match=r"scenario\.json: this is a scenario, where a location"):
        read_hip(files["scenario"], files["location"])
    with pytest.raises(InputError, match="swapped"):
        read_plan(files["location"], YARD, NIGHT)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(files, encoding):
    text = files["location"].read_text().replace("Gate", "Köln").replace("\n", "\r\n")
    files["location"].write_bytes(text.encode(encoding))
    assert read_hip(files["location"]).yard.part[GATE].name == "Köln"


def places_in(raw, prefix=""):
    items = (
        raw.items() if isinstance(raw, dict) else enumerate(raw) if isinstance(raw, list) else ()
    )
    for key, value in items:
        yield f"{prefix}{key}"
        yield from places_in(value, f"{prefix}{key}.")


ODD = [None, True, -1, 0, 1.5, 1e30, 10**30, "", "x", "\ud800", [], [[]], [None], {}, {"a": 1}]


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(data=st.data())
def test_any_wrong_value_is_read_or_refused_in_words(files, data):
    kind = data.draw(st.sampled_from(KINDS))
    raw = load(files[kind])
    put(raw, data.draw(st.sampled_from(list(places_in(raw)))), data.draw(st.sampled_from(ODD)))
    try:
        read = read_hip(*(files | {kind: save(files[kind].with_name("odd.json"), raw)}).values())
    except InputError as error:
        assert error.file.endswith(".json") and error.cause
    else:
        assert {
            u for action in read.plan.actions for u in action.units
        } <= read.scenario.unit.keys()


@pytest.mark.parametrize("name", ["S", "S-4", "S 4", "S4"])
def test_a_display_name_may_end_in_the_carriages_and_a_skill_lack_its_brackets(files, name):
    task = {"type": {"other": "clean"}, "duration": 60, "requiredSkills": "cleaner"}
    come, go = ({"type": {"displayName": n, "carriages": 4, "length": 70}} for n in ("S", name))
    train = {"id": 1, "arrival": 100, "members": [{"trainUnit": come | {"id": 7}, "tasks": [task]}]}
    train |= {"entryTrackPart": MAIN, "firstParkingTrackPart": GATE}
    request = {"displayName": "2", "departure": 9000, "trainUnits": [go]}
    request |= {"leaveTrackPart": MAIN, "lastParkingTrackPart": GATE}
    save(files["scenario"], {"in": {"trains": [train]}, "out": {"trainRequests": [request]}})
    night = read_hip(files["location"], files["scenario"]).scenario
    assert [each.name for each in night.unit_types] == ["S-4"]
    assert night.unit[7].tasks[0].skills == ("cleaner",)
