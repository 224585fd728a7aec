"""Each kind of rule on a plan written by hand: just kept, just broken, waived and switched off."""

import pytest

from shuntdesk.engine.checker import check
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.model import rulebook as book
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Rules
from shuntdesk.model.scenario import Task
from tests.builders import (
    GATE,
    TYPES,
    arrival,
    departure,
    fan,
    scenario,
    unit,
)
from tests.engine.checker.book_cases import (
    BOB,
    DIAMOND,
    HOUR,
    LIMITS,
    MIXED,
    ROUND,
    STAFFED,
    TWO,
    ranked,
    resting,
    with_trains,
)
from tests.engine.plans import act, clean, move, plan_of


def verdict(case, *rules):
    return check(*case, Rules(book=rules))


def times(case, *rules):
    """When the rules are broken. Nothing else may be."""
    conflicts = verdict(case, *rules).conflicts
    assert all(conflict.rule in rules for conflict in conflicts), conflicts
    return [conflict.time for conflict in conflicts]


each_limit = pytest.mark.parametrize(
    ("case", "rule", "change", "when"), LIMITS.values(), ids=LIMITS
)


def test_every_kind_is_tried():
    elsewhere = {"speed", "standard-task"}  # below
    assert {rule.kind for _, rule, _, _ in LIMITS.values()} | elsewhere == set(book.RULE_KINDS)


@each_limit
def test_a_rule_is_just_kept_and_just_broken(case, rule, change, when):
    assert times(case, rule) == []
    assert times(case, rule.replace(**change)) == when
    assert times(case, rule.replace(**change, enabled=False)) == []


@each_limit
def test_a_conflict_names_its_rule_and_shows_its_note(case, rule, change, when):
    broken = rule.replace(**change, note="by {order} of 1998")
    for conflict in verdict(case, rule.replace(enabled=False), broken).conflicts:
        assert conflict.rule == broken
        assert ". Rule 2: " in conflict.message
        assert conflict.message.endswith(". Note: by {order} of 1998")


@each_limit
def test_a_preference_costs_and_is_no_conflict(case, rule, change, when):
    wish = rule.replace(**change, cost=2.5)
    found = verdict(case, wish)
    assert found.conflicts == ()
    assert [(each.conflict.time, each.cost, each.conflict.rule) for each in found.unmet] == [
        (time, 2.5, wish) for time in when
    ]
    assert verdict(case, rule.replace(cost=2.5)).unmet == ()


@each_limit
def test_two_rules_of_a_kind_each_get_their_conflicts(case, rule, change, when):
    one, other = (rule.replace(**change, note=note) for note in ("one", "other"))
    conflicts = verdict(case, one, other, one).conflicts
    for each in (one, other):
        assert [conflict.time for conflict in conflicts if conflict.rule == each] == when


@pytest.mark.parametrize("name", [n for n, row in LIMITS.items() if hasattr(row[1], "waived")])
def test_a_waiver_must_cover_the_whole_train(name):
    case, rule, change, when = LIMITS[name]
    broken = rule.replace(**change)
    trains = [conflict.trains[0] for conflict in verdict(case, broken).conflicts]
    units = {unit for train in trains for unit in train}
    assert times(case, broken.replace(waived=units)) == []
    assert times(case, broken.replace(waived={1, 2, 3, 4} - units)) == when
    if not getattr(broken, "types", ()) and len(trains[-1]) > 1:
        assert when[-1] in times(case, broken.replace(waived=trains[-1][:1]))


def test_a_speed_limit_counts_only_with_a_driving_rule():
    driving, slow = (
        book.DrivingRule(kmh=36, start=95, switch=30),
        book.SpeedRule(tracks=(12,), kmh=35),
    )
    assert times(TWO, slow) == []
    assert [(c.time, c.rule) for c in verdict(TWO, driving, slow).conflicts] == [
        (1200, slow),
        (5220, slow),
    ]
    for rules in ((driving, slow.replace(cost=1)), (driving.replace(cost=1), slow.replace(cost=1))):
        assert [(u.conflict.time, u.conflict.rule.kind) for u in verdict(TWO, *rules).unmet] == [
            (1200, "speed"),
            (5220, "speed"),
        ]


def test_every_driving_rule_holds():
    slow, quick = book.DrivingRule(kmh=36, start=96, switch=30), book.DrivingRule(kmh=100)
    for rules in ((slow, quick), (quick, slow)):
        assert {conflict.rule for conflict in verdict(TWO, *rules).conflicts} == {slow}


