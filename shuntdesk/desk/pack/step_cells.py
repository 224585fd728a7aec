"""What a sheet says about one step. Each sheet takes the cells that its reader needs."""

from collections.abc import Iterable, Iterator, Mapping

from shuntdesk.desk.duty_words import duty_name
from shuntdesk.desk.pack.clock import minute_after, minute_before
from shuntdesk.desk.pack.night import NightPaper
from shuntdesk.desk.pack.worked_plan import WorkedPlan, WorkStep
from shuntdesk.engine.solvers.staff.duties import STANDING_WORK, DutyItemKind
from shuntdesk.engine.timeline.history import ReplayedMove, TrackVisit
from shuntdesk.formats.paper.sheets import SheetCell
from shuntdesk.model.base import opposite
from shuntdesk.model.plan import ActionKind
from shuntdesk.text import joined, listed, message, plural


def step_name(step: WorkStep) -> str:
    if step.kind is ActionKind.SERVICE:
        return step.action.task
    return duty_name(STANDING_WORK.get(step.kind, DutyItemKind.DRIVE))


def step_remarks(worked: WorkedPlan, step: WorkStep) -> str:
    return joined([recomposition(worked, step), *remarks_on(worked, step.units)])


def step_cells(paper: NightPaper, step: WorkStep) -> dict[str, SheetCell]:
    worked, clock = paper.worked, paper.clock
    cells: dict[str, SheetCell] = {
        "start": clock.down(step.start),
        "end": clock.up(step.end),
        "what": step_name(step),
        "units": worked.train_name(step.units),
        "type": worked.type_names(step.units),
        "came": came_as(worked, step.units),
        "leaves": leaves_as(worked, step.units),
        "from": worked.part_name(step.origin),
        "who": joined(worked.crew_names(step), ", "),
        "warning": joined(conflicts_of(paper, step)),
        "remarks": step_remarks(worked, step),
    }
    if step.action.path:
        cells["to"] = worked.part_name(step.destination)
        cells["route"] = worked.routes.over((step.origin, *step.action.path))
    if move := step.move:
        cells["cab"] = _cab(worked, step.units[0], step.origin, move)
        cells["stop"] = _where_to_stop(worked, step, move.to)
    elif step.kind is ActionKind.SERVICE:
        cells |= _service_cells(paper, step)
    elif step.kind is ActionKind.REVERSE and (side := step.train.left_by):
        head = worked.train_name(step.train.towards(side)[:1])
        cells["cab"] = message("To {unit}, {side} end", unit=head, side=side)
    return cells


def came_as(worked: WorkedPlan, units: Iterable[int]) -> str:
    def train(unit: int) -> str:
        found = worked.came_as.get(unit)
        return _train_at(found[0].label, minute_after(found[1])) if found else message("Stood here")

    return for_each_unit(worked, {unit: train(unit) for unit in units})


def leaves_as(worked: WorkedPlan, units: Iterable[int]) -> str:
    def train(unit: int) -> str:
        found = worked.leaves_as.get(unit)
        return _train_at(found[0].label, found[1]) if found else message("Stays")

    return for_each_unit(worked, {unit: train(unit) for unit in units})


def for_each_unit(worked: WorkedPlan, texts: Mapping[int, str]) -> str:
    """Once if it holds for all of a train's units, and else a line for each."""
    if len(set(texts.values())) <= 1:
        return next(iter(texts.values()), "")
    lines = (
        message("{unit}: {remarks}", unit=worked.train_name((unit,)), remarks=text)
        for unit, text in texts.items()
        if text
    )
    return joined(lines, "\n")


def _train_at(name: str, time: int) -> str:
    return message("{train} at {time:clock}", train=name, time=time)


def recomposition(worked: WorkedPlan, step: WorkStep) -> str:
    if not step.pieces:
        return ""
    trains = listed(worked.train_name(piece) for piece in step.pieces)
    if step.kind is ActionKind.SPLIT:
        return message("Split into {trains}.", trains=trains)
    return message("Couple {trains}.", trains=trains)


def remarks_on(worked: WorkedPlan, units: tuple[int, ...]) -> Iterator[str]:
    """The planner's own remarks, and the rules that are waived for these units."""
    known = worked.scenario.unit
    for unit in (known[id] for id in units if id in known and known[id].remarks):
        yield message("{unit}: {remarks}", unit=unit.label, remarks=unit.remarks)
    if numbers := [str(w.number) for w in worked.waivers if set(w.rule.waived) & set(units)]:
        yield plural(
            "Waiver of rule {all}.", "Waivers of rules {all}.", len(numbers), all=listed(numbers)
        )


