"""The shift leader's sheet: the yard at chosen times, the trains in and out, and the handover."""

from collections.abc import Iterator, Sequence

from shuntdesk.desk.duty_words import trade_of
from shuntdesk.desk.pack.changes import TableLine
from shuntdesk.desk.pack.clock import minute_after, minute_before
from shuntdesk.desk.pack.duties import duty_items, hours_text, shifts_of
from shuntdesk.desk.pack.night import NightPaper
from shuntdesk.desk.pack.step_cells import came_as, for_each_unit, leaves_as, remarks_on
from shuntdesk.desk.pack.worked_plan import WorkedPlan, WorkStep
from shuntdesk.engine.schematic.joints import name_order
from shuntdesk.engine.solvers.staff.duties import DutyItemKind
from shuntdesk.engine.timeline.history import TrackVisit
from shuntdesk.formats.paper.sheets import RowStyle, Sheet, SheetCell, SheetColumn, SheetTable
from shuntdesk.model.paper import SheetKind
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.scenario import Dated
from shuntdesk.text import DAY, joined, message

_TIMES_IN_A_TABLE = 3
_LONGEST_HALT = 900  # seconds; a train that stands for longer has been put away


def stabling_sheet(paper: NightPaper, times_of_day: Sequence[int]) -> Sheet:
    times = _yard_times(paper, times_of_day)
    tables = [
        *(
            _yard_table(paper, times[first : first + _TIMES_IN_A_TABLE])
            for first in range(0, len(times), _TIMES_IN_A_TABLE)
        ),
        _arrivals(paper),
        _departures(paper),
        _handover(paper),
        *_on_duty(paper),
    ]
    note = message(
        "A track's units are listed from its A end; “|” parts trains that are not coupled. "
        "The metres left are rounded down, and leave out the clearances."
    )
    title, about = message("Stabling sheet"), message("For the shift leader")
    return paper.sheet(SheetKind.STABLING, title, about, tables, [note])


def fullest(paper: NightPaper, tracks: Sequence[int]) -> tuple[int, list[TrackVisit]]:
    """The first whole minute with the most metres of train on these tracks, and those trains."""
    worked = paper.worked
    visits = [
        visit
        for track in tracks
        for visit in worked.visits[track]
        if visit.start <= paper.end and paper.start <= visit.end
    ]
    changes: dict[int, int] = {}
    for visit in visits:
        for time, sign in ((max(visit.start, paper.start), 1), (visit.end, -1)):
            minute = minute_after(time)
            changes[minute] = changes.get(minute, 0) + sign * worked.length([visit])
    load, most, when = 0, 0, minute_after(paper.start)
    for minute in sorted(changes):
        load += changes[minute]
        if load > most:
            most, when = load, minute
    return when, [visit for track in tracks for visit in worked.standing(track, when)]


def _yard_times(paper: NightPaper, times_of_day: Sequence[int]) -> list[int]:
    wall = paper.clock.wall_clock.wall
    minutes = range(minute_after(paper.start), min(paper.end, paper.start + 2 * DAY) + 1, 60)
    wanted = {minute_before(time) for time in times_of_day}
    chosen = [minute for minute in minutes if wall(minute) % DAY in wanted] if wanted else []
    if chosen:
        return chosen
    worked = paper.worked
    times = {fullest(paper, [part.id for part in worked.yard.parts if part.parking_allowed])[0]}
    if any(worked.standing(track, minutes.start) for track in list(worked.visits)):
        times.add(minutes.start)
    return sorted(times)


def _tracks(worked: WorkedPlan, times: Sequence[int]) -> list[int]:
    """Where trains may park, and where else one stands at those times; yard by yard."""
    yard = {track: n for n, area in enumerate(worked.areas.yards) for track in area.tracks}
    tracks = (
        part
        for part in worked.yard.parts
        if (part.parking_allowed and part.length) or any(worked.standing(part.id, t) for t in times)
    )
    return [p.id for p in sorted(tracks, key=lambda p: (yard.get(p.id, -1), name_order(p.name)))]


def _row_of_units(worked: WorkedPlan, trains: Sequence[TrackVisit]) -> str:
    return " | ".join(worked.train_name(train.units) for train in trains)


