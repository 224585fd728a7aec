"""The station file: platforms, yards, gateways and routing rules, by name."""

from pathlib import Path

from shuntdesk.formats.files import write_atomically
from shuntdesk.formats.jsonfile import JsonObject, JsonSource, dump_json, load_json
from shuntdesk.formats.names import Names, with_hint
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.station import Areas, Objective, Station, YardArea
from shuntdesk.model.yard import Yard
from shuntdesk.text import DAY, message

VERSION = 1
FIELDS = ("version", "platforms", "yards", "objective", "slack_cap", "empty_stock_via_platform")


def read_station(path: Path, yard: Yard, scenario: Scenario) -> tuple[Station, tuple[str, ...]]:
    """Without `platforms` and `yards`, the areas are derived from the location."""
    file = JsonObject(load_json(path), JsonSource(path))
    if file.whole("version", VERSION) > VERSION:
        raise file.error(message("a newer ShuntDesk wrote this station file"), "version")
    file.allow_only(FIELDS)
    usual, objective = Station(), file.text("objective").strip().lower()
    if objective and objective not in list(Objective):
        cause = message('unknown objective "{objective}"', objective=objective)
        raise file.error(with_hint(cause, objective, Objective), "objective")
    areas = None
    if file.has("platforms") or file.has("yards"):
        yards = tuple(_yard(raw, yard, scenario) for raw in file.children("yards"))
        areas = Areas(platforms=_ids(file, "platforms", Names.of_tracks(yard)), yards=yards)
    station = Station(
        areas=areas,
        objective=Objective(objective or usual.objective),
        slack_cap=_seconds(file, "slack_cap", usual.slack_cap),
        empty_stock_via_platform=file.flag("empty_stock_via_platform", True),
    )
    return station, file.source.notices


def write_station(path: Path, station: Station, areas: Areas, yard: Yard) -> None:
    tracks, parts = Names.of_tracks(yard), Names.of_parts(yard)
    yards = [
        area.model_dump(mode="json")
        | {
            "tracks": [tracks.written(track) for track in area.tracks],
            "gateways": [parts.written(part) for part in area.gateways],
        }
        for area in areas.yards
    ]
    own = {"platforms": [tracks.written(track) for track in areas.platforms], "yards": yards}
    rules = station.model_dump(mode="json", exclude={"areas"})
    write_atomically(path, dump_json({"version": VERSION} | own | rules))


def _yard(raw: JsonObject, yard: Yard, scenario: Scenario) -> YardArea:
    raw.allow_only(list(YardArea.model_fields))
    for name in raw.texts("types"):
        if name not in scenario.unit_type:  # one station file serves many scenarios
            unknown = message('this scenario has no unit type "{name}"', name=name)
            raw.source.notice(with_hint(unknown, name, scenario.unit_type))
    area = YardArea(
        name=raw.text("name"),
        tracks=_ids(raw, "tracks", Names.of_tracks(yard)),
        gateways=_ids(raw, "gateways", Names.of_parts(yard)),
        capacity=raw.number("capacity") if raw.has("capacity") else None,
        types=raw.texts("types"),
    )
    return area.replace(
        minimum_time=_seconds(raw, "minimum_time", area.minimum_time),
        follow_up=_seconds(raw, "follow_up", area.follow_up),
    )


def _ids(raw: JsonObject, key: str, names: Names) -> tuple[int, ...]:
    ids = []
    for n, text in enumerate(raw.texts(key)):
        try:
            ids.append(names.find(text))
        except ValueError as error:
            raise raw.error(str(error), f"{key}[{n}]") from None
    return tuple(dict.fromkeys(ids))


def _seconds(raw: JsonObject, key: str, default: int) -> int:
    seconds = raw.duration(key) if raw.has(key) else default
    if seconds > DAY:
        raise raw.error(
            message("{seconds} is more than a day: times are in seconds", seconds=seconds), key
        )
    return seconds
