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
    REMARKS = "Remarks"
    # The rest are a stabling list's.
    TRAIN_IN = "Train in"
    TRAIN_OUT = "Train out"
    DAYS = "Days"
    WEEKDAY = "One weekday"  # the one that its heading names
    VALID = "Validity"
    VALID_FROM = "Valid from"
    VALID_UNTIL = "Valid until"
    NOT_ON = "Not on"
    ALSO_ON = "Also on"
    ORIGIN = "From"
    DESTINATION = "To"
    TYPES_OUT = "Types out"
    TRACK_OUT = "Track out"
    VIA_OUT = "Via out"
    DWELL_OUT = "Dwell out"
    POSITION_OUT = "Position out"
    FREE = "Free"
    STANDS_ON = "Stands on"


OF_A_LIST = frozenset(list(Column)[list(Column).index(Column.TRAIN_IN) :])
PAIRING = frozenset({Column.TRAIN_IN, Column.TRAIN_OUT})
CALENDAR = frozenset(
    {Column.DAYS, Column.WEEKDAY, Column.VALID, Column.VALID_FROM, Column.VALID_UNTIL}
    | {Column.NOT_ON, Column.ALSO_ON}
)
MAY_REPEAT = (Column.TASK, Column.WEEKDAY, Column.REMARKS)
# Words such as `Mon` and `From` also stand in titles and cells, so they make no row of headings.
UNTELLING = OF_A_LIST - PAIRING - {Column.DAYS} | {Column.REMARKS}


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
        Column.REMARKS: "remark note notes comment comments opmerking opmerkingen bijzonderheden "
        "bemerkung bemerkungen hinweis",
        Column.TRAIN_IN: "intrain inboundtrain incomingtrain arrivingtrain arrivaltrain arrtrain "
        "treinin treinaan aankomsttrein aankomendetrein treinnrin zugan zugein ankunftszug vonzug "
        "auszug",
        Column.TRAIN_OUT: "outtrain outboundtrain outgoingtrain departingtrain departuretrain "
        "deptrain treinuit vertrektrein vertrekkendetrein treinnruit zugab zugaus abfahrtszug "
        "fürzug aufzug",
        Column.DAYS: "runningdays daysrun runs runson weekdays daysofoperation operatingdays dagen "
        "rijdagen rijdt tage verkehrstage wochentage vt",
        Column.VALID: "valid geldig geldigheid gültig gültigkeit",
        Column.VALID_FROM: "firstday firstdate fromdate startdate geldigvan geldigvanaf "
        "ingangsdatum begindatum gültigab gültigvon",
        Column.VALID_UNTIL: "validto validtill lastday lastdate todate untildate enddate geldigtot "
        "geldigtm geldigtotenmet einddatum gültigbis",
        Column.NOT_ON: "not except excepton exceptions cancelledon nietop behalve uitgezonderd "
        "uitzonderingen rijdtniet nichtam außer ausnahmen",
        Column.ALSO_ON: "also extradays ookop extradagen aucham zusätzlich",
        Column.ORIGIN: "origin van herkomst von",
        Column.DESTINATION: "destination naar bestemming nach",
        Column.TYPES_OUT: "typeout stockout compositionout formationout materieeluit "
        "samenstellinguit baureiheab",
        Column.TRACK_OUT: "departuretrack spooruit vertrekspoor gleisab abfahrtsgleis",
        Column.VIA_OUT: "viauit",
        Column.DWELL_OUT: "",
        Column.POSITION_OUT: "orderout positieuit",
        Column.FREE: "anyunit",
        Column.STANDS_ON: "stablingtrack staatop opstelspoor abstellgleis",
    }
)
# What a stabling list may call the other columns. A plain table passes these over.
LIST_HEADINGS = _spellings(
    {
        Column.ARRIVAL: "timein tijdin aank ank ankunftszeit",
        Column.DEPARTURE: "timeout tijduit vertr abf abfahrtszeit",
        Column.TRACK: "trackin arrivaltrack spoorin aankomstspoor gleisan ankunftsgleis",
        Column.VIA: "viain",
        Column.DWELL: "dwellin",
        Column.POSITION: "positionin",
        Column.TYPES: "typein typesin stockin compositionin formationin materieelin "
        "samenstellingin baureihean class mat materieeltype fahrzeugtyp br",
        Column.UNITS: "unitnr unitnos set setno stel stellen stelnr stelnummer stelnummers "
        "treinstelnummer materieelnummer fahrzeug fahrzeugnr fahrzeugnummer triebzug tz",
    }
)
# A heading that comes twice in a list: for the train in, and for the train out.
IN_AND_OUT = {
    Column.TRAIN: (Column.TRAIN_IN, Column.TRAIN_OUT),
    Column.TIME: (Column.ARRIVAL, Column.DEPARTURE),
    Column.TYPES: (Column.TYPES, Column.TYPES_OUT),
    Column.TRACK: (Column.TRACK, Column.TRACK_OUT),
    Column.VIA: (Column.VIA, Column.VIA_OUT),
    Column.DWELL: (Column.DWELL, Column.DWELL_OUT),
    Column.POSITION: (Column.POSITION, Column.POSITION_OUT),
}
EVENTS = _spellings(
    {
        RowKind.ARRIVAL: "a arr arrive arrives arriving arrivals in inbound aankomst aankomsten "
        "ankunft an",
        RowKind.DEPARTURE: "d dep depart departs departing departures out outbound v vertrek "
        "vertrekken abfahrt ab",
        RowKind.AT_START: "standing atstart instanding standingin",
        RowKind.AT_END: "stays atend outstanding standingout",
        RowKind.THROUGH: "through throughtrains",
        RowKind.CLOSURE: "closures closed works buitendienststelling werkzaamheden sperrung",
        RowKind.TYPE: "type types unittypes materieeltype",
        RowKind.PERIOD: "periode",
    }
)
UNIT_OF_MEASURE = re.compile(r"[\s_(\[]+(?:in )?(s|secs?|seconds|mins?|minutes|h|hours|m)[)\]]?$")