def _yard_table(paper: NightPaper, times: Sequence[int]) -> SheetTable:
    worked = paper.worked
    columns = [
        SheetColumn("track", message("Track"), leads=True),
        SheetColumn("length", message("Length (m)")),
        SheetColumn("end", message("Listed from")),
    ]
    moving: dict[str, SheetCell] = {}
    for n, time in enumerate(times):
        columns.append(SheetColumn(f"units {n}", message("Units at {time:clock}", time=time)))
        columns.append(SheetColumn(f"left {n}", message("Left (m)")))
        if moves := [s for s in worked.steps if s.move and s.start <= time < s.end]:
            moving[f"units {n}"] = joined((_under_way(worked, move) for move in moves), "\n")
    lines = []
    for track in _tracks(worked, times):
        cells: dict[str, SheetCell] = {
            "track": worked.part_name(track),
            "length": int(worked.yard.part[track].length),
            "end": worked.routes.end(track, "A"),
        }
        for n, time in enumerate(times):
            trains = worked.standing(track, time)
            cells[f"units {n}"] = _row_of_units(worked, trains) or "–"
            cells[f"left {n}"] = worked.metres_left(track, trains)
        lines.append(TableLine(cells, RowStyle.MAIN))
    if moving:
        lines.append(TableLine({"track": message("Moving"), **moving}, RowStyle.SHADED))
    return paper.table(message("The yard"), columns, lines, message("It has no track to park on."))


def _under_way(worked: WorkedPlan, move: WorkStep) -> str:
    return message(
        "{train}, from {origin} to {destination}",
        train=worked.train_name(move.units),
        origin=worked.part_name(move.origin),
        destination=worked.part_name(move.destination),
    )


def _stands(worked: WorkedPlan, unit: int) -> list[int]:
    """The tracks on which the unit is served or put away, without those where it only turns."""
    steps, tracks = worked.steps_of[unit], list[int]()
    for at, step in enumerate(steps):
        following = next((later for later in steps[at + 1 :] if later.action.path), None)
        if step.kind in (ActionKind.SERVICE, ActionKind.SPLIT, ActionKind.COMBINE):
            tracks.append(step.origin)
        elif step.action.path and following is None:
            tracks += [step.destination] * (unit not in worked.leaves_as)
        elif step.action.path and following and following.start - step.end > _LONGEST_HALT:
            tracks.append(step.destination)
    return [track for n, track in enumerate(tracks) if tracks[n - 1 : n] != [track] or not n]


def _train_cells(
    paper: NightPaper, train: Dated, track: int, time: int, units: tuple[int, ...]
) -> dict[str, SheetCell]:
    worked = paper.worked
    own = (worked.scenario.unit[unit].remarks for unit in units if unit in worked.scenario.unit)
    remarks = "" if train.remarks in own else train.remarks
    return {
        "time": paper.clock.down(time),
        "train": train.label,
        "track": worked.part_name(track),
        "units": worked.train_name(units),
        "type": worked.type_names(units),
        "remarks": joined([remarks, *remarks_on(worked, units)]),
    }


def _train_columns(*more: SheetColumn) -> list[SheetColumn]:
    return [
        SheetColumn("time", message("Time"), leads=True),
        SheetColumn("train", message("Train"), leads=True),
        SheetColumn("track", message("Track"), leads=True),
        SheetColumn("units", message("Units, head first")),
        SheetColumn("type", message("Type")),
        *more,
        SheetColumn("warning", message("Warning"), below=True),
        SheetColumn("remarks", message("Remarks"), below=True),
    ]


def _arrivals(paper: NightPaper) -> SheetTable:
    columns = _train_columns(
        SheetColumn("stands", message("Goes to")),
        SheetColumn("tasks", message("Tasks")),
        SheetColumn("leaves", message("Leaves as")),
    )
    lines = paper.amended(columns, _arrival_lines)
    return paper.table(message("Arrivals"), columns, lines, message("No train arrives."))


def _arrival_lines(paper: NightPaper) -> Iterator[TableLine]:
    worked = paper.worked
    planned = {each.arrival.id: each.action.start for each in worked.history.planned_arrivals}
    for train in sorted(worked.scenario.arrivals, key=lambda train: train.time):
        if not paper.holds(train.time):
            continue
        units = tuple(unit.id for unit in train.units)
        cells = _train_cells(paper, train, train.track, train.time, units)
        stands = {u: ", ".join(map(worked.part_name, _stands(worked, u))) for u in units}
        tasks = {unit.id: ", ".join(task.name for task in unit.tasks) for unit in train.units}
        cells["stands"] = for_each_unit(worked, stands)
        cells["tasks"] = for_each_unit(worked, tasks)
        cells["leaves"] = leaves_as(worked, units)
        if train.id not in planned:
            cells["warning"] = message("The plan does not bring this train in.")
        elif planned[train.id] > train.time:
            late = minute_after(planned[train.id])
            cells["warning"] = message("Held outside until {time:clock}.", time=late)
        yield TableLine(cells, RowStyle.MAIN, train.time, train.id)


