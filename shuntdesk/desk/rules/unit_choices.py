"""The units that a rule may name: on every day, by their name, or on one, by that visit's id."""

from collections.abc import Sequence

from shuntdesk.engine.schematic.joints import name_order
from shuntdesk.engine.wording.words import on_its_day
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.stabling.namesakes import units_by_name

Key = int | str


class UnitChoices:
    def __init__(self, scenario: Scenario) -> None:
        self._units, self._visits = scenario.unit, units_by_name(scenario)
        self.recur = len(self._visits) < len(scenario.unit)

    def choices(self, ticked: Sequence[Key]) -> dict[Key, str]:
        names = sorted(self._visits, key=name_order)
        days = (id for name in names for id in self._visits[name] if self._visits[name][1:])
        return {key: self._text(key) for key in (*ticked, *names, *days)}

    def _text(self, key: Key) -> str:
        if isinstance(key, str) or not (unit := self._units.get(key)):
            return str(key)
        return on_its_day(unit)

    def as_ticked(self, ids: Sequence[int]) -> tuple[Key, ...]:
        chosen = set(ids)
        whole = {id: name for name, own in self._visits.items() if chosen >= set(own) for id in own}
        return tuple(dict.fromkeys(whole.get(id, id) for id in ids))

    def as_ids(self, keys: Sequence[Key]) -> tuple[int, ...]:
        own = (self._visits.get(key, []) if isinstance(key, str) else [key] for key in keys)
        return tuple(dict.fromkeys(id for ids in own for id in ids))
