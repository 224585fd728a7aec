"""Changes to many tracks at once, each as one step to undo."""

from collections import Counter, defaultdict
from collections.abc import Collection
from typing import Any

from shuntdesk.desk.commit import commit
from shuntdesk.desk.document import Desk
from shuntdesk.desk.rules.commands import import_book
from shuntdesk.desk.yard_draft import YardDraft, free_id, refuse_to_lose
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.engine.schematic.drawing import Drawing
from shuntdesk.formats.names import plain
from shuntdesk.formats.tables.track_table import TrackChanges, TrackColumn
from shuntdesk.model.project import Project
from shuntdesk.model.rulebook import DrivingRule, SpeedRule
from shuntdesk.model.yard import Doubt, Facility, Part, PartKind, Yard
from shuntdesk.text import joined, listed, message, plural


def change_tracks(desk: Desk, label: str, changes: TrackChanges) -> None:
    project, old = desk.project, desk.yard
    fields = {id: _fields(old.part[id], values) for id, values in changes.items()}
    fields = {id: values for id, values in fields.items() if values}
    parts = [part.replace(**fields[part.id]) if part.id in fields else part for part in old.parts]
    yard = old.replace(parts=parts, facilities=_facilities(project, changes))
    _refuse_twin_names(yard, [id for id, values in fields.items() if "name" in values])
    offered = [
        {task for each in which.facilities if each.tracks for task in each.tasks}
        for which in (old, yard)
    ]
    refuse_to_lose(desk.scenario, offered[0] - offered[1])
    if yard == old:
        desk.say(message("No track has changed."))
        return
    drawing = project.drawing
    if drawing:  # the planner's own, in which a longer track needs more room
        draft = YardDraft(project, Drawing(old, drawing))
        for id, values in fields.items():
            draft.describe(id, **values)
        drawing = tuple(draft.placed.values())
    commit(desk, label, yard=yard, drawing=drawing)
    if added := [each.name for each in yard.facilities if each.id not in old.facility]:
        news = plural(
            "Added the facility {names}, which does the task of that name.",
            "Added the facilities {names}, which each do the task of their name.",
            len(added),
            names=listed(added),
        )
        desk.say(joined((desk.notice, news)))


def _fields(part: Part, values: dict[TrackColumn, Any]) -> dict[str, Any]:
    """Those that change. A length that the planner gives is no estimate."""
    fields = {
        column.value: value
        for column, value in values.items()
        if column is not TrackColumn.FACILITY and value != getattr(part, column)
    }
    parks = fields.get("parking_allowed", part.parking_allowed)
    if parks and part.parking_allowed:  # then it may reverse, whatever the field says
        fields.pop("saw_allowed", None)
    if "length" in fields:
        fields["length_estimated"] = False
    return fields


def _facilities(project: Project, changes: TrackChanges) -> list[Facility]:
    facilities = list(project.yard.facilities)
    for track, values in changes.items():
        if (names := values.get(TrackColumn.FACILITY)) is None:
            continue
        wanted = set()
        for name in names:
            alike = [each for each in facilities if plain(each.name) == plain(name)]
            if not alike:
                id = free_id(project, [each.id for each in facilities])
                facilities += (alike := [Facility(id=id, name=name, tasks=(name,))])
            wanted |= {each.id for each in alike if track in each.tracks} or {alike[0].id}
        for index, each in enumerate(facilities):
            if (each.id in wanted) != (track in each.tracks):
                others = [other for other in each.tracks if other != track]
                facilities[index] = each.replace(tracks=others + [track] * (each.id in wanted))
    return facilities


def _refuse_twin_names(yard: Yard, renamed: list[int]) -> None:
    uses = Counter(plain(part.name) for part in yard.parts if part.kind is PartKind.TRACK)
    for name in (yard.part[id].name for id in renamed):
        if uses[plain(name)] > 1:
            raise EditRefused(message("Not changed: two tracks would be called {name}.", name=name))


def add_speed_rules(desk: Desk) -> None:
    """One for each speed that the tracks have, in place of those that were made so before."""
    tracks = defaultdict(list)
    for part in desk.yard.parts:
        if part.kmh:
            tracks[min(max(part.kmh, 1), 400)].append(part.id)
    if not tracks:
        raise EditRefused(message("No track has a speed."))
    note = message("From the table of tracks")
    kept = [rule for rule in desk.book if not (isinstance(rule, SpeedRule) and rule.note == note)]
    rules = [
        SpeedRule(kmh=kmh, tracks=tuple(ids), note=note) for kmh, ids in sorted(tracks.items())
    ]
    import_book(desk, [*kept, *rules], replace=True)
    if not desk.project.settings.rules.of(DrivingRule):
        desk.say(message("The speed rules bind once the book has a rule for driving by distance."))


def tick_off(desk: Desk, doubts: Collection[Doubt]) -> None:
    if source := desk.yard.source:
        left = [each for each in source.doubts if each not in doubts]
        label = plural("Tick off {n} doubt", "Tick off {n} doubts", len(source.doubts) - len(left))
        commit(desk, label, yard=desk.yard.replace(source=source.replace(doubts=left)))
