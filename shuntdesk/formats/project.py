"""The project file: the model's `Project` as JSON, under a version number.

Every field is written, defaults too, so a changed default never changes a saved project. A new
field with a default needs nothing here. Any other change to the model makes the saved samples in
the tests fail; it needs a step in `UPGRADES`, which raises `VERSION`, and a new sample.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from shuntdesk.formats.files import write_atomically
from shuntdesk.formats.jsonfile import Fields, dump_json
from shuntdesk.formats.sniff import open_as
from shuntdesk.model.project import Project

SUFFIX = ".shuntdesk"
VERSION_KEY = "shuntdeskProject"

# Step n turns the JSON of version n into that of version n + 1.
UPGRADES: dict[int, Callable[[dict[str, Any]], dict[str, Any]]] = {}
VERSION = len(UPGRADES) + 1


def write_project(path: Path, project: Project) -> None:
    write_atomically(path, dump_json({VERSION_KEY: VERSION} | project.model_dump(mode="json")))


def read_project(path: Path) -> Project:
    file = open_as(path, "project")
    file.number(VERSION_KEY, least=1)
    version = file.whole(VERSION_KEY)
    if version > VERSION:
        raise file.error(
            f"a newer ShuntDesk saved this project (file version {version}; this one reads up to "
            f"{VERSION}). Update ShuntDesk to open it. The file was not changed"
        )
    saved = {key: value for key, value in file.raw.items() if key != VERSION_KEY}
    for step in range(version, VERSION):
        saved = UPGRADES[step](saved)
    try:
        project = Project.model_validate(saved)
    except ValidationError as error:
        fault = error.errors()[0]
        place = "".join(f"[{at}]" if isinstance(at, int) else f".{at}" for at in fault["loc"])
        cause = f"the project is damaged here ({fault['msg']})"
        if fault["type"] in ("extra_forbidden", "union_tag_invalid"):
            cause = "this ShuntDesk does not know this entry. Did a newer one save the project?"
        raise file.error(cause, place.lstrip(".")) from None
    _check_unit_types(file, project)
    return project


def _check_unit_types(file: Fields, project: Project) -> None:
    """Other loose ends, such as a plan over a removed track, are conflicts for the checker."""
    scenario = project.scenario
    used = [unit.type for unit in scenario.unit.values()]
    used += [slot.type for train in scenario.outgoing for slot in train.slots]
    for name in used:
        if name not in scenario.unit_type:
            cause = f"the project is damaged here (unit type {name} is used but not described)"
            raise file.error(cause, "scenario.unit_types")
