"""What the user is told that a timetable's columns and kinds of row are called."""

from shuntdesk.formats.tables.timetable.columns import Column, RowKind
from shuntdesk.text import message, render

_NAMES: dict[Column | RowKind, str] = {
    Column.EVENT: message("Event"),
    Column.TRAIN: message("Train"),
    Column.DATE: message("Date"),
    Column.TIME: message("Time"),
    Column.ARRIVAL: message("Arrival"),
    Column.DEPARTURE: message("Departure"),
    Column.UNTIL: message("Until"),
    Column.DWELL: message("Dwell"),
    Column.TRACK: message("Track"),
    Column.VIA: message("Via"),
    Column.POSITION: message("Position"),
    Column.TYPES: message("Types"),
    Column.UNITS: message("Units"),
    Column.TASKS: message("Tasks"),
    Column.TASK: message("One task"),
    Column.LENGTH: message("Length"),
    Column.COUPLING: message("Coupling"),
    Column.SPLITTING: message("Splitting"),
    Column.REVERSAL: message("Reversal"),
    Column.PER_CARRIAGE: message("Reversal per carriage"),
    Column.ELECTRIC: message("Electric"),
    Column.REMARKS: message("Remarks"),
    Column.TRAIN_IN: message("Train in"),
    Column.TRAIN_OUT: message("Train out"),
    Column.DAYS: message("Days"),
    Column.WEEKDAY: message("One weekday"),
    Column.VALID: message("Validity"),
    Column.VALID_FROM: message("Valid from"),
    Column.VALID_UNTIL: message("Valid until"),
    Column.NOT_ON: message("Not on"),
    Column.ALSO_ON: message("Also on"),
    Column.ORIGIN: message("From"),
    Column.DESTINATION: message("To"),
    Column.TYPES_OUT: message("Types out"),
    Column.TRACK_OUT: message("Track out"),
    Column.VIA_OUT: message("Via out"),
    Column.DWELL_OUT: message("Dwell out"),
    Column.POSITION_OUT: message("Position out"),
    Column.FREE: message("Free"),
    Column.STANDS_ON: message("Stands on"),
    RowKind.ARRIVAL: message("arrival"),
    RowKind.DEPARTURE: message("departure"),
    RowKind.AT_START: message("standing at start"),
    RowKind.AT_END: message("standing at end"),
    RowKind.THROUGH: message("through train"),
    RowKind.CLOSURE: message("closure"),
    RowKind.TYPE: message("unit type"),
    RowKind.PERIOD: message("period"),
}


def shown_meaning(meaning: Column | RowKind) -> str:
    return render(_NAMES[meaning])
