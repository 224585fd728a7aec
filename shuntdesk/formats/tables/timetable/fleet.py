"""A table's unit types, and the units and tasks of its trains."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from shuntdesk.formats import stock
from shuntdesk.formats.names import plain, with_hint
from shuntdesk.formats.stock import standard_type, type_key
from shuntdesk.formats.tables.timetable.columns import Column, RowKind
from shuntdesk.formats.tables.timetable.questions import Asks, Question
from shuntdesk.formats.tables.timetable.rows import (
    CellError,
    ImportReport,
    OpenQuestion,
    TableRow,
    in_column,
)
from shuntdesk.formats.tables.timetable.spelling import duration, metres, yes_or_no
from shuntdesk.formats.tables.timetable.tasks import TableTasks
from shuntdesk.model.rulebook import StandardTaskRule
from shuntdesk.model.scenario import Scenario, Task, UnitType
from shuntdesk.model.yard import Yard
from shuntdesk.text import message, plural

MOST_CARRIAGES = 30  # the 377 of `Class 377` is part of its name
TYPE_TIMES = {
    Column.COUPLING: "combine_time",
    Column.SPLITTING: "split_time",
    Column.REVERSAL: "reversal_time",
    Column.PER_CARRIAGE: "reversal_time_per_carriage",
}


@dataclass(frozen=True)
class TrainMember:
    label: str  # empty: not named
    type: str  # empty: as the named unit has it
    tasks: tuple[Task, ...] | None  # None: the table has no such column


class TableFleet:
    def __init__(
        self,
        rows: list[TableRow],
        yard: Yard,
        base: Scenario,
        report: ImportReport,
        standards: Sequence[StandardTaskRule],
    ) -> None:
        self._report = report
        self.types = {type_key(unit_type.name): unit_type for unit_type in base.unit_types}
        self._tasks = TableTasks(yard, base, standards, report)
        self._base_types = {plain(unit.label): unit.type for unit in base.unit.values()}
        self._meant: dict[str, UnitType] = {}  # by the table's own word for it
        described: dict[str, int] = {}
        for row in (row for row in rows if row.event is RowKind.TYPE):
            with report.about(row):
                name = row[Column.TYPES] or row[Column.TRAIN]
                if not name:
                    raise CellError(
                        Column.TYPES, message("this unit type needs a name, such as SLT-4")
                    )
                if described.setdefault(type_key(name), row.number) != row.number:
                    cause = message(
                        "row {row} describes {name} too", row=described[type_key(name)], name=name
                    )
                    raise CellError(Column.TYPES, cause)
                self._describe(name, row)

    def members(self, row: TableRow) -> list[TrainMember]:
        names = [name for text in _listed(row[Column.TYPES]) for name in self._repeated(text)]
        labels = [text.strip("*?- ") and text for text in _listed(row[Column.UNITS])]
        if not names and not (labels and all(labels)):
            raise CellError(
                Column.TYPES, message("this train needs its unit types, such as SLT-4 + SLT-6")
            )
        if len(names) == 1:
            names *= max(1, len(labels))
        count = len(names or labels)
        if labels and len(labels) != count:
            cause = plural(
                "{n} unit does not go with {types}: write * for any unit",
                "{n} units do not go with {types}: write * for any unit",
                len(labels),
                types=plural("{n} type", "{n} types", count),
            )
            raise CellError(Column.UNITS, cause)
        types = [self._type(name, row, names) for name in names] or [""] * count
        own = types if names else [self._base_types.get(plain(label), "") for label in labels]
        tasks = self._tasks.of(row, [self.types.get(type_key(name)) for name in own])
        return list(map(TrainMember, labels or [""] * count, types, tasks))

    def learn_types(self, members: Sequence[TrainMember]) -> None:
        """So that other rows may name these units without their type."""
        for member in members:
            if member.label and member.type:
                self._base_types[plain(member.label)] = member.type

    def type_of(self, label: str) -> str:
        return self._base_types.get(plain(label), "")

    def _known(self, name: str) -> UnitType | None:
        return self.types.get(type_key(name)) or self.types.get(type_key(name) + "1")

    def _repeated(self, text: str) -> list[str]:
        found = re.fullmatch(r"([1-9]\d?) ?[x×*] ?(.+)", text, re.IGNORECASE)
        return [found[2]] * int(found[1]) if found and not self._known(text) else [text]

    def _type(self, name: str, row: TableRow, train: list[str]) -> str:
        if (known := self._known(name)) or (known := self._meant.get(name)):
            return known.name
        if standard := standard_type(name):
            self._report.notice(
                message(
                    "{type} is taken to be Netherlands Railways' unit of {length} m.",
                    type=standard.name,
                    length=standard.length,
                )
            )
            return self.types.setdefault(type_key(name), standard).name
        if row[Column.LENGTH] and name and len(set(map(type_key, train))) == 1:
            return self._describe(name, row, units=len(train)).name
        names = [unit_type.name for unit_type in self.types.values()]
        standards = (each for each in stock.STANDARD_NAMES if standard_type(each))
        choices = tuple(dict.fromkeys([*names, *standards]))
        question = Question(Asks.TYPE, name, message('What is a "{name}"?', name=name), choices)
        answer = self._report.ask(question) if name else ""
        if self._known(answer) or standard_type(answer):
            self._meant[name] = self.types[type_key(self._type(answer, row, []))]
            return self._meant[name].name
        if answer[:1].isdigit():
            return self._describe(name, replace(row, cells={Column.LENGTH: answer})).name
        cause = message(
            'unknown unit type "{name}": add a "unit type" row with its Length', name=name
        )
        raise OpenQuestion(Column.TYPES, with_hint(cause, name, names), question)

    def _describe(self, name: str, row: TableRow, units: int = 1) -> UnitType:
        known = self._known(name) or standard_type(name)
        unit_type = known or self._new_type(name)
        # Known from here on even if a cell is wrong, so that its trains do not all complain too.
        self.types[type_key(unit_type.name)] = unit_type
        changes: dict[str, object] = {}
        if row[Column.LENGTH] or not known:
            with in_column(Column.LENGTH):
                changes["length"] = metres(row[Column.LENGTH]) / units
        for column, field in TYPE_TIMES.items():
            if row[column]:
                with in_column(column):
                    changes[field] = duration(row[column], short=True)
        if row[Column.ELECTRIC]:
            with in_column(Column.ELECTRIC):
                changes["needs_electricity"] = yes_or_no(row[Column.ELECTRIC])
        unit_type = self.types[type_key(unit_type.name)] = unit_type.replace(**changes)
        if not known and not all(row[column] for column in list(TYPE_TIMES)[:3]):
            self._report.notice(
                message(
                    "{type} is {length:g} m long and is taken to couple in "
                    "{combine_time:duration}, split in {split_time:duration} and reverse in "
                    "{reversal_time:duration}.",
                    type=unit_type.name,
                    length=unit_type.length,
                    combine_time=unit_type.combine_time,
                    split_time=unit_type.split_time,
                    reversal_time=unit_type.reversal_time,
                )
            )
        return unit_type

    def _new_type(self, name: str) -> UnitType:
        found = re.fullmatch(r"(.*?[^\W\d_]|.+?(?=[\s_–-]))[\s_–-]*([0-9]{1,2})", name)
        numbered = found is not None and 0 < int(found[2]) <= MOST_CARRIAGES
        family, carriages = (found[1], int(found[2])) if found and numbered else (name, 1)
        families = {type_key(known.family): known.family for known in self.types.values()}
        return UnitType(
            family=families.get(type_key(family), family),
            carriages=carriages,
            combine_time=stock.COMBINE_TIME,
            split_time=stock.SPLIT_TIME,
            reversal_time=stock.REVERSAL_TIME,
            needs_electricity=True,
        )


def _listed(text: str) -> list[str]:
    return [item.strip() for item in re.split(r"[+,;&]", text)] if text else []
