"""What goes wrong in a night, as changes to the scenario or the yard."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TypeVar

from shuntdesk.engine.operations import operations_of
from shuntdesk.engine.operations.timetable import TimetabledTrain, own_legs, shifted_leg
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.engine.repair.rule_lookup import quiet_spans
from shuntdesk.engine.wording.words import Words
from shuntdesk.model.base import Interval
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.scenario import Arrival, Departure, Scenario, Slot, ThroughTrain
from shuntdesk.model.timeline import Match
from shuntdesk.model.yard import Yard
from shuntdesk.text import listed, message

CLEARING = 1800  # seconds that trains get to leave a track that must close

Thing = TypeVar("Thing")
Balanced = tuple[Scenario, tuple[str, ...]]  # with what else had to change, in sentences


def _replaced(things: Sequence[Thing], old: object, new: Thing | None) -> list[Thing]:
    return [each for each in (new if thing == old else thing for thing in things) if each]


def rescheduled(
    scenario: Scenario,
    old: TimetabledTrain,
    new: TimetabledTrain | None,
    leg: ThroughTrain | None = None,
) -> Scenario:
    """The scenario with `new` in place of `old`, by `leg` or its old way; None cancels it.

    The period grows if it must, and the trains that stand at its end stand until then.
    """
    own = own_legs(scenario).get(old)
    leg = (leg or shifted_leg(own, new.time - old.time)) if new and own else None
    role = "arrivals" if isinstance(old, Arrival) else "departures"
    end = max([scenario.end, *((new.time, new.ready) if new else ())])
    return scenario.replace(
        **{role: _replaced(getattr(scenario, role), old, new)},
        through_trains=_replaced(scenario.through_trains, own, leg),
        end=end,
        standing_at_end=[
            train.replace(time=end, ready=end) if end > scenario.end else train
            for train in scenario.standing_at_end
        ],
    )


def later(train: TimetabledTrain, seconds: int) -> TimetabledTrain:
    """The same train with its times shifted."""
    return train.replace(time=train.time + seconds, ready=(train.ready or train.time) + seconds)


def delayed(scenario: Scenario, train: TimetabledTrain, seconds: int) -> Scenario:
    return rescheduled(scenario, train, later(train, seconds))


def cancelled(
    yard: Yard, scenario: Scenario, train: TimetabledTrain, matches: Sequence[Match], now: int
) -> Balanced:
    return balanced(yard, scenario, rescheduled(scenario, train, None), matches, now)


def with_arrival(yard: Yard, scenario: Scenario, train: Arrival) -> Balanced:
    """With an extra train, whose units stay on the yard unless a departure lacks them.

    At a station it gets the approach of the nearest train that comes the same way.
    """
    legs = own_legs(scenario)
    way = train.track, train.entry
    alike = (t for t in scenario.arrivals if t in legs and (t.track, t.entry) == way)
    through = list(scenario.through_trains)
    if model := min(alike, key=lambda other: abs(other.time - train.time), default=None):
        id = max(leg.id for leg in through) + 1
        leg = shifted_leg(legs[model], train.time - model.time)
        through.append(leg.replace(id=id, name=train.label))
    after = scenario.replace(arrivals=(*scenario.arrivals, train), through_trains=through)
    after = rescheduled(after, train, train)  # for the period's end
    return balanced(yard, scenario, after, (), scenario.start)


def with_unit_held(
    yard: Yard, scenario: Scenario, unit: int, matches: Sequence[Match], now: int
) -> Balanced:
    """The unit ends the period on the yard: in the place of a spare one, if there is any."""
    held = scenario.unit[unit]
    if any(unit in match.units and match.time < now for match in matches):
        raise EditRefused(message("Unit {unit} has already left.", unit=held.label))
    anyone, this = Slot(type=held.type), Slot(type=held.type, unit=unit)
    departures = [t.replace(slots=_replaced(t.slots, this, anyone)) for t in scenario.departures]
    standing = list(scenario.standing_at_end)
    spare = next((n for n, train in enumerate(standing) if anyone in train.slots), None)
    if any(this in train.slots for train in standing):
        pass
    elif spare is not None:
        slots = list(standing[spare].slots)
        slots[slots.index(anyone)] = this
        standing[spare] = standing[spare].replace(slots=slots)
    else:
        standing.append(staying(yard, scenario, this, _new_id(scenario)))
    changed = scenario.replace(departures=departures, standing_at_end=standing)
    return balanced(yard, scenario, changed, matches, now, {unit})


def balanced(
    yard: Yard,
    before: Scenario,
    after: Scenario,
    matches: Sequence[Match],
    now: int,
    lost: set[int] | None = None,
) -> Balanced:
    """Makes the trains that are still to leave fit the units that there are.

    A missing unit is made up from those that were to stay. Failing that, the train that was to have
    it takes a new unit of its family, or runs short. A unit too many stays on the yard.
    """
    same = {id for id, unit in after.unit.items() if unit.type == before.unit.get(id, unit).type}
    lost = (lost or set()) | (before.unit.keys() - same)
    rows = {
        train: [slot if slot.unit in same else slot.replace(unit=None) for slot in train.slots]
        for train in after.outgoing
    }
    had, surplus = _surplus(before), _surplus(after)
    extra = [name for name in surplus for _ in range(surplus[name] - max(had[name], 0))]
    hit = {match.train for match in matches if lost.intersection(match.units)}
    due = [train for train in after.departures if train.time >= now]
    due.sort(key=lambda train: (train.id not in hit, -train.time))
    for name in surplus:
        wanted = Slot(type=name)
        for _ in range(min(had[name], 0) - surplus[name]):
            train = next((t for t in (*after.standing_at_end, *due) if wanted in rows[t]), None)
            if train is None:
                break
            family = after.unit_type[name].family
            same_family = [other for other in extra if after.unit_type[other].family == family][:1]
            at = rows[train].index(wanted)
            rows[train][at : at + 1] = [Slot(type=other) for other in same_family]
            if same_family:
                extra.remove(same_family[0])
    return _with_slots(yard, after, rows, extra)


def _surplus(scenario: Scenario) -> Counter[str]:
    surplus = Counter(unit.type for unit in scenario.unit.values())
    surplus.subtract(slot.type for train in scenario.outgoing for slot in train.slots)
    return surplus


def _with_slots(
    yard: Yard, scenario: Scenario, rows: dict[Departure, list[Slot]], extra: list[str]
) -> Balanced:
    notices, standing, words = [], [], Words(yard, scenario)
    for train, slots in rows.items():
        new, leaves = train.replace(slots=slots) if slots else None, train in scenario.departures
        if leaves:
            scenario = rescheduled(scenario, train, new) if new != train else scenario
        elif new:
            standing.append(new)
        was, has = (" + ".join(slot.type for slot in row) for row in (train.slots, slots))
        title = words.outgoing(train.id)
        if has and has != was:
            notices.append(
                message(
                    "{train:capital} gets {new} instead of {old}.", train=title, new=has, old=was
                )
            )
        elif has != was:
            notices.append(message("{train:capital} is cancelled.", train=title))
    for id, name in enumerate(extra, start=_new_id(scenario)):
        standing.append(staying(yard, scenario, Slot(type=name), id))
    if extra:
        notices.append(message("Left over, to stay on the yard: {types}.", types=listed(extra)))
    return scenario.replace(standing_at_end=standing), tuple(notices)


def _new_id(scenario: Scenario) -> int:
    return max([0, *(train.id for train in (*scenario.incoming, *scenario.outgoing))]) + 1


def staying(yard: Yard, scenario: Scenario, slot: Slot, id: int) -> Departure:
    """A unit that ends the period on any track."""
    # HIP wants a track even so, and any will do.
    track = max(yard.parts, key=lambda part: (part.parking_allowed, part.length))
    gate, end = (*track.a_side, *track.b_side, track.id)[0], scenario.end
    return Departure(
        id=id, slots=(slot,), track=track.id, exit=gate, ready=end, time=end, any_track=True
    )


def earliest_closure(problem: Problem, track: int, units: Iterable[int], free: int) -> int:
    """When a track can close, if these units on it are free to move from then.

    They get a stretch to leave in that quiet hours do not cut into.
    """
    operations = operations_of(problem)
    reservations, consist = operations.reservations, operations.fleet.consist(units)
    while quiet := quiet_spans(reservations, [track], consist, free, free + CLEARING):
        free = max(until for _, until in quiet)
    return free + CLEARING


def with_facility_out(
    yard: Yard, scenario: Scenario, plan: Plan | None, facility: int, start: int, end: int | None
) -> Yard:
    """The yard with the facility out of use from `start` to `end`, or with no `end` for good.

    Services that are under way are finished.
    A facility has one window, so one that comes back does so as another of the same name.
    """
    old = yard.facility[facility]
    hours = old.window or Interval(start=scenario.start, end=max(scenario.end, end or start))
    actions = (action for action in (plan.actions if plan else ()) if action.facility == facility)
    closes = max([start, *(action.end for action in actions if action.start < start)])
    shut = old.replace(window=hours.replace(end=max(min(closes, hours.end), hours.start)))
    facilities = _replaced(yard.facilities, old, shut)
    if end is not None and max(end, closes) < hours.end:
        window = hours.replace(start=max(end, closes, hours.start))
        facilities.append(old.replace(id=max([*yard.facility, *yard.part]) + 1, window=window))
    return yard.replace(facilities=facilities)
