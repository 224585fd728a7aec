"""An imported yard as a new project, or as a newer issue of the open project's yard."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path

from shuntdesk.desk.commit import commit
from shuntdesk.desk.document import Desk
from shuntdesk.desk.rules.following import after_yard_edit
from shuntdesk.desk.yard_draft import free_id, uses_of
from shuntdesk.engine.diagnosis.pins import still_applying
from shuntdesk.formats.tracks.matching import moved_point
from shuntdesk.formats.tracks.network import Box, TrackNetwork, is_inside
from shuntdesk.formats.tracks.updating import YardUpdate, updated_yard
from shuntdesk.model.project import Placement, Project
from shuntdesk.model.yard import PartKind, Yard
from shuntdesk.text import joined, message, plural


def new_project(yard: Yard) -> Project:
    name = Path(yard.source.file).name.partition(".")[0] if yard.source else ""
    return Project(name=name, yard=yard)


def earlier_area(project: Project, network: TrackNetwork) -> Box | None:
    """The area of the project's last import, if this file has tracks there."""
    source = project.yard.source
    if not (source and source.area and source.origin and network.projection):
        return None
    low, high = (moved_point(at, source.origin, network.projection.origin) for at in source.area)
    inside = any(
        node.point and is_inside(node.point, (low, high)) for node in network.nodes.values()
    )
    return (low, high) if inside else None


def update_for(project: Project, imported: Yard) -> YardUpdate | None:
    """None unless the project's yard came from an earlier import of the same place."""
    if project.yard.source is None:
        return None
    update = updated_yard(project.yard, imported, free_id(project))
    gone = project.yard.part.keys() - update.yard.part.keys()
    if not update.is_same_place:
        return None
    if needed := {part for part in gone if any(uses_of(project.scenario, part))}:
        return updated_yard(project.yard, imported, free_id(project), needed)
    return update


def _drawing_for(project: Project, yard: Yard) -> tuple[Placement, ...]:
    """The planner's drawing, if it has a place for every part."""
    kept = tuple(each for each in project.drawing if each.part in yard.part)
    return kept if len(kept) == len(yard.parts) else ()


def _drawing_news(project: Project, yard: Yard) -> list[str]:
    lost = project.drawing and not _drawing_for(project, yard)
    return [message("The yard has new parts, so it is laid out afresh.")] if lost else []


def commit_update(desk: Desk, update: YardUpdate, tell: Callable[[list[str]], None]) -> None:
    """One step to undo. `tell` gets what the planner must know."""
    before, yard = desk.project, update.yard
    news = updated_project(before, update)[1]
    commit(desk, message("Import a newer yard"), yard=yard, drawing=_drawing_for(before, yard))
    tell(news)


def updated_project(project: Project, update: YardUpdate) -> tuple[Project, list[str]]:
    """With the rules and pins that still apply, and what the planner must be told."""
    yard = update.yard
    settings, news = after_yard_edit(project, project.settings, yard)
    pins = still_applying(project.pins, yard, project.scenario)
    if lost := len(project.pins) - len(pins):
        news.append(
            plural(
                "Took out {n} pin whose track is gone.",
                "Took out {n} pins whose tracks are gone.",
                lost,
            )
        )
    drawing = _drawing_for(project, yard)
    changed = project.replace(yard=yard, drawing=drawing, settings=settings, pins=pins)
    return changed, [update.summary, *news, *_drawing_news(project, yard)]


def yard_figures(yard: Yard) -> dict[str, int]:
    kinds = Counter(part.kind for part in yard.parts)
    parking = [part.length for part in yard.parts if part.parking_allowed]
    ways_in = sum(part.is_way_in for part in yard.parts)
    return {
        "tracks": kinds[PartKind.TRACK],
        "parkingTracks": len(parking),
        "parkingMetres": round(sum(parking)),
        "platformTracks": sum(part.platform for part in yard.parts),
        "switches": kinds[PartKind.SWITCH],
        "singleSlips": kinds[PartKind.HALF_ENGLISH_SWITCH],
        "doubleSlips": kinds[PartKind.ENGLISH_SWITCH],
        "crossings": kinds[PartKind.INTERSECTION],
        "bufferStops": kinds[PartKind.BUMPER] - ways_in,
        "mainLines": ways_in,
    }


def yard_summary(yard: Yard) -> list[str]:
    """What was understood, as two sentences."""
    n = yard_figures(yard)
    tracks = (
        plural("{n} track", "{n} tracks", n["tracks"]),
        plural(
            "{n} to park on (about {metres:number} m)",
            "{n} to park on (about {metres:number} m in all)",
            n["parkingTracks"],
            metres=n["parkingMetres"],
        ),
        plural("{n} along a platform", "{n} along platforms", n["platformTracks"]),
    )
    others = (
        plural("{n} switch", "{n} switches", n["switches"]),
        plural("{n} single slip", "{n} single slips", n["singleSlips"]),
        plural("{n} double slip", "{n} double slips", n["doubleSlips"]),
        plural("{n} crossing", "{n} crossings", n["crossings"]),
        plural("{n} buffer stop", "{n} buffer stops", n["bufferStops"]),
        plural("{n} way in and out", "{n} ways in and out", n["mainLines"]),
    )
    return [message("{counts}.", counts=joined(each, ", ")) for each in (tracks, others)]
