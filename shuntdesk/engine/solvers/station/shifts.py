"""The smallest change of one train's times that makes a conflict set routable."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from shuntdesk.engine.backend import OutOfTimeError
from shuntdesk.engine.solvers.station.conflict_sets import ConflictMember, MemberKind, SubsetRouter
from shuntdesk.engine.solvers.station.outcome import TimetableShift
from shuntdesk.engine.solvers.station.traffic import shifted, train_name
from shuntdesk.model.scenario import Scenario
from shuntdesk.text import Message, message

STEP, MOST = 60, 3600  # timetables are in whole minutes
AROUND = 2 * 3600
MOST_WIDER_CHECKS = 20


def smallest_shift(
    router: SubsetRouter, conflict_set: Sequence[ConflictMember]
) -> TimetableShift | None:
    """The smallest that also suits the traffic around, or else the conflict set alone."""
    fallback, wider = None, 0
    movable = dict(_movable(router, conflict_set))
    try:
        for seconds in (sign * step for step in range(STEP, MOST + 1, STEP) for sign in (1, -1)):
            for train, name in movable.items():
                shift = train.replace(seconds=seconds)
                router.budget.check()
                scenario = shifted(router.scenario, shift)
                if not _within_the_period(scenario, shift):
                    continue
                moved = _router_for(router, scenario)
                if not moved.routable(conflict_set):
                    continue
                fallback = fallback or _worded(shift, name)
                if _runs_into_others(router.scenario, scenario, shift):
                    continue
                if moved.routable(_around(moved, conflict_set)):
                    return _worded(shift.replace(among_all_traffic=True), name)
                if (wider := wider + 1) == MOST_WIDER_CHECKS:
                    return fallback
    except OutOfTimeError:
        pass
    return fallback


def _movable(
    router: SubsetRouter, conflict_set: Sequence[ConflictMember]
) -> Iterator[tuple[TimetableShift, Message]]:
    """Each train with its name. A shunt train takes its approach or its way out along."""
    scenario, trains = router.scenario, {m for m in conflict_set if m.kind <= MemberKind.OUTGOING}
    for fixed_train in (
        router.fixed_trains[m.key] for m in conflict_set if m.kind is MemberKind.PASSAGE
    ):
        if fixed_train.arrival:
            trains.add(ConflictMember(MemberKind.INCOMING, fixed_train.arrival.id))
        elif fixed_train.departure:
            trains.add(ConflictMember(MemberKind.OUTGOING, fixed_train.departure.id))
        else:
            legs = tuple(leg.id for leg in fixed_train.legs)
            yield TimetableShift(seconds=0, through_trains=legs), fixed_train.name
    for arrival in scenario.arrivals:
        if ConflictMember(MemberKind.INCOMING, arrival.id) in trains:
            legs = tuple(p.legs[0].id for p in router.fixed_trains if p.arrival is arrival)
            name = train_name(scenario, arrival)
            yield TimetableShift(seconds=0, arrival=arrival.id, through_trains=legs), name
    for departure in scenario.departures:
        if ConflictMember(MemberKind.OUTGOING, departure.id) in trains:
            legs = tuple(p.legs[0].id for p in router.fixed_trains if p.departure is departure)
            name = train_name(scenario, departure)
            yield TimetableShift(seconds=0, departure=departure.id, through_trains=legs), name


def _router_for(router: SubsetRouter, scenario: Scenario) -> SubsetRouter:
    problem = router.problem.replace(scenario=scenario)
    moved = SubsetRouter(
        problem, router.book, router.pins, router.matching, router.budget, router.seed
    )
    # Members name passages by index, so those stay as they were grouped and ordered.
    legs = {leg.id: leg for leg in scenario.through_trains}
    moved.fixed_trains = [
        replace(p, legs=tuple(legs[leg.id] for leg in p.legs)) for p in router.fixed_trains
    ]
    return moved


def _within_the_period(scenario: Scenario, shift: TimetableShift) -> bool:
    times = [t for a in scenario.arrivals if a.id == shift.arrival for t in (a.time, a.ready)]
    times += [d.time for d in scenario.departures if d.id == shift.departure]
    return all(scenario.start <= time <= scenario.end for time in times)


def _runs_into_others(before: Scenario, after: Scenario, shift: TimetableShift) -> bool:
    def meetings(scenario: Scenario) -> set[tuple[int, int]]:
        moved = [leg for leg in scenario.through_trains if leg.id in shift.through_trains]
        others = [
            (set(leg.parts), leg.start, leg.end)
            for leg in scenario.through_trains
            if leg.id not in shift.through_trains
        ]
        others += [({c.part}, c.start, c.end) for c in scenario.closures]
        return {
            (leg.id, n)
            for leg in moved
            for n, (parts, start, end) in enumerate(others)
            if start < leg.end and leg.start < end and not parts.isdisjoint(leg.parts)
        }

    return not meetings(after) <= meetings(before)


def _around(router: SubsetRouter, conflict_set: Sequence[ConflictMember]) -> list[ConflictMember]:
    """All fixed traffic and pins, and the trains near in time to those of the conflict set."""
    times = {ConflictMember(MemberKind.INCOMING, t.id): t.time for t in router.scenario.incoming}
    times |= {ConflictMember(MemberKind.OUTGOING, t.id): t.time for t in router.scenario.outgoing}
    own = [times[member] for member in conflict_set if member in times]
    return [
        member
        for member in router.everything()
        if member not in times or any(abs(times[member] - time) <= AROUND for time in own)
    ]


def _worded(shift: TimetableShift, train: Message) -> TimetableShift:
    if shift.seconds > 0:
        when = message("{by:duration} later", by=shift.seconds)
    else:
        when = message("{by:duration} earlier", by=-shift.seconds)
    if shift.among_all_traffic:
        text = message(
            "Running {train} {when} resolves this conflict, and the other trains around that time "
            "can then be routed too.",
            train=train,
            when=when,
        )
    else:
        text = message(
            "Running {train} {when} resolves this conflict, though other traffic around that time "
            "is then still in the way.",
            train=train,
            when=when,
        )
    return shift.replace(message=text)
