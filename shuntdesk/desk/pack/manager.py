"""The manager's page: the scorecard, how full the yard gets, what is used, and what is at risk."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from shuntdesk.desk.duty_words import trade_of
from shuntdesk.desk.pack.changes import TableLine
from shuntdesk.desk.pack.night import NightPaper
from shuntdesk.desk.pack.stabling import fullest
from shuntdesk.desk.wording import plan_status
from shuntdesk.engine.analysis.robustness.assessment import percent
from shuntdesk.engine.solvers.staff.duties import DutyItemKind
from shuntdesk.engine.solvers.station.areas import capacity
from shuntdesk.engine.wording.score_words import bound_text
from shuntdesk.formats.paper.sheets import Sheet, SheetCell, SheetColumn, SheetTable
from shuntdesk.model.paper import SheetKind
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.scenario import Worker
from shuntdesk.model.scorecard import ScoreTerm
from shuntdesk.text import joined, message, plural, render, sentence

_MOST_AT_RISK = 5
_MOST_ROWS = 12  # of yards, facilities or trades, the busiest first
_MOST_PEOPLE_BY_NAME = 8


def manager_sheet(paper: NightPaper) -> Sheet:
    worked, scenario = paper.worked, paper.worked.scenario
    about = (
        plan_status(worked.plan, worked.verdict),
        plural("{n} arrival", "{n} arrivals", len(scenario.arrivals)),
        plural("{n} departure", "{n} departures", len(scenario.departures)),
        plural("{n} unit", "{n} units", len(scenario.unit)),
    )
    tables = [_scorecard(paper), _at_risk(paper), _occupation(paper)]
    tables += (table for table in (_facilities(paper), _staff(paper)) if table.rows)
    assumed = worked.project.settings.uncertainty
    note = message(
        "The risks assume arrivals up to {time:duration} early or late, and durations that vary "
        "by {spread}.",
        time=assumed.arrival,
        spread=percent(assumed.spread),
    )
    sheet = paper.sheet(
        SheetKind.MANAGER,
        message("Summary"),
        joined(about, " · "),
        tables,
        [bound_text(worked.scorecard), note],
    )
    return replace(sheet, side_by_side=True, one_page=True)


def _share(part: float, whole: float) -> str:
    return message("{share}%", share=round(100 * part / whole)) if whole > 0 else ""


def _minutes(seconds: float) -> str:
    return message("{time:duration}", time=round(seconds / 60) * 60) if seconds >= 30 else "–"


def _busiest(
    paper: NightPaper,
    title: str,
    columns: list[SheetColumn],
    rows: list[tuple[float, dict[str, SheetCell]]],
) -> SheetTable:
    """One page holds only so many."""
    if len(rows) > _MOST_ROWS:
        rows = sorted(rows, key=lambda row: -row[0])[:_MOST_ROWS]
        title = message("{title}: the {n} busiest", title=title, n=_MOST_ROWS)
    return paper.table(title, columns, (TableLine(cells) for _, cells in rows))


def _scorecard(paper: NightPaper) -> SheetTable:
    columns = [SheetColumn("term", message("Measure")), SheetColumn("amount", message("This plan"))]
    lines = (
        TableLine({"term": line.title, "amount": line.text})
        for line in paper.worked.scorecard.lines
    )
    return paper.table(message("Scorecard"), columns, lines)


def _at_risk(paper: NightPaper) -> SheetTable:
    worked, risks = paper.worked, paper.worked.scorecard.line(ScoreTerm.RISK)
    columns = [
        SheetColumn("time", message("Time")),
        SheetColumn("train", message("Train")),
        SheetColumn("units", message("Units")),
        SheetColumn("risk", message("Nights late")),
    ]
    worst = sorted(risks.items if risks else (), key=lambda item: -item.amount)[:_MOST_AT_RISK]
    lines = []
    for item in worst:
        train = next((worked.leaves_as[u][0] for u in item.units if u in worked.leaves_as), None)
        cells: dict[str, SheetCell] = {
            "time": paper.clock.down(train.time if train else item.time),
            "train": train.label if train else "",
            "units": worked.train_name(item.units),
            "risk": percent(item.amount),
        }
        lines.append(TableLine(cells))
    none = message("No departure was late on any simulated night.")
    return paper.table(message("Departures most at risk"), columns, lines, none)


def _occupation(paper: NightPaper) -> SheetTable:
    worked = paper.worked
    columns = [
        SheetColumn("yard", message("Yard")),
        SheetColumn("time", message("Fullest at")),
        SheetColumn("units", message("Units")),
        SheetColumn("metres", message("Used (m)")),
        SheetColumn("room", message("Room (m)")),
        SheetColumn("share", message("Full")),
    ]
    parking = tuple(part.id for part in worked.yard.parts if part.parking_allowed)
    room = sum(max(worked.room.usable(track), 0) for track in parking)
    areas: list[tuple[str, tuple[int, ...], int]] = [(message("All parking tracks"), parking, room)]
    if len(worked.areas.yards) > 1:
        areas += (
            (area.name, area.tracks, capacity(worked.yard, area, worked.rules))
            for area in worked.areas.yards
        )
    rows = []
    for name, tracks, room in areas:
        time, trains = fullest(paper, tracks)
        used = worked.length(trains)
        cells: dict[str, SheetCell] = {
            "yard": name,
            "time": paper.clock.down(time) if trains else "–",
            "units": sum(len(train.units) for train in trains),
            "metres": -(-used // 1000),
            "room": room // 1000,
            "share": _share(used, room),
        }
        rows.append((float(used), cells))
    return _busiest(paper, message("Peak occupation"), columns, rows)


def _facilities(paper: NightPaper) -> SheetTable:
    columns = [
        SheetColumn("name", message("Facility")),
        SheetColumn("places", message("Places")),
        SheetColumn("services", message("Services")),
        SheetColumn("time", message("In use")),
        SheetColumn("share", message("Of open time")),
    ]
    services = [step for step in paper.steps if step.kind is ActionKind.SERVICE]
    rows = []
    for facility in paper.worked.yard.facilities:
        own = [step.end - step.start for step in services if step.action.facility == facility.id]
        start, end = paper.start, paper.end
        if facility.window:
            start, end = max(start, facility.window.start), min(end, facility.window.end)
        cells: dict[str, SheetCell] = {
            "name": paper.worked.facility_name(facility),
            "places": facility.capacity,
            "services": len(own),
            "time": _minutes(sum(own)),
            "share": _share(sum(own), (end - start) * facility.capacity),
        }
        rows.append((float(sum(own)), cells))
    return _busiest(paper, message("Facilities"), columns, rows)


def _teams(workers: tuple[Worker, ...]) -> Iterator[tuple[str, list[Worker]]]:
    """Each person, or on a long roster each trade."""
    if len(workers) <= _MOST_PEOPLE_BY_NAME:
        yield from ((worker.label, [worker]) for worker in workers)
        return
    trades = defaultdict(list)
    for worker in workers:
        trades[render(sentence(trade_of(worker)))].append(worker)
    for trade, team in trades.items():
        yield message("{trade} ({n})", trade=trade, n=len(team)), team


def _staff(paper: NightPaper) -> SheetTable:
    columns = [
        SheetColumn("name", message("Who")),
        SheetColumn("shifts", message("On duty")),
        SheetColumn("work", message("At work")),
        SheetColumn("walk", message("Walking or riding")),
        SheetColumn("share", message("Busy")),
    ]
    rows = []
    for name, team in _teams(paper.worked.scenario.workers):
        spent = defaultdict[DutyItemKind, int](int)
        for item in (item for worker in team for item in paper.worked.duties[worker.id]):
            spent[item.doing] += item.end - item.start
        on_duty = sum(shift.end - shift.start for worker in team for shift in worker.shifts)
        under_way = spent[DutyItemKind.WALK] + spent[DutyItemKind.RIDE]
        busy = sum(spent.values()) - spent[DutyItemKind.BREAK]
        cells: dict[str, SheetCell] = {
            "name": name,
            "shifts": _minutes(on_duty),
            "work": _minutes(busy - under_way),
            "walk": _minutes(under_way),
            "share": _share(busy, on_duty),
        }
        rows.append((float(busy), cells))
    return _busiest(paper, message("Staff"), columns, rows)
