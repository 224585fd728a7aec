"""What no saved project may hold. The model checks types; these are the sizes and the ids.

Loose ends that editing leaves, such as a plan over a removed track, are for the checker.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from shuntdesk.formats import limits
from shuntdesk.model.base import SIDES
from shuntdesk.model.project import Project
from shuntdesk.model.scenario import Numbered
from shuntdesk.model.yard import Facility, Part

Fault = tuple[str, str]  # the place and the cause

_TIMES = (-limits.LONGEST_TIME, limits.LONGEST_TIME)
_ANY = (-limits.LARGEST_ID, limits.LARGEST_ID)
_BOUNDS = {
    "start end time ready before now": _TIMES,
    "duration break_duration seconds combine_time split_time reversal_time "
    "reversal_time_per_carriage constant per_track per_switch headway minimum_time follow_up "
    "slack_cap": (0, limits.LONGEST_DURATION),
    "length": (0, limits.LONGEST_LENGTH),
    "carriages": (0, limits.MOST_CARRIAGES),
    "capacity standing_index": (0, limits.LARGEST_ID),
    "time_limit": (0.001, limits.LONGEST_DURATION),
    "move reversal driving_minute skipped_task change": (0, 1_000_000),
    "points bends": (-1_000_000, 1_000_000),
}
_RANGES = {name: bounds for names, bounds in _BOUNDS.items() for name in names.split()}


def value_fault(value: Any, name: str = "") -> Fault | None:
    """The first number, text or list in a project's JSON that is beyond its limit."""
    kind = type(value)
    if kind is dict or kind is list:
        if kind is list and (cause := limits.too_many(name, len(value))):
            return "", cause
        for at, item in value.items() if kind is dict else enumerate(value):
            if item is not None and (fault := value_fault(item, str(at) if kind is dict else name)):
                return (f".{at}" if kind is dict else f"[{at}]") + fault[0], fault[1]
    elif value in SIDES:  # the `end` of a platform
        return None
    elif kind is int or kind is float or name in _RANGES:  # the model would take "1e99" too
        least, most = _RANGES.get(name, _ANY)
        if kind is str or not least <= value <= most:
            return "", f"it must be from {least:,} to {most:,}"
    return None


def model_faults(project: Project) -> Iterator[Fault]:
    scenario, yard = project.scenario, project.yard
    units = [unit for train in scenario.incoming for unit in train.units]
    numbered: dict[str, Sequence[Part | Facility | Numbered]] = {
        "yard.parts": yard.parts,
        "yard.facilities": yard.facilities,
        "scenario.arrivals": scenario.incoming,
        "scenario.departures": scenario.outgoing,
        "scenario.workers": scenario.workers,
    }
    for place, things in numbered.items():
        for id, count in Counter(thing.id for thing in things).items():
            if count > 1:
                yield place, f"id {id} is used twice"
    if len(units) > len(scenario.unit):
        yield "scenario.arrivals", "a unit id is used twice"
    slots = [slot for train in scenario.outgoing for slot in train.slots]
    for name in [unit.type for unit in units] + [slot.type for slot in slots]:
        if name not in scenario.unit_type:
            yield "scenario.unit_types", f"unit type {name} is used but not described"
    sizes = [(train, len(train.units)) for train in scenario.incoming]
    for train, size in [*sizes, *((train, len(train.slots)) for train in scenario.outgoing)]:
        if not 0 < size <= limits.MOST_COUPLED:
            yield "scenario", f"train {train.label} has {size} units"
    if scenario.end < scenario.start:
        yield "scenario.end", "the scenario ends before it starts"
    if cause := limits.too_long(scenario):
        yield "scenario", cause
    for part, seconds in project.settings.rules.part_headways:
        if not 0 <= seconds <= limits.LONGEST_DURATION:
            yield "settings.rules.part_headways", f"part {part} has a headway of {seconds} s"
