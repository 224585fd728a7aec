"""The part of the replay that asks whether a schedule is one for this network at all."""

from collections import Counter
from collections.abc import Iterator

from shuntdesk.model.circulation import Circulation, EmptyRun, Schedule, Shunt
from shuntdesk.model.network import hhmm
from shuntdesk.text import Message, in_context, message


def schedule_mismatches(work: Circulation, schedule: Schedule) -> Iterator[Message]:
    network = work.network
    runs = Counter(formation.trip for formation in schedule.formations if formation.units)
    for name in network.trip:
        if runs[name] != 1:
            yield message(
                "{trip} has {count} formations.",
                trip=name,
                count=runs[name] or in_context("count", "no"),
            )
    for name in sorted(schedule.units_of.keys() - network.trip.keys()):
        yield message("{trip} is not in the timetable.", trip=name)
    for name in sorted(set(schedule.type_of.values()) - network.stock.keys()):
        yield message("The type {type} is not in the fleet.", type=name)
    moves: list[Shunt | EmptyRun] = [*schedule.shunts, *schedule.empty_runs]
    named = {u for units in (*schedule.units_of.values(), *(m.units for m in moves)) for u in units}
    for name in sorted(named - schedule.type_of.keys()):
        yield message("Unit {unit} has no type.", unit=name)
    for move in moves:
        if not move.units or move.end <= move.start:
            yield message(
                "The move at {time} has no units or takes no time.", time=hhmm(move.start)
            )
        if isinstance(move, EmptyRun):
            if not {move.origin, move.destination} <= network.station.keys():
                yield message(
                    "The empty run at {time} uses an unknown station.", time=hhmm(move.start)
                )
        elif move.station not in network.station or any(
            berth and (move.station, berth.platform) not in network.platform
            for berth in (move.origin, move.destination)
        ):
            yield message(
                "The shunt at {station}, {time}, uses an unknown platform.",
                station=move.station,
                time=hhmm(move.start),
            )
