"""A scenario's unit types, in the three ways that dialects refer to them."""

import re

from shuntdesk.formats.hip.common import keys
from shuntdesk.formats.jsonfile import JsonObject, shown
from shuntdesk.formats.stock import standard_type, type_key
from shuntdesk.model.ranges import LONGEST_LENGTH, MOST_CARRIAGES, MOST_UNIT_TYPES
from shuntdesk.model.scenario import UnitType
from shuntdesk.text import joined, message

TYPE_KEYS = keys(
    "typePrefix displayName carriages length combineDuration splitDuration backNormTime "
    "backAdditionTime reversalDuration travelSpeed startUpTime needsLoco isLoco needsElectricity "
    "idPrefix"
)


class TypeTable:
    def __init__(self, file: JsonObject) -> None:
        self.types: dict[str, UnitType] = {}
        self._aliases: dict[str, str] = {}
        self._absent = "trainUnitTypes" not in file.raw
        for raw in file.children("trainUnitTypes", MOST_UNIT_TYPES):
            self._add(raw)

    def name_for(self, unit: JsonObject) -> str:
        if unit.has("type"):
            return self._add(unit.child("type"))
        if unit.has("typePrefix"):
            key, name = "typePrefix", f"{unit.text('typePrefix')}-{unit.whole('carriages')}"
            found = name if name in self.types else None
        elif unit.has("typeDisplayName"):
            key, name = "typeDisplayName", unit.text("typeDisplayName")
            found = self._aliases.get(name) or self._aliases.get(type_key(name))
            found = found or self._standard(name, unit)
        else:
            raise unit.error(message("this unit has no type: give `typePrefix` and `carriages`"))
        if found is None:
            known = joined(self.types, ", ") or message("none")
            raise unit.error(
                message(
                    "unknown unit type {value}; trainUnitTypes has {known}",
                    value=shown(name),
                    known=known,
                ),
                key,
            )
        return found

    def _standard(self, name: str, unit: JsonObject) -> str | None:
        unit_type = standard_type(name) if self._absent else None
        if unit_type is None:
            return None
        unit.source.notice(
            message(
                "describes no unit types, so the usual lengths and times of Netherlands "
                "Railways' units are used."
            )
        )
        return self.types.setdefault(unit_type.name, unit_type).name

    def _add(self, raw: JsonObject) -> str:
        unit_type = self._read(raw)
        name = unit_type.name
        if self.types.setdefault(name, unit_type) != unit_type:
            raise raw.error(
                message("unit type {name} is described twice, and differently", name=name)
            )
        self._aliases[raw.text("displayName") or name] = name
        for alias in (raw.text("displayName"), name):
            self._aliases.setdefault(type_key(alias), name)
        return name

    def _read(self, raw: JsonObject) -> UnitType:
        raw.expect(TYPE_KEYS)
        raw.number("carriages", most=MOST_CARRIAGES)
        carriages, family = raw.whole("carriages"), raw.text("typePrefix")
        if not family:  # a display name may end in the carriages, as `SLT-4` and `SLT4` do
            family = re.sub(rf"((?<=.)[- ]|(?<=[^\d -])){carriages}$", "", raw.text("displayName"))
        if not family:
            raise raw.error(message("this field is missing"), "typePrefix")
        once, per_carriage = raw.duration("backNormTime"), raw.duration("backAdditionTime")
        if not (once or per_carriage):
            once = raw.duration("reversalDuration")
        elif raw.duration("reversalDuration"):
            raw.leave_unused("reversalDuration")
        return UnitType(
            family=family,
            carriages=carriages,
            length=raw.number("length", 0, most=LONGEST_LENGTH),
            combine_time=raw.duration("combineDuration"),
            split_time=raw.duration("splitDuration"),
            reversal_time=once,
            reversal_time_per_carriage=per_carriage,
            needs_electricity=raw.flag("needsElectricity"),
            travel_speed=raw.maybe_whole("travelSpeed"),
            start_up_time=raw.maybe_whole("startUpTime"),
            needs_loco=raw.flag("needsLoco"),
            is_loco=raw.flag("isLoco"),
            id_prefix=raw.maybe_whole("idPrefix"),
        )
