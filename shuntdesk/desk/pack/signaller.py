"""The signaller's sheet: every move in order, with its switches and the traffic round it."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator

from shuntdesk.desk.pack.changes import TableLine
from shuntdesk.desk.pack.clock import minute_after
from shuntdesk.desk.pack.night import NightPaper
from shuntdesk.desk.pack.step_cells import conflicts_of
from shuntdesk.desk.pack.worked_plan import WorkedPlan, WorkStep
from shuntdesk.desk.train_numbers import through_numbers
from shuntdesk.formats.paper.sheets import RowStyle, Sheet, SheetCell, SheetColumn
from shuntdesk.model.paper import SheetKind
from shuntdesk.model.scenario import ThroughTrain
from shuntdesk.text import joined, listed, message

_NEAR = 3600  # seconds; a through train further off is no news


def signaller_sheet(paper: NightPaper) -> Sheet:
    columns = [
        SheetColumn("start", message("Start"), leads=True),
        SheetColumn("end", message("End")),
        SheetColumn("units", message("Units")),
        SheetColumn("from", message("From"), leads=True),
        SheetColumn("to", message("To"), leads=True),
        SheetColumn("direction", message("Direction")),
        SheetColumn("switches", message("Switches")),
        SheetColumn("before", message("Through train before")),
        SheetColumn("after", message("Through train after")),
        SheetColumn("who", message("Driver")),
        SheetColumn("warning", message("Warning"), below=True),
    ]
    moves = paper.table("", columns, paper.amended(columns, _move_lines), message("No moves."))
    tables = [moves]
    columns = [
        SheetColumn("start", message("Start")),
        SheetColumn("end", message("End")),
        SheetColumn("part", message("Track or switch")),
    ]
    if closures := paper.amended(columns, _closure_lines):
        tables.append(paper.table(message("Closed"), columns, closures))
    notes = [
        message(
            "“W1→52” means that switch W1 lies for the leg that leads to 52. A slip has two legs, "
            "the one that the train comes from first."
        ),
        message("Times are whole minutes. The route is needed from the start to the end shown."),
    ]
    title, about = message("Signaller"), message("Moves in order")
    return paper.sheet(SheetKind.SIGNALLER, title, about, tables, notes)


def _move_lines(paper: NightPaper) -> Iterator[TableLine]:
    worked, traffic = paper.worked, _ThroughTraffic(paper)
    numbers = through_numbers(worked.yard, worked.scenario)
    for step in (step for step in paper.steps if step.action.path):
        path = (step.origin, *step.action.path)
        before, after = traffic.around(path, step.start)
        cells: dict[str, SheetCell] = {
            "start": paper.clock.down(step.start),
            "end": paper.clock.up(step.end),
            "units": worked.train_name(step.units),
            "from": worked.part_name(step.origin),
            "to": worked.part_name(step.destination),
            "direction": _direction(step),
            "switches": worked.routes.switches(path),
            "who": joined(worked.crew_names(step), ", "),
            "warning": joined([_occupied(worked, step), *conflicts_of(paper, step)]),
        }
        if before:
            clear = minute_after(before.end)
            cells["before"] = message(
                "{train}, clear {time:clock}", train=numbers[before.id], time=clear
            )
        if after:
            cells["after"] = message(
                "{train}, due {time:clock}", train=numbers[after.id], time=after.start
            )
        yield TableLine(cells, RowStyle.MAIN, step.start, step)


def _direction(step: WorkStep) -> str:
    course = step.move.course if step.move else None
    if course is None or not (course.leave and course.enter):
        return ""
    return message("out {leave}, in {enter}", leave=course.leave, enter=course.enter)


def _occupied(worked: WorkedPlan, step: WorkStep) -> str:
    if not (step.move and (there := list(step.move.to.beside))):
        return ""
    return message(
        "Occupied: {track} holds {trains}. {left:metres} will be left.",
        track=worked.part_name(step.destination),
        trains=listed(worked.train_name(train.units) for train in there),
        left=worked.metres_left(step.destination, [*there, step.move.to]) * 1000,
    )


def _closure_lines(paper: NightPaper) -> Iterator[TableLine]:
    for closure in sorted(paper.worked.scenario.closures, key=lambda closure: closure.start):
        if closure.start < paper.end and paper.start < closure.end:
            start, end = max(closure.start, paper.start), min(closure.end, paper.end)
            cells: dict[str, SheetCell] = {
                "start": paper.clock.down(start),
                "end": paper.clock.up(end),
                "part": paper.worked.part_name(closure.part),
            }
            yield TableLine(cells, time=start, key=closure)


class _ThroughTraffic:
    """The night's through trains on each part, by time."""

    def __init__(self, paper: NightPaper) -> None:
        self._legs = defaultdict[int, list[ThroughTrain]](list)
        for leg in sorted(paper.worked.scenario.through_trains, key=lambda leg: leg.start):
            if paper.start - _NEAR <= leg.end and leg.start <= paper.end + _NEAR:
                for part in leg.parts:
                    self._legs[part].append(leg)

    def around(
        self, path: tuple[int, ...], time: int
    ) -> tuple[ThroughTrain | None, ThroughTrain | None]:
        """The last to clear any part of the path, and the first to need one."""
        earlier, later = list[ThroughTrain](), list[ThroughTrain]()
        for legs in (self._legs[part] for part in path):
            at = bisect_left(legs, time, key=lambda leg: leg.start)
            earlier += (leg for leg in legs[max(at - 3, 0) : at] if leg.end >= time - _NEAR)
            later += (leg for leg in legs[at : at + 1] if leg.start <= time + _NEAR)
        return (
            max(earlier, key=lambda leg: leg.end, default=None),
            min(later, key=lambda leg: leg.start, default=None),
        )