@dataclass(frozen=True)
class ColumnLayout:
    header: int | None  # the index of the row with the headings
    columns: tuple[Column | None, ...]  # None: not read
    tasks: tuple[str, ...] = ()  # that may head a column, in a later block too

    @property
    def is_list(self) -> bool:
        return not (PAIRING | CALENDAR).isdisjoint(self.columns)


def task_headings(yard: Yard, standards: Sequence[StandardTaskRule] = ()) -> tuple[str, ...]:
    """None without standard tasks: such a column may then hold remarks, and is passed over."""
    return known_tasks(yard, standards) if standards else ()


def known_tasks(yard: Yard, standards: Sequence[StandardTaskRule]) -> tuple[str, ...]:
    offered = (task for facility in yard.facilities for task in facility.tasks)
    return tuple(dict.fromkeys([*offered, *(rule.task for rule in standards)]))


def heading(text: str, tasks: Sequence[str] = ()) -> Column | None:
    column = HEADINGS.get(key(task_title(text)))
    if column and column not in UNTELLING:
        return column
    names = {type_key(text), type_key(task_title(text))} - {""} if tasks else set()
    return Column.TASK if any(type_key(task) in names for task in tasks) else column


def task_title(text: str) -> str:
    """The `cleaning` of `Cleaning (min)`."""
    return UNIT_OF_MEASURE.sub("", text.casefold())


def measure(text: str) -> str:
    """The `s` of `Dwell (s)`."""
    found = UNIT_OF_MEASURE.search(text.casefold())
    return found[1] if found else ""


def heading_score(row: Sequence[str]) -> int:
    """How many columns the row names; 0 if it is no row of headings."""
    named = {heading(cell) for cell in row} - {None, *UNTELLING}
    if named & {*PAIRING, Column.DAYS}:
        named |= {LIST_HEADINGS.get(key(cell)) for cell in row} - {None}
    has_times = len(named) < 4 and any(re.fullmatch(r"\d+:\d\d(:\d\d)?", cell) for cell in row)
    enough = len(named) >= 2 and 3 * len(named) >= sum(map(bool, row))
    return len(named) if (enough or len(named) >= 3) and not has_times else 0
