"""What must agree between a saved project's fields. The model checks each field alone.

Loose ends that editing leaves, such as a plan over a removed track, are for the checker.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

from shuntdesk.formats.validation import period_too_long
from shuntdesk.model.project import Project
from shuntdesk.model.scenario import Numbered
from shuntdesk.model.yard import Facility, Part
from shuntdesk.text import message


def inconsistencies(project: Project) -> Iterator[tuple[str, str]]:
    """The place and the cause of each."""
    for n, variant in enumerate(project.variants):
        for place, cause in inconsistencies(variant.issued_with) if variant.issued_with else ():
            yield f"variants[{n}].issued_with.{place}", cause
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
                yield place, message("id {id} is used twice", id=id)
    if len(units) > len(scenario.unit):
        yield "scenario.arrivals", message("a unit id is used twice")
    slots = [slot for train in scenario.outgoing for slot in train.slots]
    for name in [unit.type for unit in units] + [slot.type for slot in slots]:
        if name not in scenario.unit_type:
            cause = message("unit type {name} is used but not described", name=name)
            yield "scenario.unit_types", cause
    empty: list[Numbered] = [train for train in scenario.incoming if not train.units]
    empty += [train for train in scenario.outgoing if not train.slots]
    for train in empty:
        yield "scenario", message("train {train} has 0 units", train=train.label)
    if scenario.end < scenario.start:
        yield "scenario.end", message("the scenario ends before it starts")
    if too_long := period_too_long(scenario):
        yield "scenario", too_long
