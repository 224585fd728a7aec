"""The flags that say how a table of trains is read, and for which days."""

import datetime as dt
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence

from shuntdesk.model.errors import InputError
from shuntdesk.model.ranges import FIRST_DATE, LAST_DATE, MOST_DAYS
from shuntdesk.model.rulebook import StandardTaskRule
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard
from shuntdesk.text import message


def add_table_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("a table of trains").add_argument
    about = "the day on which the first night to plan begins, as 2027-01-04"
    add("--from", dest="first_day", type=iso_date, metavar="DATE", help=about)
    about = "how many nights to plan (default: the list's validity, or 7)"
    add("--days", type=_days, metavar="N", help=about)
    about = "any unit of the right type may take a train out, whatever the list pairs"
    add("--free-pairing", action="store_true", help=about)
    about = "a train after midnight runs on the day that Days names, not in the night after it"
    add("--calendar-days", action="store_true", help=about)
    about = "settles what the table leaves open, as in Wassen=Wasmachine; repeat it for more"
    add("--answer", type=_answer, action="append", default=[], metavar="WORD=MEANING", help=about)


def iso_date(text: str) -> dt.date:
    try:
        if FIRST_DATE <= (date := dt.date.fromisoformat(text)) <= LAST_DATE:
            return date
    except ValueError:
        pass
    raise ArgumentTypeError(f"expected a date such as 2026-03-28, not {text!r}")


def _days(text: str) -> int:
    if not (text.isascii() and text.isdigit() and 1 <= int(text[:9]) <= MOST_DAYS):
        raise ArgumentTypeError(f"expected a whole number from 1 to {MOST_DAYS}, not {text!r}")
    return int(text)


def _answer(text: str) -> tuple[str, str]:
    subject, _, answer = text.rpartition("=")
    if not subject or not answer:
        raise ArgumentTypeError(f"expected WORD=MEANING, as in Wassen=Wasmachine, not {text!r}")
    return subject, answer


def read_table_of(
    options: Namespace, yard: Yard, standards: Sequence[StandardTaskRule]
) -> tuple[Scenario, tuple[str, ...]]:
    from shuntdesk.formats.tables.timetable import import_table
    from shuntdesk.formats.tables.timetable.importing import ImportTarget, ListOptions

    chosen = ListOptions(
        options.first_day, options.days, options.free_pairing, options.calendar_days
    )
    target = ImportTarget(
        yard, standards=standards, time_zone=getattr(options, "time_zone", "") or ""
    )
    found, notices = import_table(options.scenario, target, chosen, dict(options.answer))
    return found.scenario, notices


def refuse_table_arguments(options: Namespace) -> None:
    """Or a planner would take all of a scenario for the days that they chose."""
    if options.first_day or options.days or options.free_pairing:
        cause = message("--from, --days and --free-pairing are for a table, and this is HIP JSON")
        raise InputError(str(options.scenario), "", cause)
