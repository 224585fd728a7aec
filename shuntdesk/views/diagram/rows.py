"""Which tracks have a row in the diagram, in what order, and under which headings."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from shuntdesk.desk.memo import remember_last
from shuntdesk.desk.routing import is_station
from shuntdesk.desk.rule_marks import RuleMarks, RuleSign
from shuntdesk.desk.train_numbers import through_ways
from shuntdesk.desk.wording import part_name
from shuntdesk.engine.solvers.station.areas import areas_of, capacity
from shuntdesk.engine.solvers.station.load import yard_load
from shuntdesk.model.display import HIDDEN_ROWS, RUNNING_LINES, RowLayout
from shuntdesk.model.project import Project
from shuntdesk.model.station import YardArea
from shuntdesk.model.timeline import Verdict
from shuntdesk.model.yard import PartKind
from shuntdesk.text import message
from shuntdesk.views.diagram.groups import TrackGroup

OTHER_TRACKS = "other"
_MOST_EMPTY_ROWS = 25
station_areas = remember_last(areas_of)


def natural_order(name: str) -> str:
    """A key that puts track 9 before track 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name).casefold()


def diagram_tracks(project: Project, verdict: Verdict) -> tuple[list[int], list[int]]:
    """Where trains come and go, then the sidings by name; and the lines that trains only pass."""
    yard, scenario = project.yard, project.scenario
    gates = {train.track for train in scenario.arrivals}
    gates |= {train.track for train in scenario.departures}
    stops = gates | {stay.track for stay in verdict.stays}
    stops.update(
        part.id
        for part in yard.parts
        if part.kind is PartKind.TRACK
        and part.length > 0
        and (part.parking_allowed or part.platform)
    )
    lines: set[int] = set()

    def give_rows(ways: Iterable[Sequence[int]], to: set[int]) -> None:
        for parts in ways:  # what lies on no other row still needs one
            if stops.isdisjoint(parts) and lines.isdisjoint(parts):
                passed = [yard.part[part] for part in parts if part in yard.part]
                to.update(p.id for p in sorted(passed, key=lambda part: part.length)[-1:])

    give_rows((mark.parts for mark in RuleMarks(project).of(RuleSign.QUIET)), stops)
    give_rows(through_ways(scenario), lines)
    stops.update(closure.part for closure in scenario.closures)

    def order(track: int) -> tuple[bool, str, int]:
        return track not in gates, natural_order(part_name(yard, track)), track

    return sorted(stops, key=order), sorted(lines - stops, key=order)


def all_groups(project: Project, verdict: Verdict) -> list[TrackGroup]:
    """Every row, unfiltered: the planner's groups, or platforms and yards; then the rest."""
    stops, lines = diagram_tracks(project, verdict)
    shown, own = {*stops, *lines}, project.display.rows.groups
    groups = [TrackGroup(each.name, each.tracks) for each in own]
    areas: Sequence[YardArea] = ()
    if is_station(project):
        found = station_areas(project.yard, project.scenario, project.settings.rules.station)
        areas = found.yards
        if not own:
            platforms = set(found.platforms)
            by_name = sorted(stops, key=lambda track: natural_order(part_name(project.yard, track)))
            on_top = [track for track in by_name if track in platforms]
            groups = [TrackGroup(message("Platforms"), on_top, key="platforms")]
            for area in areas:
                tracks = [track for track in by_name if track in area.tracks]
                name = message("Yard {name}", name=area.name)
                groups.append(TrackGroup(name, tracks, key=f"yard:{area.name}"))
    for n, group in enumerate(groups):
        tracks = [track for track in dict.fromkeys(group.tracks) if track in shown]
        shown.difference_update(tracks)
        groups[n] = _with_load(replace(group, tracks=tracks), project, verdict, areas)
    others = message("Other tracks") if any(group.name for group in groups) else ""
    groups.append(TrackGroup(others, [t for t in stops if t in shown], key=OTHER_TRACKS))
    idle = [track for track in lines if track in shown]
    return [*groups, TrackGroup(message("Running lines"), idle, key=RUNNING_LINES)]


