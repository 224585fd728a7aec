"""The tasks of a table's units: from its Tasks column, and from a column for each task."""

import re
from collections.abc import Sequence

from shuntdesk.formats.names import Names, Spellings, plain
from shuntdesk.formats.tables.timetable.columns import Column, RowKind, measure, task_title
from shuntdesk.formats.tables.timetable.questions import NO_TASK, Asks, Question, likely_task
from shuntdesk.formats.tables.timetable.rows import (
    CellError,
    ImportReport,
    OpenQuestion,
    TableRow,
    in_column,
)
from shuntdesk.formats.tables.timetable.spelling import NUMBER, TICKS, UNTICKED, duration, mark
from shuntdesk.model.rulebook import StandardTaskRule
from shuntdesk.model.rulebook.standard_tasks import standard_task
from shuntdesk.model.scenario import Scenario, Task, UnitType
from shuntdesk.model.yard import Yard
from shuntdesk.text import joined, message, plural

TASK_TIME = 900
OPTIONAL = re.compile(r"(?i) ?\(?\boptional\b\)?")


class TableTasks:
    def __init__(
        self,
        yard: Yard,
        base: Scenario,
        standards: Sequence[StandardTaskRule],
        report: ImportReport,
    ) -> None:
        self._standards, self._report = standards, report
        offered = sorted({task for f in yard.facilities if f.tracks for task in f.tasks})
        self._offered = Names(message("facility for the task"), dict(enumerate(offered)))
        self._spellings = Spellings(offered)
        self._usual = {task.name: task for unit in base.unit.values() for task in unit.tasks}
        self._found: dict[tuple[str, UnitType], StandardTaskRule | None] = {}

    def of(self, row: TableRow, types: Sequence[UnitType | None]) -> list[tuple[Task, ...] | None]:
        """For each unit of the row; None if the table says nothing about tasks."""
        if Column.TASKS not in row.cells and not row.tasks:
            if self._offered.labels and row.event is RowKind.ARRIVAL:
                self._report.notice(
                    message("there is no Tasks column, so new units get no services.")
                )
            return [None] * len(types)
        with in_column(Column.TASKS):
            texts = _for_each_unit(row[Column.TASKS], row, len(types))
            tasks = list(map(self._listed, texts, types))
        for title, cell in row.tasks.items():
            if mark(cell) not in UNTICKED:
                with self._report.about(row):  # so that all of a row's questions come at once
                    self._add_ticked(title, cell, row, types, tasks)
        return [tuple(own) for own in tasks]

    def _add_ticked(
        self,
        title: str,
        cell: str,
        row: TableRow,
        types: Sequence[UnitType | None],
        tasks: list[list[Task]],
    ) -> None:
        try:
            texts = _for_each_unit("x" if cell == "+" else cell, row, len(types))
            for own, text, unit_type in zip(tasks, texts, types, strict=True):
                task = mark(text) not in UNTICKED and self._ticked(title, text, unit_type, row)
                if task and task.duration:  # 0:00 is a spreadsheet's blank
                    if any(other.name == task.name for other in own):
                        raise ValueError(message("another column gives this unit that task too"))
                    own.append(task)
        except OpenQuestion:
            raise
        except ValueError as error:
            raise CellError(Column.TASK, joined((title, str(error)), ": ")) from None

    def _listed(self, text: str, unit_type: UnitType | None) -> list[Task]:
        whole = bool(self._offered.named(text))
        texts = [text] if whole else re.split(r"[&;]|,(?!\d)", text)
        texts = [t.strip() for t in texts if t.strip(" -–—") and t.strip().casefold() != "none"]
        return [task for text in texts if (task := self._named(text, unit_type))]

    def _named(self, text: str, unit_type: UnitType | None) -> Task | None:
        text, optional = OPTIONAL.subn("", text)
        name, amount = self._name_and_time(text.strip())
        try:
            name, meant = self._offered.labels[self._offered.find(name)], ""
        except ValueError as error:
            name, meant = self._meaning(name, Column.TASKS, str(error))
        if not name:
            return None
        seconds = duration(amount or meant) if amount or meant else self._time(name, unit_type)
        return self._task(name, seconds, unit_type, bool(optional))

    def _name_and_time(self, text: str) -> tuple[str, str]:
        # The longest offered name that it begins with: a name may itself end in a number.
        cuts = [found.start() for found in re.finditer(r"[ :=(]+(?=\d)", text)]
        cut = next((n for n in [len(text), *cuts[::-1]] if self._offered.named(text[:n])), None)
        cut = cut or (cuts[0] if cuts else len(text))
        return text[:cut], text[cut:].strip(" :=()")

    def _question(self, subject: str, suggestion: str) -> Question:
        text = message('Which task is "{name}"?', name=subject)
        return Question(Asks.TASK, subject, text, tuple(self._offered.labels.values()), suggestion)

    def _meaning(self, subject: str, column: Column, cause: str) -> tuple[str, str]:
        """The task that the planner says it is, and its time if they gave one."""
        likely = likely_task(subject, tuple(self._offered.labels.values()))
        question = self._question(subject, likely)
        answer = self._report.ask(question)
        if plain(answer) == NO_TASK:
            self._report.notice(message('"{name}" is no task, and is not read.', name=subject))
            return "", ""
        name, amount = self._name_and_time(answer)
        if not (found := self._spellings.find(name)):
            raise OpenQuestion(column, cause, question)
        return found, amount

    def _ticked(
        self, title: str, text: str, unit_type: UnitType | None, row: TableRow
    ) -> Task | None:
        text, optional = OPTIONAL.subn("", text)
        letter, text = text.strip().upper(), mark(text) or "x"
        if re.fullmatch(NUMBER, text):
            text = f"{text} {measure(title)}".strip()  # under `Cleaning (min)`, 1 is no tick
        subject, amount = title[: len(task_title(title))], "" if text in TICKS else text
        name = self._spellings.find(title) or self._spellings.find(subject)
        if amount and not amount[0].isdigit():
            if not re.fullmatch(r"[^\W\d]\d?", text):
                cause = message('"{text}" is no tick and no duration: write x or 15 min', text=text)
                raise ValueError(cause)
            subject, amount = f"{subject} {letter}", ""  # one kind of it, as in `Controle A`
            name = self._spellings.find(subject)
        if not name:
            cause = message('there is no facility for the task "{name}"', name=subject)
            name, meant = self._meaning(subject, Column.TASK, cause)
            if not name:
                return None
            amount = amount or meant
        elif not (amount or self._standard_time(name, unit_type)):
            if not row.in_list:
                raise ValueError(_no_standard(name, unit_type))
            if self._report.ask(self._question(subject, name)):
                name, amount = self._meaning(subject, Column.TASK, _no_standard(name, unit_type))
        if not name:
            return None
        seconds = duration(amount) if amount else self._time(name, unit_type)
        return self._task(name, seconds, unit_type, bool(optional))

    def _time(self, name: str, unit_type: UnitType | None) -> int:
        if not (seconds := self._standard_time(name, unit_type)):
            seconds = self._usual[name].duration if name in self._usual else TASK_TIME
            self._report.notice(
                message(
                    "{name} without a time is taken to last {seconds:duration}.",
                    name=name,
                    seconds=seconds,
                )
            )
        return seconds

    def _task(self, name: str, seconds: int, unit_type: UnitType | None, optional: bool) -> Task:
        known = self._standard(name, unit_type) or self._usual.get(name)
        skills = known.skills if known else ()
        return Task(name=name, duration=seconds, skills=skills, optional=optional)

    def _standard_time(self, name: str, unit_type: UnitType | None) -> int:
        standard = self._standard(name, unit_type)
        return standard.seconds if standard else 0

    def _standard(self, name: str, unit_type: UnitType | None) -> StandardTaskRule | None:
        if unit_type is None:
            return None
        if (name, unit_type) not in self._found:
            # The book was read before the table, whose spelling of a type it could not know.
            own = Spellings([unit_type.name, unit_type.family])
            standards = [
                rule.replace(types=tuple(own.find(text) or text for text in rule.types))
                for rule in self._standards
            ]
            self._found[name, unit_type] = standard_task(standards, name, unit_type)
        return self._found[name, unit_type]


def _for_each_unit(text: str, row: TableRow, count: int) -> list[str]:
    if text and row.event in (RowKind.DEPARTURE, RowKind.AT_END):
        raise ValueError(message("tasks belong on the row that brings the unit in"))
    groups = [group.strip() for group in re.split(r"(?<!\d[eE])\+", text)]
    if len(groups) not in (1, count):
        cause = message(
            "the train has {units}, and this lists tasks for {groups}: "
            "put + between units, and & between one unit's tasks",
            units=plural("{n} unit", "{n} units", count),
            groups=len(groups),
        )
        raise ValueError(cause)
    return groups * (count // len(groups))


def _no_standard(name: str, unit_type: UnitType | None) -> str:
    return message(
        "it is ticked, but no rule says how long it takes on {type}. Write a duration here, such "
        "as 15 min, or add a standard task to the rule book: {entry}",
        type=unit_type.name if unit_type else message("this unit"),
        entry=f'{{"kind": "standard-task", "task": "{name}", "seconds": 900}}',
    )
