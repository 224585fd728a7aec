from shuntdesk.engine.repair.difference import compare
from tests.engine.plans import busy_night, comes, goes, plan_of, two_trains


def messages(yard, trains, before, after):
    return [change.message for change in compare(yard, trains, before, after)]


def test_the_order_of_actions_is_no_change():
    yard, trains, plan = busy_night()
    assert compare(yard, trains, plan, plan_of(plan.actions[::-1])) == ()


def test_another_track():
    assert messages(*two_trains(11), two_trains(12)[2]) == [
        "Unit 2 moves from track Gate to track T12 instead of track T11 at 00:20.",
        "Unit 2 moves from track T12 instead of track T11 to track Gate at 01:27 "
        "instead of 01:27:30.",
    ]


def test_another_matching():
    swapped = plan_of(comes(600, 1, 11), comes(1200, 2, 12), goes(3600, 2, 12), goes(5400, 1, 11))
    found = messages(*two_trains(), swapped)
    assert len(found) == 4
    assert found[1::2] == [
        "Departure 201 gets 2 instead of 1.",
        "Departure 202 gets 1 instead of 2.",
    ]


def test_work_that_is_moved_dropped_or_new():
    yard, trains, plan = busy_night()
    later = plan_of(
        a.replace(start=4200, end=4380) if a.kind == "Combine" else a for a in plan.actions
    )
    dirty = plan_of(a for a in plan.actions if a.kind != "Service")
    assert messages(yard, trains, plan, later) == [
        "The coupling of 3 and 2 is on track T11 at 01:10 instead of 01:06:40."
    ]
    assert messages(yard, trains, plan, dirty) == [
        "The clean service of train 2+1 on track T11 at 00:15 is dropped."
    ]
    assert messages(yard, trains, dirty, plan)[0].endswith("is new.")
