"""What a planner calls trains, tracks and lengths. Whatever has been removed still gets a name."""

from collections.abc import Iterable

from shuntdesk.model.plan import Action, ActionKind
from shuntdesk.model.scenario import Departure, Scenario
from shuntdesk.model.yard import PartKind, Yard

PART_NOUNS = {
    PartKind.TRACK: "track",
    PartKind.INTERSECTION: "crossing",
    PartKind.BUMPER: "line end",
    PartKind.BUILDING: "building",
}
ACTION_NOUNS = {
    ActionKind.ARRIVE: "arrival",
    ActionKind.EXIT: "departure",
    ActionKind.REVERSE: "reversal",
    ActionKind.COMBINE: "coupling",
}


def metres(millimetres: int) -> str:
    return f"{millimetres / 1000:.3f}".rstrip("0").rstrip(".") + " m"


def listed(names: Iterable[str], last_word: str = "and") -> str:
    *others, last = list(names) or [""]
    return f"{', '.join(others)} {last_word} {last}" if others else last


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def action_noun(action: Action) -> str:
    if action.kind is ActionKind.SERVICE:
        return f"{action.task} service"
    return ACTION_NOUNS.get(action.kind, action.kind.lower())


class Words:
    def __init__(self, yard: Yard, scenario: Scenario) -> None:
        self.yard, self.scenario = yard, scenario

    def worker(self, id: int) -> str:
        name = next((worker.name for worker in self.scenario.workers if worker.id == id), "")
        return name if name and not name.isdigit() else f"worker {name or id}"

    def part(self, id: int | None) -> str:
        part = None if id is None else self.yard.part.get(id)
        if part is None:
            return "an unknown track" if id is None else f"a removed track (id {id})"
        noun, name = PART_NOUNS.get(part.kind, "switch"), part.name or str(id)
        return name if name.lower().startswith(noun) else f"{noun} {name}"

    def numbers(self, units: Iterable[int]) -> str:
        known = self.scenario.unit
        return "+".join(known[unit].label if unit in known else str(unit) for unit in units)

    def units(self, units: Iterable[int]) -> str:
        """`unit 2401`, or `train 2401+2402`."""
        members = tuple(units)
        return f"{'unit' if len(members) == 1 else 'train'} {self.numbers(members)}"

    def outgoing(self, id: int) -> str:
        for train in self.scenario.departures:
            if train.id == id:
                return f"departure {train.label}"
        for train in self.scenario.standing_at_end:
            if train.id == id:
                return f"standing train {train.label}"
        return f"a cancelled train (id {id})"

    def slots(self, train: Departure) -> str:
        return " + ".join(
            slot.type if slot.unit is None else f"{slot.type} ({self.units([slot.unit])})"
            for slot in train.slots
        )
