"""The checker goes on after what cannot be carried out, and names only what exists."""

from random import Random

from hypothesis import given, settings
from hypothesis import strategies as st

from shuntdesk.engine.checker import check
from shuntdesk.engine.checker.keeping import expand
from shuntdesk.engine.diagnosis.pins import pin_conflicts
from shuntdesk.engine.diagnosis.refusals import why_impossible
from shuntdesk.engine.repair.difference import compare
from shuntdesk.engine.repair.handover import next_day
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.model.pins import KeepPin
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Rules
from tests.builders import GATE
from tests.engine.edits.chance import random_edit
from tests.engine.plans import busy_night, comes, goes, kinds, move, plan_of, two_trains


def test_a_broken_path_hides_no_later_fault():
    yard, trains, _ = two_trains()
    arrive, _ = comes(600, 1, 11)
    plan = plan_of(
        arrive,
        move(600, 150, 1, (GATE, 22, 11)),
        comes(1200, 2, 11),
        goes(3600, 1, 11),
        goes(5460, 2, 11),
    )
    found = check(yard, trains, plan).conflicts
    assert [c.kind for c in found if c.kind != "crossing"] == ["broken", "departure-delay"]
    assert "there is no way from track Gate to switch W22" in found[0].message


def test_a_removed_track_is_one_fault():
    yard, trains, plan = two_trains()
    yard = yard.replace(parts=[part for part in yard.parts if part.id != 12])
    (conflict,) = check(yard, trains, plan).conflicts
    assert "its route uses a removed track (id 12)" in conflict.message


def test_a_cancelled_arrival_is_one_fault_and_an_empty_departure():
    yard, trains, plan = two_trains()
    assert kinds(yard, trains.replace(arrivals=trains.arrivals[:1]), plan) == [
        "broken",
        "departure-delay",
    ]


def test_a_missing_coupling_is_one_fault():
    yard, trains, plan = busy_night()
    assert kinds(yard, trains, plan_of(a for a in plan.actions if a.kind != "Combine")) == [
        "broken"
    ]


UNITS = st.lists(st.integers(1, 5), max_size=3).map(tuple)
PARTS = st.sampled_from([0, GATE, 11, 12, 13, 21, 22, 41, 99])
FIELDS = st.fixed_dictionaries(
    {},
    optional={
        "kind": st.sampled_from(ActionKind),
        "start": st.sampled_from([0, 600, 1800, 4000, 7200, 30_000]),
        "end": st.sampled_from([0, 600, 4180, 9000, 30_000]),
        "units": UNITS,
        "track": st.none() | PARTS,
        "path": st.lists(PARTS, max_size=4).map(tuple),
        "result": st.lists(UNITS, max_size=3).map(tuple),
    },
)


@settings(max_examples=300)
@given(
    st.lists(st.tuples(st.integers(0, 13), FIELDS, st.booleans()), max_size=4),
    st.sets(PARTS, max_size=1),
    st.sets(st.integers(101, 103), max_size=1),
    st.booleans(),
)
def test_no_plan_makes_anything_raise(changes, removed, cancelled, folded):
    yard, trains, valid = busy_night()
    actions = list(valid.actions)
    for at, fields, keep in changes:
        actions[at : at + (not keep)] = [actions[at].replace(**fields)]
    yard = yard.replace(parts=[part for part in yard.parts if part.id not in removed])
    trains = trains.replace(arrivals=[t for t in trains.arrivals if t.id not in cancelled])
    plan = plan_of(actions, folded_reversals=folded)
    pins = expand([KeepPin()], yard, trains, plan)
    verdict = check(yard, trains, plan, Rules(headway=30, no_getting_off=(11,)), pins)
    named = [
        *verdict.conflicts,
        *pin_conflicts(pins, yard, trains, plan),
        *why_impossible(yard, trains),
    ]
    assert {c.place for c in named} <= {None, *yard.part}
    assert {u for c in named for train in c.trains for u in train} <= trains.unit.keys()
    assert all(s.track in yard.part and s.start <= s.end for s in verdict.stays)
    assert all(part in yard.part for run in verdict.runs for part in run.path)
    assert not make_explicit(yard, trains, plan).folded_reversals
    assert compare(yard, trains, plan, plan) == ()
    assert all(change.message for change in compare(yard, trains, valid, plan))
    random_edit((yard, trains, plan, verdict), Random(len(changes) + len(pins)))
    standing = next_day(yard, trains, verdict, plan).standing_at_start
    units = [unit.id for train in standing for unit in train.units]
    assert len(units) == len(set(units))
