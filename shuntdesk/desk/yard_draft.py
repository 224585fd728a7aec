"""A yard and its drawing in the middle of an edit. Nothing changes until it is committed."""

from collections.abc import Collection, Iterator
from itertools import chain, count
from typing import Any

from shuntdesk.desk.commit import commit
from shuntdesk.desk.document import Desk
from shuntdesk.desk.rules.fields import PLACES, named_by
from shuntdesk.desk.rules.following import after_facility_change
from shuntdesk.desk.scenario_edits import replaced
from shuntdesk.desk.wording import part_name
from shuntdesk.engine.diagnosis.yard_defects import has_room
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.engine.schematic.drawing import Drawing
from shuntdesk.engine.schematic.joints import End, Joint, Point, drawn_length
from shuntdesk.model.base import SIDES
from shuntdesk.model.project import Placement, Project
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Facility, Part, PartKind, Yard, YardSource
from shuntdesk.text import message

_SINGLE_SLIP = PartKind.HALF_ENGLISH_SWITCH


class YardDraft:
    def __init__(self, project: Project, drawing: Drawing) -> None:
        self._project = project
        self.parts = dict(project.yard.part)
        self.placed = dict(drawing.placed)

    def add(self, kind: PartKind, stem: str, *points: Point, **fields: Any) -> int:
        """A new part, named by the stem and the first free number."""
        name = self.free_name(stem)
        id = free_id(self._project, self.parts)
        self.parts[id] = Part(id=id, name=name, kind=kind, **fields)
        self.placed[id] = Placement(part=id, points=points)
        return id

    def free_name(self, stem: str) -> str:
        names = {part.name for part in self.parts.values()}
        return next(name for n in count(1) if (name := f"{stem}{n}") not in names)

    def join(self, one: End, other: End) -> None:
        if one[0] == other[0]:
            raise EditRefused(message("A part cannot be joined to itself."))
        if other[0] in self.parts[one[0]].neighbours(one[1]) and not any(
            self.parts[part].kind is PartKind.TRACK for part, _ in (one, other)
        ):
            raise EditRefused(
                message("Those two are joined already. Draw a track for a second line.")
            )
        for end, beyond in ((one, other), (other, one)):
            part = self.parts[end[0]]
            if not has_room(part, end[1]):
                raise EditRefused(
                    message("{part} has no room for another line on that side.", part=part.name)
                )
            roads = [*part.neighbours(end[1]), beyond[0]]
            # A crossing joins its first road on one side to its last on the other.
            roads.sort(key=lambda road: self.placed[road].points[0][1])
            self._set_side(end, tuple(roads))

    def sever(self, joint: Joint) -> None:
        for end, beyond in (joint, joint[::-1]):
            rest = list(self.parts[end[0]].neighbours(end[1]))
            rest.remove(beyond[0])
            self._set_side(end, tuple(rest))
            self._forget_leads(end[0], {beyond[0]})

    def insert(self, part: int, joint: Joint) -> None:
        """Puts the part into a joint, A side first. Its neighbours keep their roads in order."""
        for (end, beyond), side in zip((joint, joint[::-1]), SIDES, strict=True):
            roads = list(self.parts[end[0]].neighbours(end[1]))
            roads[roads.index(beyond[0])] = part
            self._set_side(end, tuple(roads))
            self._forget_leads(end[0], {beyond[0]})
            self._set_side((part, side), (end[0],))

    def delete(self, doomed: Collection[int]) -> None:
        for part in doomed:
            uses = chain(uses_of(self._project.scenario, part), self._last_place(part, doomed))
            if use := next(uses, None):
                name = part_name(self._project.yard, part)
                raise EditRefused(
                    message(
                        "{name} cannot go: {use}. Change that on the Trains page.",
                        name=name,
                        use=use,
                    )
                )
        for part in doomed:
            del self.parts[part], self.placed[part]
        for part, left in self.parts.items():
            if not set(left.a_side + left.b_side).isdisjoint(doomed):
                a, b = ([n for n in side if n not in doomed] for side in (left.a_side, left.b_side))
                self.parts[part] = left.replace(a_side=a, b_side=b)
                self._forget_leads(part, doomed)

    def shift(self, parts: Collection[int], dx: float, dy: float) -> None:
        """A track's buffer stops go with it. Lines to what stays behind find their own way."""
        moved = {*parts, *(stop for part in parts for stop in self._stops(part))}
        for part, placed in self.placed.items():
            if part in moved:
                leads = [
                    lead.replace(bends=[(x + dx, y + dy) for x, y in lead.bends])
                    for lead in placed.leads
                    if lead.neighbour in moved
                ]
                points = [(x + dx, y + dy) for x, y in placed.points]
                self.placed[part] = placed.replace(points=points, leads=leads)
            else:
                self._forget_leads(part, moved)

    def describe(self, part: int, **fields: Any) -> None:
        """A track stays drawn to length: what lies beyond it moves over if it needs the room."""
        old, yard = self.parts[part], self._project.yard
        if "length" in fields:
            fields = {"length_estimated": False} | fields
        if (old.kind is _SINGLE_SLIP) != (fields.get("kind", old.kind) is _SINGLE_SLIP):
            # HIP pairs a crossing's neighbours crosswise, and a single slip's first to first.
            fields["b_side"] = old.b_side[::-1]
        new = self.parts[part] = old.replace(**fields)
        if drawn_length(yard, new) == drawn_length(yard, old):
            return
        first, *_, last = points = self.placed[part].points * 2
        left, right = sorted((first, last))
        growth = drawn_length(yard, new) - (right[0] - left[0])
        beyond = [
            other
            for other, placed in self.placed.items()
            if other != part
            and min(placed.points)[0] >= right[0]
            and (
                other in self._stops(part)
                or (growth > 0 and self.parts[other].kind is not PartKind.BUMPER)
            )
        ]
        self.shift(beyond, growth, 0)
        ends = (left, (right[0] + growth, right[1]))[:: 1 if points[0] == left else -1]
        self.placed[part] = self.placed[part].replace(points=ends)

    def yard(self) -> Yard:
        old, kept = self._project.yard, self.parts
        return old.replace(
            parts=tuple(kept.values()),
            facilities=[
                f.replace(tracks=[t for t in f.tracks if t in kept]) for f in old.facilities
            ],
            walks=[walk for walk in old.walks if walk.origin in kept and walk.destination in kept],
        )

    def commit(self, desk: Desk, label: str, *, keep_automatic: bool = False) -> None:
        project, yard = self._project, self.yard()
        drawing = () if keep_automatic and not project.drawing else tuple(self.placed.values())
        real = {"yard": yard} if yard != project.yard else {}
        commit(desk, label, drawing=drawing, **real)

    def _last_place(self, part: int, doomed: Collection[int]) -> Iterator[str]:
        facilities = self._project.yard.facilities
        lost = {task for each in facilities if part in each.tracks for task in each.tasks}
        lost.difference_update(*(each.tasks for each in facilities if set(each.tracks) - {*doomed}))
        for unit in self._project.scenario.unit.values():
            for task in unit.tasks:
                if task.name in lost:
                    yield message(
                        "unit {unit} can have {task} nowhere else", unit=unit.label, task=task.name
                    )

    def _set_side(self, end: End, neighbours: tuple[int, ...]) -> None:
        field = "a_side" if end[1] == "A" else "b_side"
        self.parts[end[0]] = self.parts[end[0]].replace(**{field: neighbours})

    def _forget_leads(self, part: int, neighbours: Collection[int]) -> None:
        placed = self.placed[part]
        leads = tuple(lead for lead in placed.leads if lead.neighbour not in neighbours)
        if leads != placed.leads:
            self.placed[part] = placed.replace(leads=leads)

    def _stops(self, track: int) -> list[int]:
        part = self.parts[track]
        beside = part.a_side + part.b_side if part.kind is PartKind.TRACK else ()
        return [n for n in beside if n in self.parts and self.parts[n].kind is PartKind.BUMPER]


