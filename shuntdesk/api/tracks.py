"""Yards from track data."""

from pathlib import Path

from shuntdesk.desk.yard_import import update_for
from shuntdesk.formats.hip.export import write_location
from shuntdesk.formats.tracks.reading import area_on_map, read_tracks, yard_of
from shuntdesk.model.project import Project
from shuntdesk.model.yard import Yard

__all__ = ["import_yard", "write_location"]


def import_yard(
    path: Path,
    area: tuple[float, float, float, float] | None = None,
    *,
    light_rail: bool = False,
    base: Yard | None = None,
) -> Yard:
    """The yard in an OpenStreetMap or railML file. `source.doubts` lists what was guessed.

    `area` is west, south, east and north in degrees. With a `base` from an earlier import, the
    parts that are the same keep their ids and their corrections.
    """
    network = read_tracks(path)
    yard = yard_of(network, area and area_on_map(network, area), light_rail=light_rail)
    update = base and update_for(Project(yard=base), yard)
    return update.yard if update else yard
