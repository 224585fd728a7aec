"""Variants of a yard for a study: one more track, facility place or worker, or another roster."""

from itertools import count

from shuntdesk.engine.operations.work import DRIVER, has_skill
from shuntdesk.model.base import SIDES, Side
from shuntdesk.model.scenario import Scenario, Worker
from shuntdesk.model.study import Layout
from shuntdesk.model.yard import Part, PartKind, Walk
from shuntdesk.text import listed, message

AS_IT_IS = message("As it is")
FIELD: dict[Side, str] = {"A": "a_side", "B": "b_side"}


def with_track_like(layout: Layout, track: int) -> Layout:
    """A twin beside the track, with its facilities, and a new switch at each open end."""
    yard = layout.yard
    parts, ids = dict(yard.part), count(max(yard.part) + 1)
    old = parts[track]
    twin = old.replace(id=next(ids), name=f"{old.name} twin", a_side=(), b_side=())
    for side, other in (SIDES, SIDES[::-1]):
        for neighbour in (parts[id] for id in old.neighbours(side)[:1] if id in parts):
            id, name = next(ids), f"{twin.name} {side}"
            if neighbour.kind is PartKind.BUMPER:
                parts[id] = Part(id=id, name=name, kind=PartKind.BUMPER)
                parts[id] = parts[id].replace(**{FIELD[other]: (twin.id,)})
            else:
                ends = {FIELD[side]: (neighbour.id,), FIELD[other]: (track, twin.id)}
                parts[id] = Part(id=id, name=name, kind=PartKind.SWITCH).replace(**ends)
                parts[track] = parts[track].replace(**{FIELD[side]: (id,)})
                parts[neighbour.id] = _rejoined(neighbour, track, id)
            twin = twin.replace(**{FIELD[side]: (id,)})
    facilities = [
        each.replace(tracks=each.tracks + (twin.id,) * (track in each.tracks))
        for each in yard.facilities
    ]
    walks = [
        Walk(origin=twin.id, destination=far, seconds=walk.seconds)
        for walk in yard.walks
        for near, far in ((walk.origin, walk.destination), (walk.destination, walk.origin))
        if near == track
    ]
    grown = yard.replace(
        parts=(*parts.values(), twin), facilities=facilities, walks=(*yard.walks, *walks)
    )
    name = message("One more track like {track}", track=old.name)
    return layout.replace(name=name, yard=grown, twins=(*layout.twins, (twin.id, track)))


def _rejoined(part: Part, old: int, new: int) -> Part:
    sides = {FIELD[s]: [new if id == old else id for id in part.neighbours(s)] for s in SIDES}
    return part.replace(**sides)


def with_place_at(layout: Layout, facility: int) -> Layout:
    """The facility takes one more train at a time."""
    yard = layout.yard
    facilities = [f.replace(capacity=f.capacity + (f.id == facility)) for f in yard.facilities]
    name = message("One more place at {facility}", facility=yard.facility[facility].name)
    return layout.replace(name=name, yard=yard.replace(facilities=facilities))


def trades(workers: tuple[Worker, ...]) -> dict[str, list[Worker]]:
    """By role; for those without one, by what they can do."""
    found: dict[str, list[Worker]] = {}
    for worker in workers:
        for trade in [worker.role] if worker.role else [DRIVER] * worker.drives + [*worker.skills]:
            found.setdefault(trade, []).append(worker)
    return found


def trade_name(trade: str) -> str:
    """Any but the driver's is the roster's own word."""
    return message("driver") if trade == DRIVER else trade


def with_worker(layout: Layout, trade: str) -> Layout:
    """One more on each of that trade's shifts."""
    shifts = {worker.shifts: worker for worker in trades(layout.workers)[trade]}
    ids = count(max(worker.id for worker in layout.workers) + 1)
    extra = [worker.replace(id=next(ids), name="") for worker in shifts.values()]
    name = message("One more {trade}", trade=trade_name(trade))
    if len(extra) > 1:
        name = message("One more {trade} on each shift", trade=trade_name(trade))
    return layout.replace(name=name, workers=(*layout.workers, *extra))


def with_roster(layout: Layout, name: str, workers: tuple[Worker, ...]) -> Layout:
    return layout.replace(name=name, workers=workers)


def roster_notices(name: str, workers: tuple[Worker, ...], like: Scenario) -> list[str]:
    """Work that nobody can do is not planned for, which would flatter the roster that lacks it."""
    needed = {skill for unit in like.unit.values() for task in unit.tasks for skill in task.skills}
    needed.update(skill for worker in like.workers for skill in worker.skills)
    lacking = sorted(s for s in needed if not any(has_skill(worker, s) for worker in workers))
    notice = message(
        "Nobody on {roster} has the skill {skills}. That work is planned without people, "
        "which favours this roster.",
        roster=name,
        skills=listed(lacking, "or"),
    )
    return [notice] if lacking else []