def _departures(paper: NightPaper) -> SheetTable:
    columns = _train_columns(
        SheetColumn("stands", message("Comes from")),
        SheetColumn("sets off", message("Sets off at")),
        SheetColumn("there", message("On its track at")),
        SheetColumn("came", message("Came as")),
    )
    lines = paper.amended(columns, _departure_lines)
    return paper.table(message("Departures"), columns, lines, message("No train departs."))


def _departure_lines(paper: NightPaper) -> Iterator[TableLine]:
    worked = paper.worked
    planned = {g.departure.id: g for g in worked.history.planned_departures if g.departure}
    for train in sorted(worked.scenario.departures, key=lambda train: train.time):
        if not paper.holds(train.time):
            continue
        going = planned.get(train.id)
        units = going.train.towards(going.train.left_by) if going else ()
        cells = _train_cells(paper, train, train.track, train.time, units)
        if going:
            first = [step.origin for step in worked.steps_of[units[0]][:1]]
            last = _stands(worked, units[0]) or first or [train.track]
            cells["stands"] = worked.part_name(last[-1])
            away = (s for s in worked.steps_of[units[0]] if s.action.path and s.origin == last[-1])
            if starts := [step.start for step in away]:
                cells["sets off"] = paper.clock.down(starts[-1])
            cells["there"] = paper.clock.up(going.train.start)
            cells["came"] = came_as(worked, units)
            if going.action.end > train.time:
                late = minute_after(going.action.end)
                cells["warning"] = message("Leaves late, at {time:clock}.", time=late)
        else:
            cells["type"] = " + ".join(slot.type for slot in train.slots)
            cells["warning"] = message("The plan has no units for this train.")
        yield TableLine(cells, RowStyle.MAIN, train.time, train.id)


def _handover(paper: NightPaper) -> SheetTable:
    columns = [
        SheetColumn("track", message("Track"), leads=True),
        SheetColumn("units", message("Units"), leads=True),
        SheetColumn("type", message("Type")),
        SheetColumn("left", message("Left (m)")),
        SheetColumn("came", message("Came as")),
        SheetColumn("leaves", message("Leaves as")),
        SheetColumn("tasks", message("Still to do")),
        SheetColumn("remarks", message("Remarks"), below=True),
    ]
    return paper.table(
        message("Handover at {time:clock}", time=paper.end),
        columns,
        paper.amended(columns, _handover_lines),
        message("The yard is empty."),
    )


def _handover_lines(paper: NightPaper) -> Iterator[TableLine]:
    worked, end = paper.worked, paper.end

    def line(units: tuple[int, ...], cells: dict[str, SheetCell]) -> TableLine:
        cells |= {
            "units": worked.train_name(units),
            "type": worked.type_names(units),
            "came": came_as(worked, units),
            "leaves": leaves_as(worked, units),
            "tasks": for_each_unit(worked, {u: _still_to_do(worked, u, end) for u in units}),
            "remarks": joined(remarks_on(worked, units)),
        }
        return TableLine(cells, RowStyle.MAIN, key=frozenset(units))

    for track in _tracks(worked, [end]):
        trains = worked.standing(track, end)
        for train in trains:
            left = worked.metres_left(track, trains)
            yield line(train.units, {"track": worked.part_name(track), "left": left})
    for step in worked.steps:
        if step.move and step.start <= end < step.end:
            to = message("On its way to {track}", track=worked.part_name(step.destination))
            yield line(step.units, {"track": to})


def _still_to_do(worked: WorkedPlan, unit: int, time: int) -> str:
    later = (
        step.action.task
        for step in worked.steps_of[unit]
        if step.kind is ActionKind.SERVICE and step.end > time and unit in step.units
    )
    return ", ".join([*later, *(task.name for task in worked.history.undone.get(unit, ()))])


def _on_duty(paper: NightPaper) -> Iterator[SheetTable]:
    columns = [
        SheetColumn("name", message("Name"), leads=True),
        SheetColumn("role", message("Role")),
        SheetColumn("shift", message("Shift")),
        SheetColumn("break", message("Break")),
    ]
    if lines := paper.amended(columns, _roster_lines):
        yield paper.table(message("On duty"), columns, lines)


def _roster_lines(paper: NightPaper) -> Iterator[TableLine]:
    for worker in paper.worked.scenario.workers:
        if shifts := shifts_of(paper, worker):
            breaks = (
                message("{shift:span}", shift=(minute_after(item.start), item.end))
                for item in duty_items(paper, worker.id)
                if item.doing is DutyItemKind.BREAK
            )
            cells: dict[str, SheetCell] = {
                "name": worker.label,
                "role": trade_of(worker),
                "shift": hours_text(shifts),
                "break": joined(breaks, ", "),
            }
            yield TableLine(cells, RowStyle.MAIN, key=worker.id)
