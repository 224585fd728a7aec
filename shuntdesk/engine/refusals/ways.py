"""Places that a unit cannot get to, even on an empty yard and with any number of reversals."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import lru_cache

from shuntdesk.engine.refusals.trains import Demand, Supply, demands, horizon, supplies
from shuntdesk.engine.refusals.work import open_seconds
from shuntdesk.engine.rules.history import History
from shuntdesk.engine.rules.layout import Layout
from shuntdesk.engine.rules.words import listed, metres
from shuntdesk.model.base import SIDES, Side, millimetres, opposite
from shuntdesk.model.clock import clock_text, duration_text
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.grammar import counted
from shuntdesk.model.scenario import Task

Reach = dict[int, set[Side]]  # track: the ends that a train can leave it by


@lru_cache(maxsize=128)
def reach(layout: Layout, track: int, facing: Side | None, electric: bool) -> Reach:
    parts = layout.yard.part
    sides = SIDES if facing is None or track in layout.turning else (facing,)
    found: Reach = {track: set(sides)}
    steps = [(track, part) for side in sides for part in parts[track].neighbours(side)]
    seen = set(steps)
    for before, part in steps:
        is_track = part in layout.tracks
        if part not in parts or (electric and is_track and not parts[part].electrified):
            continue
        ahead = layout.onward(before, part)
        if part in layout.turning:
            ahead = parts[part].a_side + parts[part].b_side
        if is_track and (side := layout.side_of(part, before)):
            found.setdefault(part, set()).update(
                SIDES if part in layout.turning else (opposite(side),)
            )
        for after in ahead:
            if (part, after) not in seen:
                seen.add((part, after))
                steps.append((part, after))
    return found


def reach_of(case: History, supply: Supply, unit: int) -> Reach:
    train = supply.train
    came = None if supply.standing else case.layout.side_towards(train.track, train.entry)
    return reach(case.layout, train.track, came and opposite(came), case.fleet.electric([unit]))


def no_route_out(case: History) -> Iterator[Conflict]:
    """Fewer units can get to a track, facing the right way, than its outgoing trains need."""
    reaches = {unit: reach_of(case, s, unit) for s in supplies(case) for unit in s.units}
    by_type = defaultdict(list)
    for unit in reaches:
        by_type[case.scenario.unit[unit].type].append(unit)
    wanted = Counter(slot.type for train in case.scenario.outgoing for slot in train.slots)
    groups = defaultdict[tuple[int, Side | None, str, int | None], list[Demand]](list)
    for demand in sorted(demands(case), key=lambda demand: demand.time):
        train = demand.train
        side = None if demand.standing else case.layout.side_towards(train.track, train.exit)
        for slot in () if demand.anywhere else train.slots:
            groups[train.track, side, slot.type, None].append(demand)
            if slot.unit in reaches:
                groups[train.track, side, slot.type, slot.unit].append(demand)
    for (track, side, type, named), trains in groups.items():
        units = by_type[type] if named is None else [named]
        able = [u for u in units if track in reaches[u] and side in (None, *reaches[u][track])]
        # Too few units of a type, wherever they are, is a reason of its own.
        if len(able) < min(len(trains), len(units)) and wanted[type] <= len(by_type[type]):
            demand, stuck = trains[len(able)], [unit for unit in units if unit not in able]
            way = "" if side is None else f" and on towards {case.words.part(demand.train.exit)}"
            message = (
                f"{demand.name} at {clock_text(demand.time)} cannot be formed: "
                f"{listed(case.words.units([unit]) for unit in stuck[:3])} "
                f"{'has' if len(stuck) == 1 else 'have'} no route{_wire(case, stuck[0])} to "
                f"{case.words.part(track)}{way}. Its outgoing trains need "
                f"{counted(len(trains), f'{type} unit')} and {len(able) or 'none'} can get there."
            )
            yield case.conflict(ConflictKind.BROKEN, demand.time, track, message, tuple(stuck[:1]))


def _wire(case: History, unit: int) -> str:
    partly = any(not case.yard.part[track].electrified for track in case.layout.tracks)
    return " under an overhead line" if partly and case.fleet.electric([unit]) else ""


def no_route_in(case: History) -> Iterator[Conflict]:
    """A train can do nothing on its first track, and can go nowhere from it."""
    useful = case.layout.turning | {train.track for train in case.scenario.departures}
    useful |= {track for facility in case.yard.facilities for track in facility.tracks}
    for supply in supplies(case):
        track = supply.train.track
        if track in useful or supply.ready >= case.scenario.end:
            continue
        if stuck := [unit for unit in supply.units if len(reach_of(case, supply, unit)) == 1]:
            message = (
                f"{supply.name} at {clock_text(supply.time)} may not park on "
                f"{case.words.part(track)}, and has no route{_wire(case, stuck[0])} from there to "
                "any other track."
            )
            yield case.conflict(ConflictKind.PARKING, supply.time, track, message, supply.units)


def no_facility_in_reach(case: History) -> Iterator[Conflict]:
    """Required tasks are to be done whether their unit leaves or stays."""
    for supply in supplies(case):
        for unit in supply.train.units:
            for task in unit.tasks:
                if not task.optional and (why := _unserved(case, supply, unit.id, task)):
                    name = case.words.units([unit.id])
                    message = f"{name} needs a {task.name} service, but {why}."
                    yield case.conflict(
                        ConflictKind.SERVICE, supply.time, supply.train.track, message, (unit.id,)
                    )


def _unserved(case: History, supply: Supply, unit: int, task: Task) -> str:
    parts = case.yard.part
    able = [facility for facility in case.yard.facilities if task.name in facility.tasks]
    places = [(f, track) for f in able for track in f.tracks if track in parts]
    if not places:
        return "no facility offers it"
    reached = reach_of(case, supply, unit)
    if not (near := [(facility, track) for facility, track in places if track in reached]):
        tracks = listed(dict.fromkeys(case.words.part(track) for _, track in places), "or")
        return f"has no route{_wire(case, unit)} to {tracks}"
    length, longest = case.fleet.length([unit]), max(millimetres(parts[t].length) for _, t in near)
    if length > longest:
        return f"it is {metres(length)} long and the longest track for that has {metres(longest)}"
    if any(facility.window is None for facility, _ in near):
        return ""
    end = horizon(case.scenario)
    if (hours := max(open_seconds(f, supply.ready, end) for f, _ in near)) < task.duration:
        return (
            f"that takes {duration_text(task.duration)}, and from {clock_text(supply.ready)} no "
            f"facility is open for more than {duration_text(max(hours, 0))}"
        )
    return ""
