"""What is under the mouse in a chart, and what there is to say of it."""

from collections.abc import Sequence

from PySide6.QtCore import QLineF, QPointF

from shuntdesk.desk.rule_marks import RuleMark
from shuntdesk.desk.selection import Selection
from shuntdesk.desk.wording import kind_name, part_name, train_name
from shuntdesk.engine.diagnosis.pins import describe
from shuntdesk.engine.schematic.drawing import distance_to
from shuntdesk.text import decimal_text, duration_text, listed, message
from shuntdesk.views.diagram.chart import (
    Chart,
    ConflictMark,
    FixedOccupation,
    MoveLine,
    StayBar,
    TimetableMark,
    TrackRow,
)
from shuntdesk.views.diagram.frame import Frame
from shuntdesk.views.diagram.groups import GroupHeading
from shuntdesk.views.diagram.painting import MARK_SIZE
from shuntdesk.views.diagram.rule_rows import quiet_on

ChartItem = (
    ConflictMark
    | TimetableMark
    | StayBar
    | MoveLine
    | FixedOccupation
    | RuleMark
    | TrackRow
    | GroupHeading
    | None
)
_REACH = 4  # pixels


def pick(chart: Chart, frame: Frame, at: QPointF) -> ChartItem:
    time, lane = frame.time(at.x()), frame.lane(at.y())
    row = chart.row_at(lane) if at.y() >= frame.rect.top() else None
    heading = chart.heading_at(lane) if at.y() >= frame.rect.top() else None
    if not frame.rect.contains(at):
        return row or heading
    for mark in chart.marks:
        if QLineF(frame.mark(mark), at).length() <= MARK_SIZE / 2:
            return mark
    for call in chart.calls:
        if call.row is row and QLineF(frame.call(call), at).length() <= _REACH + 1:
            return call
    for bar in chart.bars:
        if bar.top <= lane < bar.bottom:
            box = frame.bar(bar)
            if box.left() <= at.x() <= box.right():
                return bar
    if heading:
        return heading
    reach = _REACH / frame.per_second
    near = {
        link: _distance(frame.line(link), at)
        for link in chart.links
        if link.run.start - reach <= time <= link.run.end + reach
    }
    if near and min(near.values()) <= _REACH:
        return min(near, key=near.__getitem__)
    holds = chart.holds[row.track] if row else []
    if hold := next((hold for hold in holds if hold.start <= time <= hold.end), None):
        return hold
    return next((mark for mark, _ in quiet_on(chart, row, time, time)), None) if row else None


def _distance(line: QLineF, at: QPointF) -> float:
    return distance_to([(line.x1(), line.y1()), (line.x2(), line.y2())], (at.x(), at.y()))


def selection_of(thing: ChartItem) -> Selection:
    match thing:
        case ConflictMark():
            return Selection.of_conflict(thing.conflict)
        case StayBar():
            return Selection.of_stay(thing.stay)
        case MoveLine():
            return Selection.of_run(thing.run)
        case TimetableMark():
            return Selection.of_units(thing.units)
        case TrackRow():
            return Selection(track=thing.track)
    return Selection()


def working_lines(came_as: Sequence[str], leaves_as: Sequence[str]) -> list[str]:
    """Which trains some units came in as, and which they leave as."""
    return [
        message("Came in as {trains}", trains=listed(came_as))
        if came_as
        else message("Here from the start"),
        message("Leaves as {trains}", trains=listed(leaves_as))
        if leaves_as
        else message("Stays to the end"),
    ]


def tip(chart: Chart, thing: ChartItem) -> str:
    yard, scenario = chart.project.yard, chart.project.scenario
    lines = _description(chart, thing)
    if isinstance(thing, StayBar | MoveLine):
        lines += map(
            chart.rule_marks.describe, chart.rule_marks.waived_for(selection_of(thing).units)
        )
    if isinstance(thing, StayBar | MoveLine | TimetableMark) and thing.pin:
        lines.append(message("Pinned: {pin}", pin=describe(thing.pin, yard, scenario)))
        lines += [thing.pin.note] * bool(thing.pin.note)
    return "\n".join(map(chart.clock.render, lines))


def _description(chart: Chart, thing: ChartItem) -> list[str]:
    clock, yard, scenario = chart.clock, chart.project.yard, chart.project.scenario
    match thing:
        case ConflictMark(conflict=conflict):
            return [kind_name(conflict.kind), conflict.message]
        case StayBar(stay=stay):
            types = (scenario.unit[unit].type for unit in stay.units if unit in scenario.unit)
            names = {"types": " + ".join(types), "track": part_name(yard, stay.track)}
            return [
                message("{train} ({types}) on track {track}", train=thing.label, **names),
                f"{clock.span(stay.start, stay.end)}, {duration_text(stay.end - stay.start)}",
                *working_lines(thing.came_as, thing.leaves_as),
                *(f"{each.task}: {clock.span(each.start, each.end)}" for each in thing.services),
            ]
        case MoveLine(run=run):
            names = {"origin": part_name(yard, run.path[0]), "to": part_name(yard, run.path[-1])}
            train = train_name(scenario, run.units)
            return [
                message("{train} from {origin} to {to}", train=train, **names),
                clock.span(run.start, run.end),
            ]
        case TimetableMark(label=train, time=time):
            return [
                message("Train {train} arrives at {time:clock}", train=train, time=time)
                if thing.arrives
                else message("Train {train} leaves at {time:clock}", train=train, time=time),
                *[train_name(scenario, thing.units)] * bool(thing.units),
            ]
        case FixedOccupation(label=label):
            lines = [label if thing.closure else message("Through train {train}", train=label)]
            lines.append(clock.span(thing.start, thing.end))
            if set(thing.legs) - {label}:
                lines.append(
                    message("In the list of through trains: {legs}", legs=listed(thing.legs))
                )
            return lines
        case RuleMark():
            return [chart.rule_marks.describe(thing.rule)]
        case GroupHeading(group=group):
            return [
                ", ".join(filter(None, (group.name, thing.summary))),
                message("Click to unfold its tracks")
                if thing.folded
                else message("Click to fold its tracks"),
            ]
        case TrackRow() if thing.track in yard.part:
            metres = decimal_text(yard.part[thing.track].length, "g")
            lines = [message("Track {track}, {metres} m", track=thing.name, metres=metres)]
            lines += [each.name for each in yard.facilities if thing.track in each.tracks]
            return lines + chart.rule_marks.tip(thing.track)
    return []
