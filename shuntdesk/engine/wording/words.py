"""What a planner calls trains, tracks and actions. Whatever has been removed still gets a name."""

from collections.abc import Iterable

from shuntdesk.model.plan import Action, ActionKind
from shuntdesk.model.scenario import Dated, Departure, Scenario, Slot
from shuntdesk.model.yard import PartKind, Yard
from shuntdesk.text import Message, joined, message


def action_noun(action: Action) -> Message:
    """`move`, or `cleaning service`."""
    match action.kind:
        case ActionKind.SERVICE:
            return message("{task} service", task=action.task)
        case ActionKind.ARRIVE:
            return message("arrival")
        case ActionKind.EXIT:
            return message("departure")
        case ActionKind.MOVE:
            return message("move")
        case ActionKind.REVERSE:
            return message("reversal")
        case ActionKind.SPLIT:
            return message("split")
        case ActionKind.COMBINE:
            return message("coupling")
        case ActionKind.WAIT if action.staff:
            return message("preparation")
        case ActionKind.WAIT:
            return message("wait")
        case ActionKind.BREAK:
            return message("break")
    return message("{kind}", kind=action.kind.lower())


def _part_name(kind: PartKind, name: str) -> Message:
    match kind:
        case PartKind.TRACK:
            return message("track {name}", name=name)
        case PartKind.INTERSECTION:
            return message("crossing {name}", name=name)
        case PartKind.BUMPER:
            return message("line end {name}", name=name)
        case PartKind.BUILDING:
            return message("building {name}", name=name)
    return message("switch {name}", name=name)


def on_its_day(unit: Dated) -> str:
    if unit.date:
        return message("{unit} on {date:date}", unit=unit.label, date=unit.date)
    return message("{unit} in night {n}", unit=unit.label, n=(unit.night or 0) + 1)


class Words:
    """Names for the things in one yard and scenario, to be used as arguments of messages."""

    def __init__(self, yard: Yard, scenario: Scenario) -> None:
        self.yard, self.scenario = yard, scenario
        # A plan with a thousand conflicts names the same few tracks and trains in all of them.
        self._parts: dict[int | None, Message] = {}
        self._trains: dict[tuple[int, ...], Message] = {}

    def worker(self, id: int) -> Message:
        name = next((worker.name for worker in self.scenario.workers if worker.id == id), "")
        if name and not name.isdigit():
            return message("{name}", name=name)
        return message("worker {name}", name=name or str(id))

    def part(self, id: int | None) -> Message:
        """`track 63`. A name such as `Track 63` gets no second noun."""
        if id not in self._parts:
            self._parts[id] = self._part(id)
        return self._parts[id]

    def _part(self, id: int | None) -> Message:
        if id is None:
            return message("an unknown track")
        if (part := self.yard.part.get(id)) is None:
            return message("a removed track (id {id})", id=id)
        name = part.name or str(id)
        if name.lower().startswith(_part_name(part.kind, "").strip()):
            return message("{name}", name=name)
        return _part_name(part.kind, name)

    def numbers(self, units: Iterable[int]) -> str:
        """`2401+2402`, which is the same in any language."""
        known = self.scenario.unit
        return "+".join(known[unit].label if unit in known else str(unit) for unit in units)

    def visits(self, units: Iterable[int]) -> list[str]:
        """The number of each unit once; with its day, unless all of that unit's days are there."""
        chosen, names = dict.fromkeys(units), dict[str, None]()
        known = self.scenario.unit
        partly = {u.label for id, u in known.items() if u.night is not None and id not in chosen}
        for id in chosen:
            name = self.numbers([id])
            if id in known and name in partly:
                name = on_its_day(known[id])
            names[name] = None
        return list(names)

    def units(self, units: Iterable[int]) -> Message:
        """`unit 2401`, or `train 2401+2402`."""
        members = tuple(units)
        if members not in self._trains:
            self._trains[members] = self._train(members)
        return self._trains[members]

    def _train(self, members: tuple[int, ...]) -> Message:
        if len(members) == 1:
            return message("unit {number}", number=self.numbers(members))
        return message("train {numbers}", numbers=self.numbers(members))

    def placed(self, units: Iterable[int], track: int) -> Message:
        """`unit 2401 on track 63`."""
        return message("{train} on {track}", train=self.units(units), track=self.part(track))

    def action(self, action: Action, units: Iterable[int] | None = None) -> Message:
        """`the move of unit 2401 at 06:10`. `units` puts the action's own in another order."""
        train = self.units(action.units if units is None else units)
        return message(
            "the {action} of {train} at {start:clock}",
            action=action_noun(action), train=train, start=action.start,
        )  # fmt: skip

    def outgoing(self, id: int) -> Message:
        for train in self.scenario.departures:
            if train.id == id:
                return message("departure {name}", name=train.label)
        for train in self.scenario.standing_at_end:
            if train.id == id:
                return message("standing train {name}", name=train.label)
        return message("a cancelled train (id {id})", id=id)

    def slots(self, train: Departure) -> Message:
        """What the train asks for: `VIRM-4 + VIRM-6 (unit 2401)`."""
        return joined(map(self._slot, train.slots), " + ")

    def _slot(self, slot: Slot) -> str:
        if slot.unit is None:
            return slot.type
        return message("{type} ({unit})", type=slot.type, unit=self.units([slot.unit]))
