"""Fits a scenario and its plan to what HIP's own models take. Each change gets a notice."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

from shuntdesk.formats.numbering import LARGEST_HIP_ID, number
from shuntdesk.formats.sides import any_neighbour
from shuntdesk.model.plan import ActionKind, Plan
from shuntdesk.model.scenario import Arrival, Departure, Numbered, Scenario
from shuntdesk.model.timeline import Stay, Verdict
from shuntdesk.model.yard import Yard
from shuntdesk.text import message

Train = TypeVar("Train", Arrival, Departure)
Thing = TypeVar("Thing", bound=Numbered)


def with_fixed_tracks(
    yard: Yard,
    scenario: Scenario,
    plan: Plan | None,
    verdict: Verdict,
    dialect: str,
    notices: list[str],
) -> Scenario:
    """HIP cannot let a train end on any track, so it gets the one that the plan chose."""
    last_track = {unit.id: train.track for train in scenario.incoming for unit in train.units}
    for action in sorted(plan.actions if plan else (), key=lambda action: action.start):
        if action.kind is ActionKind.MOVE and action.path:
            last_track |= dict.fromkeys(action.units, action.path[-1])
    chosen = {m.train: last_track.get(m.units[0]) for m in verdict.matches if m.units}
    trains = []
    for train in scenario.standing_at_end:
        if train.any_track and train.track in yard.part:
            track, why = chosen.get(train.id), message("where the plan leaves it")
            if track is None or track not in yard.part:
                track, why = train.track, message("the track that the scenario names")
            notices.append(
                message(
                    "{dialect} cannot let train {train} end on any track: it must now end on "
                    "{part}, {why}.",
                    dialect=dialect,
                    train=train.label,
                    part=yard.part[track].name,
                    why=why,
                )
            )
            exit = train.exit if track == train.track else any_neighbour(yard, track)
            train = train.replace(track=track, exit=exit, any_track=False, standing_index=None)
        trains.append(train)
    return scenario.replace(standing_at_end=tuple(trains))


def with_standing_order(
    yard: Yard, scenario: Scenario, verdict: Verdict, notices: list[str]
) -> Scenario:
    """Trains on one track get distinct places. At the end, either all of them have one or none."""
    first: dict[int, int | None] = {}
    for row in _rows(scenario.standing_at_start):
        if not _has_distinct_places(row):
            first |= _places(sorted(row, key=lambda train: train.standing_index or 0))
    last: dict[int, int | None] = {}
    ranks = _final_ranks(verdict)
    for trains in _rows(scenario.standing_at_end):
        placed = [train for train in trains if train.standing_index is not None]
        if len(placed) < 2:  # one train alone is in no order
            last |= dict.fromkeys(train.id for train in trains)
        elif not _has_distinct_places(trains):
            order = sorted(trains, key=lambda t: (t.standing_index is None, t.standing_index or 0))
            as_planned = sorted(trains, key=lambda train: ranks.get(train.id, 0))
            keeps_order = [t for t in as_planned if t in placed] == order[: len(placed)]
            last |= _places(as_planned if ranks and keeps_order else order)
            if len(placed) < len(trains) and trains[0].track in yard.part:
                notices.append(
                    message(
                        "HIP orders all trains that end on {track} or none, so each now has a "
                        "place.",
                        track=yard.part[trains[0].track].name,
                    )
                )
    return scenario.replace(
        standing_at_start=_placed(scenario.standing_at_start, first),
        standing_at_end=_placed(scenario.standing_at_end, last),
    )


def _rows(trains: Sequence[Train]) -> list[list[Train]]:
    """The trains of each track that has several."""
    by_track = defaultdict(list)
    for train in trains:
        by_track[train.track].append(train)
    return [row for row in by_track.values() if len(row) > 1]


def _has_distinct_places(row: Sequence[Arrival | Departure]) -> bool:
    return len({train.standing_index for train in row} - {None}) == len(row)


def _places(row: Sequence[Arrival | Departure]) -> dict[int, int]:
    return {train.id: place for place, train in enumerate(row)}


def _placed(trains: Sequence[Train], places: Mapping[int, int | None]) -> tuple[Train, ...]:
    return tuple(t.replace(standing_index=places.get(t.id, t.standing_index)) for t in trains)


def _final_ranks(verdict: Verdict) -> dict[int, float]:
    """By outgoing train, where the plan leaves it on its track."""
    last: dict[int, Stay] = {}
    for stay in sorted(verdict.stays, key=lambda stay: stay.start):
        last |= dict.fromkeys(stay.units, stay)
    return {m.train: last[m.units[0]].rank for m in verdict.matches if set(m.units[:1]) & {*last}}


def with_small_ids(scenario: Scenario, plan: Plan | None) -> tuple[Scenario, Plan | None]:
    """HIP's ids have 32 bits. What has a longer one keeps it as its name."""
    units, workers = _small_ids(scenario.unit.values()), _small_ids(scenario.workers)
    incoming, outgoing = _small_ids(scenario.incoming), _small_ids(scenario.outgoing)
    through = _small_ids(scenario.through_trains)
    if not (units or workers or incoming or outgoing or through):
        return scenario, plan

    def mapped(ids: Iterable[int], new: Mapping[int, int]) -> tuple[int, ...]:
        return tuple(new.get(id, id) for id in ids)

    def arrivals(trains: Sequence[Arrival]) -> tuple[Arrival, ...]:
        return _renumbered((t.replace(units=_renumbered(t.units, units)) for t in trains), incoming)

    def departure(train: Departure) -> Departure:
        slots = (s.replace(unit=units[s.unit]) if s.unit in units else s for s in train.slots)
        return train.replace(slots=tuple(slots))

    scenario = scenario.replace(
        arrivals=arrivals(scenario.arrivals),
        standing_at_start=arrivals(scenario.standing_at_start),
        departures=_renumbered(map(departure, scenario.departures), outgoing),
        standing_at_end=_renumbered(map(departure, scenario.standing_at_end), outgoing),
        through_trains=_renumbered(scenario.through_trains, through),
        workers=_renumbered(scenario.workers, workers),
    )
    if plan is None:
        return scenario, None
    actions = (
        action.replace(
            units=mapped(action.units, units),
            result=tuple(mapped(train, units) for train in action.result),
            staff=mapped(action.staff, workers),
        )
        for action in plan.actions
    )
    return scenario, plan.replace(actions=tuple(actions))


def _small_ids(things: Iterable[Numbered]) -> dict[int, int]:
    ids = {thing.id for thing in things}
    long = sorted(id for id in ids if abs(id) > LARGEST_HIP_ID)
    taken = (Numbered(id=id) for id in ids if abs(id) <= LARGEST_HIP_ID) if long else ()
    return {old: new.id for old, new in zip(long, number(list(map(str, long)), taken), strict=True)}


def _renumbered(things: Iterable[Thing], new: Mapping[int, int]) -> tuple[Thing, ...]:
    return tuple(t.replace(id=new[t.id], name=t.label) if t.id in new else t for t in things)


def without_staff(plan: Plan) -> Plan:
    actions = (action.replace(staff=()) for action in plan.actions if action.units)
    return plan.replace(actions=tuple(actions))