def conflicts_of(paper: NightPaper, step: WorkStep) -> Iterator[str]:
    """Those that begin during the step and concern its train."""
    units = {*step.units, *step.train.units}
    for conflict in paper.conflicts:
        is_during = step.start <= conflict.time < max(step.end, step.start + 1)
        if is_during and any(units.intersection(train) for train in conflict.trains):
            yield message("Conflict: {conflict}", conflict=conflict.message)


def _cab(worked: WorkedPlan, head: int, track: int, move: ReplayedMove) -> str:
    unit, end = worked.train_name((head,)), worked.routes.end(track, move.course.leave)
    return message("{unit}, {end}", unit=unit, end=end) if end else unit


def _where_to_stop(worked: WorkedPlan, step: WorkStep, visit: TrackVisit) -> str:
    if visit.entered_by is None:
        return ""
    track, far_side = visit.track, opposite(visit.entered_by)
    ahead = visit.beside if visit.entered_by == "A" else visit.beside[::-1]
    if ahead:
        nearest = worked.train_name(ahead[0].towards(visit.entered_by)[:1])
        if any(ahead[0] in whole.parents for whole in visit.children):
            return message("Up to {unit}, to couple", unit=nearest)
        if gap := worked.room.gap(track):
            return message("{gap:metres} behind {unit}", gap=gap, unit=nearest)
        return message("Behind {unit}", unit=nearest)
    far_end = worked.routes.end(track, far_side)
    room, later = _room_beyond(worked, visit)
    if later:
        return message(
            "{room:metres} short of the {end}: room for {trains}",
            room=-(-room // 1000) * 1000,
            end=far_end,
            trains=listed(worked.train_name(train.units) for train in later),
        )
    if _only_turns(worked, step, visit):
        near_end = worked.routes.end(track, visit.entered_by)
        return message("Once clear of the {end}", end=near_end)
    if visit.move_out is None and visit.left_by:
        return message("At the stopping point for its departure")
    return message("At the {end}", end=far_end)


def _room_beyond(worked: WorkedPlan, visit: TrackVisit) -> tuple[int, list[TrackVisit]]:
    """The most that trains from the far end need while it, or a part of it, stands there."""
    family, end = [visit], visit.end
    for member in family:
        family += member.children
        end = max(end, member.end)
    sign = 1 if visit.entered_by == "A" else -1
    most, crowd = 0, list[TrackVisit]()
    for other in worked.visits[visit.track]:
        if other.entered_by not in (None, visit.entered_by) and visit.start <= other.start < end:
            trains = [t for t in (*other.beside, other) if t not in family]
            trains = [train for train in trains if sign * (train.rank - visit.rank) > 0]
            room = worked.length(trains) + worked.room.gap(visit.track) * len(trains)
            if room > most:
                most, crowd = room, trains
    return most, crowd


def _only_turns(worked: WorkedPlan, step: WorkStep, visit: TrackVisit) -> bool:
    """It goes back the way it came, before any other train comes in behind it."""
    if visit.left_by != visit.entered_by or visit.move_out is None:
        return False
    done_there = (s for s in worked.steps_of[step.units[0]] if s.train is visit and not s.move)
    return all(each.kind is ActionKind.REVERSE for each in done_there) and not any(
        visit in other.beside for other in worked.visits[visit.track]
    )


def _service_cells(paper: NightPaper, step: WorkStep) -> dict[str, SheetCell]:
    """Rounding never sends anyone before the unit is there, nor lets them work after it is due."""
    worked, clock = paper.worked, paper.clock
    there = minute_after(max(_on_track_since(step.train, unit) for unit in step.units))
    following = (s.start for s in worked.steps_of[step.units[0]] if s.start >= step.end)
    due = min(next(following, step.train.end), step.train.end)
    at = step.action.facility
    facility = None if at is None else worked.yard.facility.get(at)
    if facility and facility.window:
        due = min(due, facility.window.end)
    due = minute_before(max(due, step.end))
    start = max(minute_before(step.start), min(there, minute_after(step.start)))
    return {
        "start": clock.down(start),
        "end": clock.down(max(min(minute_after(step.end), due), start)),
        "stop": _position(worked, step),
        "there": clock.down(there),
        "due": clock.down(due),
    }


def _on_track_since(visit: TrackVisit, unit: int) -> int:
    while parents := [parent for parent in visit.parents if unit in parent.units]:
        visit = parents[0]
    return visit.start


def _position(worked: WorkedPlan, step: WorkStep) -> str:
    trains = worked.standing(step.origin, step.start)
    row = [unit for train in trains for unit in train.units]
    places = [str(row.index(unit) + 1) for unit in step.units if unit in row]
    if len(places) == len(row):
        return message("Alone on the track") if row else ""
    return plural(
        "Unit {places} of {count} from the {end}",
        "Units {places} of {count} from the {end}",
        len(places),
        places=listed(places),
        count=len(row),
        end=worked.routes.end(step.origin, "A"),
    )
