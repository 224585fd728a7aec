"""A table's unit types, and the units and tasks of its trains."""

import re
from dataclasses import dataclass

from shuntdesk.formats import stock
from shuntdesk.formats.names import Names, with_hint
from shuntdesk.formats.stock import standard_type, type_key
from shuntdesk.formats.tables.timetable.columns import Column, RowKind
from shuntdesk.formats.tables.timetable.rows import CellError, ImportReport, TableRow, in_column
from shuntdesk.formats.tables.timetable.spelling import duration, metres, yes_or_no
from shuntdesk.model.scenario import Scenario, Task, UnitType
from shuntdesk.model.yard import Yard
from shuntdesk.text import message, plural

TASK_TIME = 900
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
        self, rows: list[TableRow], yard: Yard, base: Scenario, report: ImportReport
    ) -> None:
        self._report = report
        self.types = {type_key(unit_type.name): unit_type for unit_type in base.unit_types}
        offered = sorted({task for f in yard.facilities if f.tracks for task in f.tasks})
        self._offered = Names("facility for the task", dict(enumerate(offered)))
        self._usual = {task.name: task for unit in base.unit.values() for task in unit.tasks}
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
        tasks = self._tasks(row, count)
        return list(map(TrainMember, labels or [""] * count, types, tasks))

    def _known(self, name: str) -> UnitType | None:
        return self.types.get(type_key(name)) or self.types.get(type_key(name) + "1")

    def _repeated(self, text: str) -> list[str]:
        found = re.fullmatch(r"([1-9]\d?) ?[x×*] ?(.+)", text, re.IGNORECASE)
        return [found[2]] * int(found[1]) if found and not self._known(text) else [text]

    def _type(self, name: str, row: TableRow, train: list[str]) -> str:
        if known := self._known(name):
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
        cause = message(
            'unknown unit type "{name}": add a "unit type" row with its Length', name=name
        )
        known_names = (unit_type.name for unit_type in self.types.values())
        raise CellError(Column.TYPES, with_hint(cause, name, known_names))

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

    def _tasks(self, row: TableRow, count: int) -> list[tuple[Task, ...] | None]:
        if Column.TASKS not in row.cells:
            if self._offered.labels and row.event is RowKind.ARRIVAL:
                self._report.notice(
                    message("there is no Tasks column, so new units get no services.")
                )
            return [None] * count
        if row[Column.TASKS] and row.event in (RowKind.DEPARTURE, RowKind.AT_END):
            raise CellError(
                Column.TASKS, message("tasks belong on the row that brings the unit in")
            )
        groups = row[Column.TASKS].split("+")
        if len(groups) not in (1, count):
            cause = message(
                "the train has {units}, and this lists tasks for {groups}: "
                "put + between units, and & between one unit's tasks",
                units=plural("{n} unit", "{n} units", count),
                groups=len(groups),
            )
            raise CellError(Column.TASKS, cause)
        with in_column(Column.TASKS):
            tasks: list[tuple[Task, ...] | None] = [self._tasks_of_unit(g.strip()) for g in groups]
        return tasks * (count // len(groups))

    def _tasks_of_unit(self, text: str) -> tuple[Task, ...]:
        whole = bool(self._offered.named(text))
        texts = [text] if whole else re.split(r"[&;]|,(?!\d)", text)
        texts = [t.strip() for t in texts if t.strip(" -–—") and t.strip().casefold() != "none"]
        return tuple(map(self._task, texts))

    def _task(self, text: str) -> Task:
        name, optional = re.subn(r"(?i) ?\(?\boptional\b\)?", "", text)
        name, seconds = name.strip(), None
        # The longest offered name that it begins with: a name may itself end in a number.
        cuts = [found.start() for found in re.finditer(r"[ :=(]+(?=\d)", name)]
        cut = next((n for n in [len(name), *cuts[::-1]] if self._offered.named(name[:n])), None)
        cut = cut or (cuts[0] if cuts else len(name))
        name, amount = self._offered.labels[self._offered.find(name[:cut])], name[cut:]
        usual = self._usual.get(name)
        if amount:
            seconds = duration(amount.strip(" :=()"))
        else:
            seconds = usual.duration if usual else TASK_TIME
            self._report.notice(
                message(
                    "{name} without a time is taken to last {seconds:duration}.",
                    name=name,
                    seconds=seconds,
                )
            )
        skills = usual.skills if usual else ()
        return Task(name=name, duration=seconds, skills=skills, optional=bool(optional))


def _listed(text: str) -> list[str]:
    return [item.strip() for item in re.split(r"[+,;&]", text)] if text else []