def _with_load(
    group: TrackGroup, project: Project, verdict: Verdict, areas: Sequence[YardArea]
) -> TrackGroup:
    """A group of sidings shows how full it is. One that is a yard has that yard's capacity."""
    yard, tracks = project.yard, set(group.tracks)
    parts = [yard.part.get(track) for track in tracks]
    sidings = all(part and part.parking_allowed and not part.platform for part in parts)
    area = next((area for area in areas if set(area.tracks) == tracks), None)
    if not (verdict.stays and tracks and group.name and (area or sidings)):
        return group
    if group.key == "platforms":
        return group
    area = area or YardArea(name=group.name, tracks=tuple(tracks))
    metres = capacity(yard, area, project.settings.rules) / 1000
    return replace(group, load=yard_load(project.scenario, area, verdict), capacity=metres)


def row_groups(project: Project, verdict: Verdict) -> list[TrackGroup]:
    """As the planner has arranged and filtered them.

    What is filtered out is a last group, so that a move to it or a conflict on it still shows.
    """
    layout, groups, hidden = project.display.rows, [], list[int]()
    in_use = _in_use(project, verdict) if hides_empty(project, verdict) else None
    for group in all_groups(project, verdict):
        kept = [
            track
            for track in group.tracks
            if track not in layout.hidden
            and (in_use is None or track in in_use)
            and _passes(layout, part_name(project.yard, track), group.name)
        ]
        hidden += [track for track in group.tracks if track not in kept]
        groups.append(replace(group, tracks=kept))
    return [*groups, TrackGroup(message("Hidden rows"), hidden, key=HIDDEN_ROWS)]


def hides_empty(project: Project, verdict: Verdict) -> bool:
    """As the planner has chosen; else if the plan leaves more sidings empty than a window holds."""
    if project.display.rows.hide_empty is not None or not verdict.stays:
        return bool(project.display.rows.hide_empty)
    sidings = {part.id for part in project.yard.parts if part.parking_allowed and part.length}
    return len(sidings.difference(stay.track for stay in verdict.stays)) > _MOST_EMPTY_ROWS


def _in_use(project: Project, verdict: Verdict) -> set[int]:
    scenario = project.scenario
    tracks = {stay.track for stay in verdict.stays} | {each.part for each in scenario.closures}
    tracks.update(train.track for train in scenario.incoming)
    tracks.update(train.track for train in scenario.outgoing)
    return tracks.union(*through_ways(scenario))


def _passes(layout: RowLayout, track: str, group: str) -> bool:
    """A track by how its name begins; a whole group by a word of its heading."""
    terms = [term for each in layout.name_filter.split(",") if (term := each.strip().casefold())]
    return not terms or any(
        track.casefold().startswith(term)
        or (not term[0].isdigit() and len(term) > 2 and term in group.casefold())
        for term in terms
    )


def train_groups(project: Project, verdict: Verdict, units: Collection[int]) -> list[TrackGroup]:
    """The tracks that these units stand on or drive over, in the order in which they get there."""
    own, parts = set(units), project.yard.part
    visited = [(s.start, (s.track,)) for s in verdict.stays if not own.isdisjoint(s.units)]
    for run in verdict.runs:
        if not own.isdisjoint(run.units):
            passed = (parts[part] for part in run.path[1:-1] if part in parts)
            named = (part for part in passed if part.kind is PartKind.TRACK and part.length > 0)
            long = (p.id for p in named if p.reversal_allowed or p.platform or p.length >= 100)
            visited.append((run.start, tuple(long)))  # type: ignore[arg-type]
    visited.sort(key=lambda each: each[0])
    tracks = dict.fromkeys(track for _, way in visited for track in way)
    stops, lines = diagram_tracks(project, verdict)
    rest = [track for track in stops + lines if track not in tracks]
    return [
        TrackGroup("", list(tracks)),
        TrackGroup(message("Other tracks"), rest, key=HIDDEN_ROWS),
    ]
