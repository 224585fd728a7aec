"""A rule while its form is filled in: what can be chosen, and what is still wrong."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from pydantic import ValidationError

from shuntdesk.desk.rules.fields import FormField, flattened, form_fields, named_by
from shuntdesk.desk.rules.kinds import KINDS
from shuntdesk.desk.wording import part_name
from shuntdesk.engine.schematic.joints import name_order
from shuntdesk.formats.validation import explain
from shuntdesk.model.project import Project
from shuntdesk.model.rulebook import RULE_KINDS, Refers, Rule
from shuntdesk.model.yard import Part, PartKind, Yard
from shuntdesk.text import DAY, message, plural, sentence


@dataclass(frozen=True)
class RuleDraft:
    kind: str
    values: Mapping[str, Any]


def new_draft(kind: str, **given: Any) -> RuleDraft:
    blank = {
        name: (() if field.depth else None) if field.required else field.default
        for name, field in form_fields(kind).items()
    }
    return RuleDraft(kind, {**blank, **KINDS[kind].defaults, **given})


def draft_of(rule: Rule) -> RuleDraft:
    return RuleDraft(rule.kind, {name: getattr(rule, name) for name in form_fields(rule.kind)})


def built(draft: RuleDraft, yard: Yard) -> tuple[Rule | None, dict[str, str]]:
    """The rule, if the model takes it, and what must be mended first, by field."""
    faults = dict(_faults(draft, yard))
    try:
        return RULE_KINDS[draft.kind](**draft.values), faults
    except ValidationError as error:
        place = error.errors()[0]["loc"]
        cause = sentence(message("{cause}.", cause=explain(error)[1]))
        return None, faults or {str(place[0]) if place else "": cause}


def _faults(draft: RuleDraft, yard: Yard) -> Iterator[tuple[str, str]]:
    values = draft.values
    for name, field in form_fields(draft.kind).items():
        if fault := _left_open(field, values[name]):
            yield name, fault
        elif field.holds_parts and not yard.part.keys() >= set(flattened(values[name])):
            yield name, message("The yard no longer has one of these parts.")
    match draft.kind:
        case "no-route":
            for one, other in pairwise(values["parts"]):
                if one in yard.part and yard.part[one].side_of(other) is None:
                    names = {"one": part_name(yard, one), "other": part_name(yard, other)}
                    yield "parts", message("{one} is not joined to {other}.", **names)
        case "ranked-routes":
            if values["origin"] is not None and values["origin"] == values["destination"]:
                yield "destination", message("Choose two different tracks.")
            if not any(values["routes"]) or not all(values["routes"][:-1]):
                yield "routes", message("Pick a part for each route. Only the last may have none.")
        case "quiet" if None not in (values["since"], values["until"]):
            if (values["until"] - values["since"]) % DAY == 0:
                yield "until", message("It ends when it begins. For the whole day, use a ban.")
        case "longest-train" if values["metres"] is None and values["carriages"] is None:
            yield "carriages", message("Give a length, a number of carriages, or both.")
        case "knowledge" if not values["types"]:
            yield "types", message("Tick the types that they drive.")


def _left_open(field: FormField, value: Any) -> str:
    if value == () and field.holds_parts and (field.optional or field.fewest):
        return message("Click on the track plan, or tick in this list.")
    if field.depth and value is not None and len(value) < field.fewest:
        return plural("Tick at least one.", "Tick at least {n}.", field.fewest)
    if value is None and not field.optional:
        if field.holds_parts:
            return message("Click a track on the plan, or choose one here.")
        return message("Fill this in.")
    return ""


def choices(project: Project, what: Refers) -> dict[Any, str]:
    """The parts, types or the like that the project has, each with its name."""
    yard, scenario = project.yard, project.scenario
    tasks = [task for unit in scenario.unit.values() for task in unit.tasks]
    names: list[str] = []
    match what:
        case Refers.TRACK | Refers.PART:
            parts = sorted(
                (part for part in yard.parts if _is_offered(part, what)),
                key=lambda p: (not p.length, not p.reversal_allowed, name_order(p.name)),
            )
            return {part.id: part_name(yard, part.id) for part in parts}
        case Refers.UNIT:
            units = sorted(scenario.unit.values(), key=lambda unit: name_order(unit.label))
            return {unit.id: unit.label for unit in units}
        case Refers.TYPE:
            names = sorted({n for each in scenario.unit_types for n in (each.family, each.name)})
        case Refers.TASK:
            names = [name for facility in yard.facilities for name in facility.tasks]
            names += [*(task.name for task in tasks), *yard.task_types]
        case Refers.SKILL:
            names = [skill for each in scenario.workers for skill in each.skills]
            names += [skill for each in tasks for skill in each.skills]
            names += named_by(project.settings.rules.book, what)
        case Refers.WORKER:
            names = [worker.label for worker in scenario.workers]
    return {name: name for name in names if name}


def _is_offered(part: Part, what: Refers) -> bool:
    if what is Refers.TRACK:
        return part.kind is PartKind.TRACK and bool(part.length or part.reversal_allowed)
    return part.kind not in (PartKind.BUMPER, PartKind.BUILDING)


def extended(yard: Yard, row: Sequence[int], part: int) -> tuple[int, ...]:
    """The row, driven on to the part by the fewest parts, from either of its ends if need be."""
    for known in (tuple(row), tuple(reversed(row))):
        ways, seen = deque([known] if known else []), set[tuple[int, ...]]()
        while ways:
            way = ways.popleft()
            if way[-1] == part:
                return way
            if last := yard.part.get(way[-1]):
                ahead = last.onward(way[-2]) if len(way) > 1 else last.a_side + last.b_side
                ways += ((*way, n) for n in ahead if n not in way and (last.id, n) not in seen)
                seen.update((last.id, n) for n in ahead)
    return (*row, part)


def is_dead_end(project: Project, part: Part) -> bool:
    """Whether one of its sides has only a buffer stop. A line end that trains use is none."""
    yard, scenario = project.yard, project.scenario
    gates = {train.entry for train in scenario.arrivals} | {t.exit for t in scenario.departures}
    return not all(
        any(n in gates or yard.part[n].kind is not PartKind.BUMPER for n in side if n in yard.part)
        for side in (part.a_side, part.b_side)
    )


def drafts_for(project: Project, part: Part, units: Sequence[int] = ()) -> list[RuleDraft]:
    """New rules that make sense on this part, filled in for it and for the types of the units."""
    yard, here = project.yard, (part.id,)
    if not _is_offered(part, Refers.PART):
        return []
    stops = _is_offered(part, Refers.TRACK)
    open_ends = not is_dead_end(project, part)
    tasks = tuple(dict.fromkeys(t for f in yard.facilities if part.id in f.tracks for t in f.tasks))
    types = tuple(dict.fromkeys(project.scenario.type_of(unit).family for unit in units))
    fitting: dict[str, tuple[object, dict[str, Any]]] = {
        "ban": (True, {"types": types, "passing": not part.reversal_allowed}),
        "park-on": (part.parking_allowed, {"types": types}),
        "longest-stay": (stops, {}),
        "clearance": (part.parking_allowed, {}),
        "one-type": (part.parking_allowed, {}),
        "same-facing": (open_ends and part.parking_allowed, {}),
        "one-way": (open_ends, {}),
        "side": (open_ends and part.parking_allowed, {}),
        "no-turn": (part.reversal_allowed, {}),
        "no-getting-off": (part.reversal_allowed, {}),
        "headway": (True, {}),
        "follow-up": (not part.parking_allowed, {}),
        "quiet": (True, {}),
        "speed": (part.length, {}),
        "one-at-a-time": (tasks, {"tasks": tasks}),
    }
    drafts = [
        new_draft(kind, tracks=here, **more) for kind, (fits, more) in fitting.items() if fits
    ]
    if open_ends:
        drafts.append(new_draft("no-route", parts=here))
    if stops:
        drafts.append(new_draft("ranked-routes", origin=part.id))
    return drafts