def test_a_move_that_lingers_only_by_the_driving_rule_names_it():
    # Onto the gateway it needs 25 + 30 + 34 s, which is 61 s less than it is given.
    assert times(TWO, book.DrivingRule(kmh=36, start=35, switch=30)) == []
    assert times(TWO, book.DrivingRule(kmh=36, start=34, switch=30)) == [3450, 5220]


def test_a_type_keeps_its_own_speed_and_start_up_time():
    driving = book.DrivingRule(kmh=36, start=60, switch=30)
    own = book.TypeSpeedRule(from_scenario=True)
    for start_up, when in ((5, []), (6, [1200, 5220])):  # 60 + 2 × 30 + 250 m at 5 m/s = 170 s
        slow = TYPES[2].replace(travel_speed=18, start_up_time=start_up)
        assert times(with_trains(MIXED, unit_types=(TYPES[0], slow)), driving, own) == when


def test_a_move_too_short_by_the_formula_is_not_blamed_on_another_types_speed():
    yard, trains, _ = ROUND
    case = yard, trains, plan_of(move(0, 149, 1, (GATE, 21, 11)))
    (conflict,) = verdict(case, book.TypeSpeedRule(types=("V",), start=30)).conflicts
    assert (conflict.kind, conflict.rule) == ("timing", None)


def test_a_standard_task_gives_a_duration_and_a_skill():
    standing = [arrival(101, 0, unit(1).replace(tasks=[Task(name="clean", duration=0)]), track=11)]
    trains = scenario(standing_at_start=standing, workers=[BOB])
    case = fan(200, cleaning=(11,)), trains, plan_of(clean(0, 600, 1, 11))
    for fields, kinds in (
        ({"seconds": 600}, []),
        ({"seconds": 601}, ["service"]),
        ({"skills": ("shunter",)}, ["staff"]),
        ({"seconds": 601, "types": ("V",)}, []),
    ):
        found = verdict(case, book.StandardTaskRule(task="clean", **fields)).conflicts
        assert [conflict.kind for conflict in found] == kinds


def test_each_place_below_the_first_route_costs_once():
    def costs(*routes):
        return [each.cost for each in verdict(ROUND, ranked(*routes, cost=2)).unmet]

    assert (costs((12,), (11,)), costs((11,), (12,)), costs((11,), (43,))) == ([], [2], [4])
    assert times(ROUND, ranked((11,), ())) == []


def test_a_longest_stay_allows_waiting_only_if_it_is_hard():
    trains = scenario([arrival(101, 600, unit(1))])
    plan = plan_of(act(ActionKind.ARRIVE, 600, 0, 1, GATE), move(900, 150, 1, (GATE, 21, 11)))
    case, rule = (TWO[0], trains, plan), book.LongestStayRule(tracks=(GATE,), seconds=300)
    assert times(case, rule) == []
    assert times(case, rule.replace(seconds=299)) == [600]
    assert [conflict.kind for conflict in verdict(case, rule.replace(cost=1)).conflicts] == [
        "parking"
    ]


def test_a_train_that_never_moved_needs_no_preparation():
    trains = scenario([arrival(101, 600, unit(1), ready=900)], [departure(201, 900, "S-4")])
    trains = trains.replace(departures=[trains.departures[0].replace(exit=21)])
    plan = plan_of(act(ActionKind.ARRIVE, 600, 0, 1, GATE), act(ActionKind.EXIT, 900, 0, 1, GATE))
    assert times((TWO[0], trains, plan), book.PreparationRule(seconds=600)) == []


def test_a_break_fits_between_the_walks():
    assert times(resting(3450 - 70 - 1380 - 100), book.BreaksRule()) == []


PREPARED = (
    book.PreparationRule(seconds=600),
    book.SkillRule(actions=("preparation",), skill="shunter"),
)


def attended(start, seconds):
    """Bob is with unit 1 then, and with unit 2 from 4000."""
    waits = [
        act(ActionKind.WAIT, start, seconds, 1, 11, staff=(2,)),
        act(ActionKind.WAIT, 4000, 600, 2, 12, staff=(2,)),
    ]
    return TWO[0], TWO[1].replace(workers=[BOB]), plan_of(TWO[2].actions, waits)


