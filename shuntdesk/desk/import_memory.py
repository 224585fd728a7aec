"""What the planner told the import dialog, kept for the next table."""

from collections.abc import Sequence

from pydantic import ValidationError

from shuntdesk.formats.names import plain
from shuntdesk.formats.tables.timetable.columns import Column
from shuntdesk.model.base import Value

MOST_TABLES, MOST_ANSWERS = 20, 500
Columns = tuple[Column | None, ...]


class ImportMemory(Value):
    answers: dict[str, str] = {}  # noqa: RUF012  pydantic copies a default
    columns: dict[str, Columns] = {}  # noqa: RUF012  by their headings
    calendar_days: bool = False

    @classmethod
    def from_text(cls, text: str) -> "ImportMemory":
        try:
            return cls.model_validate_json(text)
        except ValidationError:
            return cls()

    def columns_under(self, headings: Sequence[str]) -> Columns | None:
        return self.columns.get(_key(headings))

    def with_columns(self, headings: Sequence[str], columns: Columns) -> "ImportMemory":
        others = [each for each in self.columns.items() if each[0] != _key(headings)]
        return self.replace(columns=dict([*others, (_key(headings), columns)][-MOST_TABLES:]))

    def with_answer(self, subject: str, answer: str) -> "ImportMemory":
        others = [each for each in self.answers.items() if plain(each[0]) != plain(subject)]
        return self.replace(answers=dict([*others, (subject, answer)][-MOST_ANSWERS:]))


def _key(headings: Sequence[str]) -> str:
    return "\t".join(map(plain, headings)).rstrip("\t")
