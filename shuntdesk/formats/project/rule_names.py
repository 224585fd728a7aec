"""The parts, types, tasks, units and people that a rule book may name."""

import re
import zlib
from collections.abc import Iterable, Sequence

from shuntdesk.formats.names import Names, Spellings
from shuntdesk.formats.stock import STANDARD_NAMES, type_key
from shuntdesk.model.rulebook import Refers
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard
from shuntdesk.text import message

_ID = re.compile(r"#?(-?[0-9]{1,18})")


class RuleNames:
    def __init__(self, yard: Yard, scenario: Scenario, standard_tasks: Iterable[str] = ()) -> None:
        self.parts, self.tracks = Names.of_parts(yard), Names.of_tracks(yard)
        self.units = Names.of(message("unit"), scenario.unit.values())
        tasks = [task for unit in scenario.unit.values() for task in unit.tasks]
        types = [name for t in scenario.unit_types for name in (t.family, t.name)]
        known = Spellings([*(task.name for task in tasks), *tasks_of(yard)])
        new = {type_key(name): name for name in standard_tasks if not known.find(name)}
        self.spellings = {
            Refers.TYPE: Spellings([*types, *STANDARD_NAMES]),
            Refers.TASK: Spellings([*known.names, *new.values()]),
            Refers.WORKER: Spellings(worker.label for worker in scenario.workers),
            Refers.SKILL: Spellings(skill for w in scenario.workers for skill in w.skills),
        }

    def part(self, text: str, refers: Refers | None) -> int:
        """Raises ValueError. Where tracks are meant, they go before switches of their name."""
        if refers is Refers.TRACK and (self.tracks.named(text) or not self.parts.named(text)):
            return (self.parts if text.startswith("#") else self.tracks).find(text, nearest=True)
        return self.parts.find(text, nearest=True)

    def visits(self, text: str) -> list[int]:
        """A bare name is the unit on every day that it comes."""
        return self.units.every(text) or [self.unit(text)]

    def units_text(self, ids: Sequence[int]) -> list[str]:
        chosen, labels = set(ids), self.units.labels
        texts = (
            labels[id]
            if id in labels and chosen.issuperset(self.units.every(labels[id]))
            else self.unit_text(id)
            for id in ids
        )
        return list(dict.fromkeys(texts))

    def unit(self, text: str) -> int:
        """One that the scenario lacks gets an id that none of its units has."""
        if self.units.named(text):
            return self.units.find(text)
        if digits := _ID.fullmatch(text):
            id = int(digits[1])
            if text.startswith("#") or id not in self.units.labels:
                return id
        id = zlib.crc32(text.encode())
        while id in self.units.labels:
            id += 1
        return id

    def unit_text(self, id: int) -> str:
        lacking = id not in self.units.labels and not self.units.named(str(id))
        return str(id) if lacking else self.units.written(id)


def tasks_of(yard: Yard) -> list[str]:
    return [*(task for facility in yard.facilities for task in facility.tasks), *yard.task_types]
