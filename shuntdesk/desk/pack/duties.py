"""Each person's duty, the drivers' work that has no name yet, and each facility's list."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

from shuntdesk.desk.duty_words import duty_name, trade_of
from shuntdesk.desk.pack.changes import TableLine
from shuntdesk.desk.pack.clock import minute_after
from shuntdesk.desk.pack.night import NightPaper
from shuntdesk.desk.pack.step_cells import conflicts_of, step_cells, step_remarks
from shuntdesk.desk.pack.worked_plan import WorkedPlan, WorkStep
from shuntdesk.engine.solvers.staff.duties import DutyItem, DutyItemKind
from shuntdesk.formats.paper.sheets import ClockTime, RowStyle, Sheet, SheetCell, SheetColumn
from shuntdesk.model.base import Interval
from shuntdesk.model.paper import SheetKind
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.scenario import Worker
from shuntdesk.text import DAY, joined, listed, message, sentence


def rounding_note() -> str:
    return message(
        "Times are whole minutes. A start is rounded down, so be ready then. An end is rounded up, "
        "unless the next line begins in that minute."
    )


def _driver_columns() -> list[SheetColumn]:
    return [
        SheetColumn("start", message("Start"), leads=True),
        SheetColumn("end", message("End")),
        SheetColumn("what", message("What"), leads=True),
        SheetColumn("units", message("Units"), leads=True),
        SheetColumn("from", message("From")),
        SheetColumn("to", message("To"), leads=True),
        SheetColumn("cab", message("Cab")),
        SheetColumn("route", message("Route")),
        SheetColumn("stop", message("Where to stop")),
        SheetColumn("there", message("There from")),
        SheetColumn("due", message("Done by")),
        SheetColumn("came", message("Came as")),
        SheetColumn("leaves", message("Leaves as")),
        SheetColumn("warning", message("Warning"), below=True),
        SheetColumn("remarks", message("Remarks"), below=True),
    ]


def _service_columns(*, with_people: bool) -> list[SheetColumn]:
    return [
        SheetColumn("start", message("Start"), leads=True),
        SheetColumn("end", message("End")),
        SheetColumn("what", message("Task"), leads=True),
        SheetColumn("units", message("Unit"), leads=True),
        SheetColumn("type", message("Type")),
        SheetColumn("from", message("Track"), leads=True),
        SheetColumn("to", message("To")),
        SheetColumn("stop", message("Position")),
        SheetColumn("there", message("There from")),
        SheetColumn("due", message("Done by"), leads=True),
        SheetColumn("leaves", message("Leaves as")),
        *[SheetColumn("who", message("Who"))] * with_people,
        SheetColumn("warning", message("Warning"), below=True),
        SheetColumn("remarks", message("Remarks"), below=True),
    ]


def people(paper: NightPaper) -> list[Worker]:
    """The roster, and in an amendment also those who are no longer on it."""
    workers = {worker.id: worker for worker in paper.worked.scenario.workers}
    for gone in paper.earlier.worked.scenario.workers if paper.earlier else ():
        workers.setdefault(gone.id, gone.replace(shifts=()))
    return list(workers.values())


def duty_sheet(paper: NightPaper, worker: Worker) -> Sheet | None:
    """None for someone who, in a period of several nights, has nothing to do with this one."""
    columns = _driver_columns() if worker.drives else _service_columns(with_people=False)
    lines = _chained(paper.amended(columns, partial(_duty_lines, worker=worker.id), worker.id))
    shifts = shifts_of(paper, worker)
    if not (lines or shifts) and paper.nights.count > 1:
        return None
    about: tuple[str, ...] = (sentence(trade_of(worker)), hours_text(shifts) or message("Off"))
    if shifts and not any(isinstance(line.key, WorkStep) for line in lines):
        about += (message("No work is planned"),)
    own = (c.message for c in paper.conflicts if c.worker == worker.id and not c.trains)
    steps = (line.key for line in lines if isinstance(line.key, WorkStep))
    notes = [
        *(message("Conflict: {conflict}", conflict=text) for text in own),
        *_waivers(paper.worked, steps),
        rounding_note(),
    ]
    table = paper.table("", columns, lines, message("Nothing to do."))
    kind = SheetKind.DRIVERS if worker.drives else SheetKind.SERVICES
    sheet = paper.sheet(kind, worker.label, joined(about, " · "), [table], notes)
    return replace(sheet, worker=worker.id)


def shifts_of(paper: NightPaper, worker: Worker) -> list[Interval]:
    return [shift for shift in worker.shifts if paper.holds(_night_time(shift))]


def hours_text(shifts: Iterable[Interval]) -> str:
    spans = ((shift.start, minute_after(shift.end)) for shift in shifts)
    return joined((message("{shift:span}", shift=span) for span in spans), ", ")


def _night_time(shift: Interval) -> int:
    return (shift.start + shift.end) // 2


def duty_items(paper: NightPaper, worker: int) -> Iterator[DutyItem]:
    """A shift is never cut in two: it goes with the night that holds its middle."""
    shifts = [s for w in paper.worked.scenario.workers if w.id == worker for s in w.shifts]
    near = (s for s in shifts if s.start < paper.end + DAY and paper.start - DAY < s.end)
    shifts = [shift for shift in near if shift.end - shift.start < DAY]
    for item in paper.worked.duties.get(worker, ()):
        within = (_night_time(s) for s in shifts if s.start <= item.start < s.end)
        if paper.holds(next(within, item.start)):
            yield item


def _chained(lines: list[TableLine]) -> list[TableLine]:
    """Rounding makes no line end after the next one begins."""
    held = [at for at, line in enumerate(lines) if line.style is not RowStyle.DROPPED]
    for at, following in pairwise(held):
        cells, start = lines[at].cells, lines[following].cells["start"]
        end = cells["end"]
        if isinstance(end, ClockTime) and isinstance(start, ClockTime):
            is_rounding = end.wall - start.wall == 60 and cells["start"] != end
            lines[at] = replace(lines[at], cells={**cells, "end": start if is_rounding else end})
    return lines


def _duty_lines(paper: NightPaper, worker: int) -> Iterator[TableLine]:
    worked, breaks = paper.worked, 0
    for item in duty_items(paper, worker):
        if item.action is not None:
            yield _work_line(paper, worked.step[item.action], worker, item)
            continue
        cells: dict[str, SheetCell] = {
            "what": duty_name(item.doing),
            "from": worked.part_name(item.origin),
        }
        if item.doing is DutyItemKind.WALK:
            cells |= {"start": paper.clock.down(item.start), "end": paper.clock.up(item.end)}
            yield TableLine(cells | {"to": worked.part_name(item.destination)}, time=item.start)
            continue
        # A break is rounded inwards: nobody is told that they are free when they are not.
        start = min(minute_after(item.start), item.end)
        cells |= {"start": paper.clock.down(start), "end": paper.clock.down(item.end)}
        if item.lost:
            lost = minute_after(item.lost)
            cells["remarks"] = message("{time:duration} of the break goes on walking.", time=lost)
        breaks += 1
        yield TableLine(cells, RowStyle.SHADED, item.start, ("break", breaks))


def _work_line(
    paper: NightPaper, step: WorkStep, worker: int | None, item: DutyItem | None = None
) -> TableLine:
    worked, cells = paper.worked, step_cells(paper, step)
    others = [worked.worker_names[id] for id in worked.crews[step] if id != worker]
    remarks, warnings = [step_remarks(worked, step)], list(conflicts_of(paper, step))
    if item and item.doing is DutyItemKind.RIDE:
        cells = {key: cells[key] for key in ("start", "end", "units", "from", "to")}
        cells["what"] = duty_name(item.doing)
        if others:
            cells["remarks"] = message("{driver} drives.", driver=others[0])
        return TableLine(cells, time=step.start, key=step)
    if others and worker is not None:
        remarks.insert(0, message("With {people}.", people=listed(others)))
    if step.move and worker is not None:
        for earlier in _handling_before(worked, step):
            if not worked.crews[earlier]:
                warnings.append(_left_undone(worked, earlier))
            elif worker not in worked.crews[earlier] and earlier.pieces:
                remarks.append(_done_by_another(worked, earlier))
    if step.move and step.train.reverses_implicitly:
        remarks.append(message("Change ends before this trip: it leaves the way it came."))
    cells |= {"remarks": joined(remarks), "warning": joined(warnings)}
    is_minor = step.kind is ActionKind.REVERSE
    if is_minor:  # the trips on either side say so already
        cells |= {"came": "", "leaves": "", "remarks": ""}
    return TableLine(cells, RowStyle.PLAIN if is_minor else RowStyle.MAIN, step.start, step)


def _handling_before(worked: WorkedPlan, move: WorkStep) -> list[WorkStep]:
    """The splits, couplings, brake tests and reversals of its units since they last moved."""
    found: dict[WorkStep, None] = {}
    for unit in move.units:
        steps = worked.steps_of[unit]
        for step in reversed(steps[: steps.index(move)]):
            if step.action.path:
                break
            if step.kind is not ActionKind.SERVICE:
                found[step] = None
    return sorted(found, key=lambda step: step.start)


def _left_undone(worked: WorkedPlan, step: WorkStep) -> str:
    given = {"times": (step.start, minute_after(step.end)), "train": worked.train_name(step.units)}
    match step.kind:
        case ActionKind.REVERSE:
            return message("Nobody is rostered to change ends before this, {times:span}.", **given)
        case ActionKind.SPLIT:
            return message("Nobody is rostered to split {train}, {times:span}.", **given)
        case ActionKind.COMBINE:
            return message("Nobody is rostered to couple {train}, {times:span}.", **given)
    return message("Nobody is rostered for the brake test, {times:span}.", **given)


def _done_by_another(worked: WorkedPlan, step: WorkStep) -> str:
    given = {"time": step.start, "people": listed(worked.crew_names(step))}
    if step.kind is ActionKind.SPLIT:
        return message("Split off at {time:clock} by {people}.", **given)
    return message("Coupled at {time:clock} by {people}.", **given)


def _waivers(worked: WorkedPlan, steps: Iterable[WorkStep]) -> Iterator[str]:
    units = {unit for step in steps for unit in step.units}
    for waiver in worked.waivers:
        if units.intersection(waiver.rule.waived):
            yield joined([waiver.text, waiver.rule.note])


def open_work_sheet(paper: NightPaper) -> Sheet | None:
    """The drivers' work that is on nobody's duty; without a roster, that is all of it."""

    def lines_of(night: NightPaper) -> Iterator[TableLine]:
        for step in night.steps:
            if step.kind is not ActionKind.SERVICE and not night.worked.crews[step]:
                yield _work_line(night, step, None)

    columns = _driver_columns()
    if not (lines := paper.amended(columns, lines_of)):
        return None
    if any(worker.drives for worker in paper.worked.scenario.workers):
        title, about = message("Work without a driver"), message("For the shift leader to give out")
    else:
        title, about = message("Drivers' work"), message("All of it, as no drivers are rostered")
    notes = [*_waivers(paper.worked, paper.steps), rounding_note()]
    return paper.sheet(SheetKind.DRIVERS, title, about, [paper.table("", columns, lines)], notes)


def facility_sheets(paper: NightPaper) -> Iterator[Sheet]:
    """One for each facility that has work."""
    facilities = paper.worked.yard.facility

    def lines_of(night: NightPaper, facility: int | None) -> Iterator[TableLine]:
        for step in night.steps:
            at = step.action.facility if step.action.facility in facilities else None
            if step.kind is ActionKind.SERVICE and at == facility:
                yield TableLine(step_cells(night, step), RowStyle.MAIN, step.start, step)

    columns = _service_columns(with_people=True)
    for id in (*facilities, None):
        if not (lines := paper.amended(columns, partial(lines_of, facility=id))):
            continue
        title: str = message("Other services")
        about = ""
        if id is not None:
            tracks = listed(paper.worked.part_name(track) for track in facilities[id].tracks)
            title = paper.worked.facility_name(facilities[id])
            about = message("Services on {tracks}", tracks=tracks)
        note = message(
            "Times are whole minutes. “There from” is rounded up and “Done by” is rounded down."
        )
        yield paper.sheet(
            SheetKind.SERVICES, title, about, [paper.table("", columns, lines)], [note]
        )