def test_a_preparation_is_attended_for_as_long_as_it_takes():
    assert times(attended(2850, 600), *PREPARED) == []
    assert times(attended(2851, 599), *PREPARED) == times(attended(749, 600), *PREPARED) == [3600]


def reversals(case, *rules):
    """When the plan, made explicit, begins each. It must still be conflict-free."""
    explicit = make_explicit(*case, Rules(book=rules))
    assert times((*case[:2], explicit), *rules) == []
    return [action.start for action in explicit.actions if action.kind is ActionKind.REVERSE]


def test_an_added_reversal_leaves_the_preparation_whole():
    # Unit 1 is idle for 2700 s, and takes 120 s to reverse.
    assert reversals(TWO, book.PreparationRule(seconds=2580)) == [3330, 5100]
    assert reversals(TWO, book.PreparationRule(seconds=2581)) == [5100]
    assert reversals(TWO, book.PreparationRule(seconds=2581, waived=(1,))) == [3330, 5100]
    assert reversals(attended(2850, 600), *PREPARED) == [2730, 5100]


def test_an_added_reversal_leaves_a_preparation_on_the_departure_track_whole():
    # It is idle there from 240 until it leaves at 1000, and is due by 700.
    trains = scenario(
        departures=[departure(201, 1000, "S-4", ready=700, exit=21)],
        standing_at_start=[arrival(101, 0, unit(1), track=13)],
    )
    plan = plan_of(move(0, 240, 1, (13, 22, 12, 21, GATE)), act(ActionKind.EXIT, 1000, 0, 1, GATE))
    case = DIAMOND, trains, plan
    assert reversals(case) == [580]
    assert reversals(case, book.PreparationRule(seconds=640)) == [240]
    assert reversals(case, book.PreparationRule(seconds=641)) == []


def test_a_reversal_is_added_unless_a_rule_bars_it():
    no_turn, driver = book.NoTurnRule(tracks=(11,)), book.DriverRule(actions=("reverse",))
    assert reversals(TWO, no_turn) == reversals(TWO, no_turn.replace(cost=1)) == [5100]
    assert reversals(TWO, no_turn.replace(waived=(1,))) == [3330, 5100]
    assert reversals(TWO, no_turn.replace(cost=1), driver) == [3330, 5100]


def folded(seconds):
    """An old plan's one move from track 11 to 12, with a reversal on the gateway."""
    trains = scenario(standing_at_start=[arrival(101, 0, unit(1), track=11)])
    way = move(0, seconds, 1, (11, 21, GATE, 21, 22, 12))
    return TWO[0], trains, plan_of(way, folded_reversals=True)


def test_an_old_plan_starts_again_after_a_folded_reversal():
    # Twice 100 s to start and 25 s of driving, 3 switches of 40 s, and 120 s to reverse.
    driving = book.DrivingRule(kmh=36, start=100, switch=40)
    assert times(folded(489), driving) == [0]
    assert times(folded(490), driving) == []
    assert reversals(folded(490), driving) == [165]


@pytest.mark.parametrize(
    ("rule", "time"),
    [
        (book.BanRule(tracks=(GATE,)), 0),
        (book.NoTurnRule(tracks=(GATE,)), 150),
        (book.OneWayRule(tracks=(GATE,), enter="B"), 270),
        (book.LongestStayRule(tracks=(GATE,), seconds=119), 150),
    ],
)
def test_an_old_plan_is_judged_as_the_moves_that_it_stands_for(rule, time):
    assert times(folded(450), rule) == [time]


def test_rules_about_what_is_gone_bind_nothing():
    rules = (
        book.BanRule(tracks=(999,), passing=True),
        book.BanRule(tracks=()),
        book.BanRule(types=("X",)),
        book.BanRule(units=(999,)),
        book.OneWayRule(tracks=(), enter="A"),
        book.NoRouteRule(parts=(21, 999, 11)),
        book.RankedRoutesRule(origin=GATE, destination=999, routes=((998,),)),
        book.HeadwayRule(same=HOUR, tracks=(999,)),
        book.ClearanceRule(tracks=(999,), ends=500),
        book.LongestStayRule(tracks=(999,), seconds=0),
        book.QuietRule(tracks=(), since=0, until=HOUR),
        book.PreparationRule(types=("X",), seconds=9 * HOUR),
        book.TaskOrderRule(tasks=("paint", "clean")),
        book.KnowledgeRule(workers=("Zoe",), types=("X",)),
    )
    assert times(STAFFED, *rules) == []
