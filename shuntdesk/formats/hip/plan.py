"""Reads a HIP plan in any dialect. Its stated cost and feasibility are ignored."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from shuntdesk.formats.hip.common import PART, keys, task_name, version_of
from shuntdesk.formats.jsonfile import JsonObject, as_number, shown
from shuntdesk.formats.numbering import as_written, number_in
from shuntdesk.formats.sniff import open_as
from shuntdesk.formats.stock import type_key
from shuntdesk.formats.validation import within_ranges
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.ranges import MOST_ACTIONS, MOST_PARTS, MOST_TRAINS
from shuntdesk.model.scenario import Scenario, Unit
from shuntdesk.model.yard import Yard
from shuntdesk.text import joined, message

FILE_KEYS = keys("schemaVersion actions feasibility trackParts")
ACTION_KEYS = keys("startTime endTime taskType shuntingUnit location resources")
TRAIN_KEYS = keys("id memberIDs members parentIDs childIDs standingType")
KINDS = {kind.value: kind for kind in ActionKind if kind is not ActionKind.SERVICE} | {
    "Setback": ActionKind.REVERSE,
    "Walking": ActionKind.REVERSE,
}
RESOURCES = ("trackPart", "facility", "staff")
TRAINLESS = (ActionKind.BREAK, ActionKind.NON_SERVICE)
RECOMPOSING = (ActionKind.SPLIT, ActionKind.COMBINE)


@dataclass(slots=True)
class PlanEntry:
    """An action, with the shunting unit that only the file knows."""

    action: Action
    train: JsonObject
    id: str


def read_plan(
    path: Path, yard: Yard, scenario: Scenario, *, outdated: bool = False
) -> tuple[Plan, tuple[str, ...]]:
    """An `outdated` plan may name units and workers that the scenario has since lost."""
    file = open_as(path, "plan")
    is_ours = str(file.raw.get("origin")).startswith("ShuntDesk")
    file.expect(FILE_KEYS | {"origin"} if is_ours else FILE_KEYS)
    version = version_of(file)
    reader = _ActionReader(yard, scenario, legacy=version is None, outdated=outdated)
    with within_ranges(str(path)):
        entries = [reader.entry(raw) for raw in file.children("actions", MOST_ACTIONS)]
    if reader.lost and not any(u in scenario.unit for e in entries for u in e.action.units):
        raise file.error(
            message("the scenario has none of its units. Does it belong to another one?")
        )
    plan = Plan(actions=_with_results(entries), folded_reversals=(version or 1) < 2)
    return plan, file.source.notices


class _ActionReader:
    def __init__(self, yard: Yard, scenario: Scenario, legacy: bool, outdated: bool) -> None:
        self.outdated = outdated
        self.lost: dict[str, int] = {}
        self.yard, self.scenario, self.legacy = yard, scenario, legacy
        self.workers = {worker.id for worker in scenario.workers}
        self.standing = {frozenset(u.id for u in t.units): t for t in scenario.standing_at_start}
        self.departure_tracks = {train.track for train in scenario.departures}
        self.called: dict[str, list[Unit]] = defaultdict(list)
        for unit in scenario.unit.values():
            self.called[as_written(unit)].append(unit)

    def entry(self, raw: JsonObject) -> PlanEntry:
        raw.expect(ACTION_KEYS)
        kind, task = _kind(raw.child("taskType"))
        train = raw.child("shuntingUnit")
        train.expect(TRAIN_KEYS)
        units = self._units(train)
        if not units and kind not in TRAINLESS:
            raise train.error(message("this {kind} has no units", kind=task or kind), "memberIDs")
        start, end = raw.time("startTime", 0), raw.time("endTime", 0)
        track = raw.maybe_reference("location", self.yard.part, PART)
        if track is None and self.legacy and units and 0 in self.yard.part:
            track = 0  # a zero may be left out
        parts, facilities, staff = self._resources(raw)
        path, gate = [], None
        if kind is ActionKind.ARRIVE:
            standing = self.standing.get(frozenset(units))
            if standing and start == self.scenario.start:
                kind, track = ActionKind.STAND_IN, standing.track
            else:
                gate, track = track, parts[-1] if parts else None
        elif kind is ActionKind.EXIT:
            if self._stays(train, track, end):
                kind = ActionKind.STAND_OUT
            else:
                gate = parts[-1] if parts else None
        elif kind is ActionKind.MOVE or kind in TRAINLESS:
            path = parts
        elif set(parts) - {track}:
            raw.leave_unused("resources")
        if len(facilities) > 1:
            raw.leave_unused("resources")
        action = Action(
            kind=kind,
            start=start,
            end=end,
            units=units,
            track=track,
            path=tuple(path),
            gate=gate,
            task=task,
            facility=facilities[0] if facilities else None,
            staff=tuple(staff),
        )
        return PlanEntry(action, train, train.text("id"))

    def _stays(self, train: JsonObject, track: int | None, time: int) -> bool:
        """Before version 2, a train that stands on the yard at the end has an Exit too."""
        at_end = time >= self.scenario.end
        if train.text("standingType") == "OutStanding":
            return at_end or self.legacy
        return at_end and track is not None and track not in self.departure_tracks

    def _units(self, train: JsonObject) -> tuple[int, ...]:
        if train.has("members"):
            members = train.children("members", MOST_TRAINS)
            return tuple(self._unit(m.text("id"), m, "id", m.child("type")) for m in members)
        ids = train.values("memberIDs", MOST_TRAINS)
        if all(type(id) is int and id in self.scenario.unit for id in ids):
            return tuple(ids)
        labels = enumerate(train.texts("memberIDs"))
        return tuple(self._unit(label, train, f"memberIDs[{n}]") for n, label in labels)

    def _unit(self, label: str, raw: JsonObject, key: str, kind: JsonObject | None = None) -> int:
        units = self.called.get(label, [])
        if len(units) > 1 and kind is not None:
            # Only to tell namesakes apart: a plan may spell its types otherwise than the scenario.
            name = type_key(kind.text("displayName") + kind.text("carriages"))
            units = [unit for unit in units if type_key(unit.type) == name] or units
        if units:
            return units[0].id
        id = as_number(label)
        if isinstance(id, int) and id in self.scenario.unit:
            return id
        if self.outdated:
            raw.source.notice(
                message("the scenario no longer has unit {value}.", value=shown(label))
            )
            return self.lost.setdefault(label, id if isinstance(id, int) else -1 - len(self.lost))
        cause = message(
            "the scenario has no unit {value}. Does the plan belong to another one?",
            value=shown(label),
        )
        raise raw.error(cause, key)

    def _resources(self, action: JsonObject) -> tuple[list[int], list[int], list[int]]:
        found: dict[str, list[int]] = {kind: [] for kind in (*RESOURCES, "lost")}
        parts = self.yard.part
        for n, raw in enumerate(action.values("resources", MOST_PARTS)):
            if _is_plain_part(raw) and raw["id"] in parts:  # nearly all, and a plan has 100,000
                found["trackPart"].append(raw["id"])
            else:
                kind, id = self._resource(JsonObject(raw, action.source, action, "resources", n))
                found[kind].append(id)
        return found["trackPart"], found["facility"], found["staff"]

    def _resource(self, raw: JsonObject) -> tuple[str, int]:
        kind, key = raw.text("kind"), "id"
        if not kind:
            key = raw.which("trackPartId", "facilityId", "staffId")
            kind = key.removesuffix("Id")
        if kind == "trackPart":
            return kind, raw.reference(key, self.yard.part, PART, 0 if raw.has("name") else None)
        if kind == "facility":
            return kind, raw.reference(key, self.yard.facility, message("facility"))
        if kind != "staff":
            cause = message(
                "unknown kind {value}; the kinds are {names}",
                value=shown(kind),
                names=joined(RESOURCES, ", "),
            )
            raise raw.error(cause, "kind")
        id = number_in(raw.text(key)) if as_number(raw.text(key)) is None else None
        if id is not None and id in self.workers:
            return kind, id
        if self.outdated and as_number(raw.text(key)) not in self.workers:
            raw.source.notice(
                message("the scenario no longer has worker {value}.", value=shown(raw.text(key)))
            )
            return "lost", 0
        return kind, raw.reference(key, self.workers, message("worker"))


def _is_plain_part(raw: Any) -> bool:
    return type(raw) is dict and raw.get("kind") == "trackPart" and type(raw.get("id")) is int


def _kind(task_type: JsonObject) -> tuple[ActionKind, str]:
    name = task_type.text("predefined")
    if not name:
        return ActionKind.SERVICE, task_name(task_type)
    if name not in KINDS:
        raise task_type.error(message("unknown action {value}", value=shown(name)), "predefined")
    return KINDS[name], ""


def _with_results(entries: list[PlanEntry]) -> tuple[Action, ...]:
    """Gives each Split and Combine its trains, which a file names by their shunting-unit ids."""
    lives: dict[str, list[PlanEntry]] = defaultdict(list)
    for entry in sorted(entries, key=lambda entry: entry.action.start):
        lives[entry.id].append(entry)
    members = {entry.id: set(entry.action.units) for entry in entries}
    introductions = set()
    for entry in entries:
        action = entry.action
        if action.kind not in RECOMPOSING:
            continue
        result = []
        for n, child in enumerate(entry.train.texts("childIDs")):
            if child not in members:
                cause = message("no action has a shunting unit with id {child}", child=child)
                raise entry.train.error(cause, f"childIDs[{n}]")
            life = [other.action for other in lives[child]]
            if len(life) == 1 and _is_introduction(life[0], action):
                introductions.add(child)
            if action.kind is ActionKind.SPLIT:
                result.append(tuple(unit for unit in action.units if unit in members[child]))
            elif not result:
                result.append(next(a.units for a in life if set(a.units) == members[child]))
        entry.action = action.replace(result=tuple(filter(None, result)))
    return tuple(entry.action for entry in entries if entry.id not in introductions)


def _is_introduction(action: Action, birth: Action) -> bool:
    """A Wait of no length that only says which units a new train has."""
    return action.kind is ActionKind.WAIT and action.start == action.end == birth.end