def set_facilities(desk: Desk, label: str, old: Facility | None, *new: Facility) -> None:
    """Refuses to take away the last place for a task that some unit needs."""
    facilities = replaced(desk.yard.facilities, old, *new)
    lost = set(old.tasks if old else ()).difference(*(each.tasks for each in facilities))
    refuse_to_lose(desk.scenario, lost)
    settings = (
        after_facility_change(desk.project, old, *new) if old and new else desk.project.settings
    )
    commit(desk, label, yard=desk.yard.replace(facilities=facilities), settings=settings)


def refuse_to_lose(scenario: Scenario, lost: Collection[str]) -> None:
    """Raises EditRefused if a unit needs one of these tasks."""
    for unit in scenario.unit.values():
        for task in unit.tasks:
            if task.name in lost:
                raise EditRefused(
                    message(
                        "Unit {unit} needs {task}, which no other facility offers. Change its "
                        "tasks on the Trains page first.",
                        unit=unit.label,
                        task=task.name,
                    )
                )


def free_id(project: Project, also: Collection[int] = ()) -> int:
    """Parts and facilities share one series. Plans and settings may still name deleted ones."""
    settings = project.settings
    taken = [0, *also, *project.yard.part, *project.yard.facility]
    taken += (part.id for part in (project.yard.source or YardSource()).parts)
    taken += named_by(settings.rules.book, *PLACES)
    taken += (track for track, _ in settings.four_step.track_penalties)
    if areas := settings.rules.station.areas:
        taken += (
            *areas.platforms,
            *(n for each in areas.yards for n in each.tracks + each.gateways),
        )
    for plan in (project.plan, *(variant.plan for variant in project.variants)):
        for action in plan.actions if plan else ():
            taken += (*action.path, action.track or 0, action.gate or 0, action.facility or 0)
    return max(taken) + 1


def uses_of(scenario: Scenario, part: int) -> Iterator[str]:
    for arrival in scenario.incoming:
        if part in (arrival.track, arrival.entry):
            yield message("train {train} uses it", train=arrival.label)
    for departure in scenario.outgoing:
        if part in (departure.track, departure.exit):
            yield message("train {train} uses it", train=departure.label)
    for through in scenario.through_trains:
        if part in through.parts:
            yield message("through train {train} runs over it", train=through.label)
    if any(closure.part == part for closure in scenario.closures):
        yield message("it has a closure")
    for worker in scenario.workers:
        if part in (worker.start_place, worker.end_place, worker.break_place):
            yield message("the duty of {worker} names it", worker=worker.label)
