"""What the headings and the kinds of row are called, in English, Dutch and German."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeVar

from shuntdesk.formats.stock import type_key
from shuntdesk.model.rulebook import StandardTaskRule
from shuntdesk.model.yard import Yard


class Column(StrEnum):
    EVENT = "Event"
    TRAIN = "Train"
    DATE = "Date"
    TIME = "Time"
    ARRIVAL = "Arrival"  # these two in place of Event and Time
    DEPARTURE = "Departure"
    UNTIL = "Until"
    DWELL = "Dwell"
    TRACK = "Track"
    VIA = "Via"
    POSITION = "Position"
    TYPES = "Types"
    UNITS = "Units"
    TASKS = "Tasks"
    TASK = "One task"  # the one that its heading names; a table may have many such columns
    LENGTH = "Length"
    COUPLING = "Coupling"
    SPLITTING = "Splitting"
    REVERSAL = "Reversal"
    PER_CARRIAGE = "Reversal per carriage"
    ELECTRIC = "Electric"


class RowKind(StrEnum):
    ARRIVAL = "arrival"
    DEPARTURE = "departure"
    AT_START = "standing at start"
    AT_END = "standing at end"
    THROUGH = "through train"
    CLOSURE = "closure"
    TYPE = "unit type"
    PERIOD = "period"


Word = TypeVar("Word", bound=StrEnum)


def key(text: str) -> str:
    """Only its letters, without a remark in brackets such as `(min)`."""
    return re.sub(r"[\W_]+", "", re.sub(r"[(\[].*?[)\]]", "", text)).casefold()


def _spellings(others: Mapping[Word, str]) -> dict[str, Word]:
    spellings: dict[str, Word] = {}
    for word, names in others.items():
        spellings |= dict.fromkeys(map(key, [word.value, *names.split()]), word)
    return spellings


HEADINGS = _spellings(
    {
        Column.EVENT: "kind movement activity what in/out a/d arr/dep arrival/departure soort art",
        Column.TRAIN: "trainid trainno trainnr trainnumber trainname name id headcode trein "
        "treinnummer treinnr zug zugnummer",
        Column.DATE: "datum",
        Column.TIME: "start starttime when datetime tijd zeit uhrzeit",
        Column.ARRIVAL: "arr arrives arrivaltime arrtime aankomst aankomsttijd ankunft",
        Column.DEPARTURE: "dep departs departuretime deptime vertrek vertrektijd abfahrt",
        Column.UNTIL: "end endtime till tot bis",
        Column.DWELL: "dwelltime halteertijd haltezeit",
        Column.TRACK: "platform trackname gateway spoor gleis",
        Column.VIA: "from/to side entry/exit direction richting richtung",
        Column.POSITION: "order positie",
        Column.TYPES: "type unittype unittypes composition formation consist stock rollingstock "
        "materieel samenstelling typ baureihe",
        Column.UNITS: "unit unitid unitids unitno unitnumber unitnumbers treinstel treinstellen "
        "fahrzeuge",
        Column.TASKS: "task services work taken aufgaben",
        Column.LENGTH: "lengte länge",
        Column.COUPLING: "couplingtime combine combinetime",
        Column.SPLITTING: "splittingtime split splittime",
        Column.REVERSAL: "reversaltime",
        Column.PER_CARRIAGE: "percarriage",
        Column.ELECTRIC: "needselectricity elektrisch",
    }
)
EVENTS = _spellings(
    {
        RowKind.ARRIVAL: "a arr arrive arrives arriving arrivals in inbound aankomst aankomsten "
        "ankunft an",
        RowKind.DEPARTURE: "d dep depart departs departing departures out outbound v vertrek "
        "vertrekken abfahrt ab",
        RowKind.AT_START: "standing atstart instanding standingin",
        RowKind.AT_END: "stays atend outstanding standingout",
        RowKind.THROUGH: "through throughtrains",
        RowKind.CLOSURE: "closures closed works",
        RowKind.TYPE: "type types unittypes",
        RowKind.PERIOD: "periode",
    }
)
UNIT_OF_MEASURE = re.compile(r"[\s_(\[]+(?:in )?(s|secs?|seconds|mins?|minutes|h|hours|m)[)\]]?$")


@dataclass(frozen=True)
class ColumnLayout:
    header: int | None  # the index of the row with the headings
    columns: tuple[Column | None, ...]  # None: not read
    tasks: tuple[str, ...] = ()  # that may head a column, in a later block too


def task_headings(yard: Yard, standards: Sequence[StandardTaskRule] = ()) -> tuple[str, ...]:
    """None without standard tasks: such a column may then hold remarks, and is passed over."""
    if not standards:
        return ()
    offered = (task for facility in yard.facilities for task in facility.tasks)
    return tuple(dict.fromkeys([*offered, *(rule.task for rule in standards)]))


def heading(text: str, tasks: Sequence[str] = ()) -> Column | None:
    if column := HEADINGS.get(key(UNIT_OF_MEASURE.sub("", text.casefold()))):
        return column
    names = {type_key(text), type_key(task_title(text))} - {""} if tasks else set()
    return Column.TASK if any(type_key(task) in names for task in tasks) else None


def task_title(text: str) -> str:
    """The `cleaning` of `Cleaning (min)`."""
    return UNIT_OF_MEASURE.sub("", text.casefold())


def measure(text: str) -> str:
    """The `s` of `Dwell (s)`."""
    found = UNIT_OF_MEASURE.search(text.casefold())
    return found[1] if found else ""


def heading_score(row: Sequence[str]) -> int:
    """How many columns the row names; 0 if it is no row of headings."""
    named = {heading(cell) for cell in row} - {None}
    has_times = len(named) < 4 and any(re.fullmatch(r"\d+:\d\d(:\d\d)?", cell) for cell in row)
    enough = len(named) >= 2 and 3 * len(named) >= sum(map(bool, row))
    return len(named) if (enough or len(named) >= 3) and not has_times else 0


def guess_layout(rows: Sequence[Sequence[str]], tasks: Sequence[str] = ()) -> ColumnLayout:
    scores = [heading_score(row) for row in rows[:100]]
    best = max(scores, default=0)
    # The first good row, not the best: a second block further down may have a column more.
    header = next((n for n, score in enumerate(scores) if score and 2 * score > best), None)
    return layout_under(rows, header, tasks)


def layout_under(
    rows: Sequence[Sequence[str]], header: int | None, tasks: Sequence[str] = ()
) -> ColumnLayout:
    width = max((n + 1 for row in rows for n, cell in enumerate(row) if cell), default=0)
    titles = [*(() if header is None else rows[header]), *[""] * width][:width]
    body = [row for row in rows[0 if header is None else header + 1 :] if sum(map(bool, row)) > 1]
    columns = [heading(title, tasks) for title in titles]
    for n in (n for n in range(width) if columns[n] is not Column.TASK):
        cells = [row[n] for row in body if n < len(row) and row[n]]
        # `Type` and `Direction` may well head a column of arrivals and departures.
        events = sum(key(cell) in EVENTS and key(cell) != "a" for cell in cells)
        sides = sum(key(cell) == "a" for cell in cells)
        if Column.EVENT not in columns and events and 2 * (events + sides) > len(cells):
            columns[n] = Column.EVENT
        timed = sum(bool(re.search(r"\d:\d\d", cell)) for cell in cells)
        if header is None and Column.TIME not in columns and 2 * timed > len(cells):
            columns[n] = Column.TIME
    return ColumnLayout(header, tuple(columns), tuple(tasks))
