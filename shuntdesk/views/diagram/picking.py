"""What is under the mouse in a chart, and what there is to say of it."""

from PySide6.QtCore import QLineF, QPointF

from shuntdesk.desk.rule_marks import RuleMark
from shuntdesk.desk.selection import Selection
from shuntdesk.desk.wording import kind_name, part_name, train_name
from shuntdesk.engine.diagnosis.pins import describe
from shuntdesk.text import duration_text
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
    along = QPointF.dotProduct(at - line.p1(), line.p2() - line.p1()) / max(line.length() ** 2, 1)
    return QLineF(line.pointAt(min(max(along, 0), 1)), at).length()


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


def tip(chart: Chart, thing: ChartItem) -> str:
    clock, yard, scenario = chart.clock, chart.project.yard, chart.project.scenario
    lines = []
    match thing:
        case ConflictMark(conflict=conflict):
            lines = [kind_name(conflict.kind), clock.render(conflict.message)]
        case StayBar(stay=stay):
            types = (scenario.unit[unit].type for unit in stay.units if unit in scenario.unit)
            lines = [
                f"{thing.label} ({' + '.join(types)}) on track {part_name(yard, stay.track)}",
                f"{clock.span(stay.start, stay.end)}, {duration_text(stay.end - stay.start)}",
                *(f"{each.task}: {clock.span(each.start, each.end)}" for each in thing.services),
            ]
        case MoveLine(run=run):
            ends = f"from {part_name(yard, run.path[0])} to {part_name(yard, run.path[-1])}"
            lines = [f"{train_name(scenario, run.units)} {ends}", clock.span(run.start, run.end)]
        case TimetableMark():
            verb = "arrives" if thing.arrives else "leaves"
            lines = [f"Train {thing.label} {verb} at {clock.text(thing.time)}"]
            lines += [train_name(scenario, thing.units)] * bool(thing.units)
        case FixedOccupation():
            what = thing.label if thing.closure else f"Through train {thing.label}"
            lines = [what, clock.span(thing.start, thing.end)]
        case RuleMark():
            lines = [chart.rule_marks.describe(thing.rule)]
        case GroupHeading(group=group):
            lines = [", ".join(filter(None, (group.name, group.summary)))]
            lines += [f"Click to {'unfold' if thing.folded else 'fold'} its tracks"]
        case TrackRow() if thing.track in yard.part:
            lines = [f"Track {thing.name}, {yard.part[thing.track].length:g} m"]
            lines += [each.name for each in yard.facilities if thing.track in each.tracks]
            lines += chart.rule_marks.tip(thing.track)
    if isinstance(thing, StayBar | MoveLine):
        lines += map(
            chart.rule_marks.describe, chart.rule_marks.waived_for(selection_of(thing).units)
        )
    if isinstance(thing, StayBar | MoveLine | TimetableMark) and thing.pin:
        lines.append(f"Pinned: {clock.render(describe(thing.pin, yard, scenario))}")
        lines += [thing.pin.note] * bool(thing.pin.note)
    return "\n".join(lines)
