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
from shuntdesk.formats.jsonfile import dump_json, too_large
from shuntdesk.formats.project_faults import Fault, model_faults, value_fault
from shuntdesk.formats.sniff import open_as
from shuntdesk.model.errors import InputError
from shuntdesk.model.project import Project

SUFFIX = ".shuntdesk"
VERSION_KEY = "shuntdeskProject"

# Step n turns the JSON of version n into that of version n + 1.
UPGRADES: dict[int, Callable[[dict[str, Any]], dict[str, Any]]] = {}
VERSION = len(UPGRADES) + 1


def write_project(path: Path, project: Project) -> None:
    """A good file is never replaced by one that would not open again."""
    saved = project.model_dump(mode="json")
    data = dump_json({VERSION_KEY: VERSION} | saved)
    place, cause = _fault(project, saved) or ("", too_large(data))
    if cause:
        raise InputError(str(path), place, f"it would not open again: {cause}")
    write_atomically(path, data)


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
    if damage := value_fault(saved):  # first, so that a huge list is refused before it is built
        raise file.error(f"the project is damaged here ({damage[1]})", damage[0].lstrip("."))
    try:
        project = Project.model_validate(saved)
    except ValidationError as error:
        fault = error.errors()[0]
        place = "".join(f"[{at}]" if isinstance(at, int) else f".{at}" for at in fault["loc"])
        cause = f"the project is damaged here ({fault['msg']})"
        if fault["type"] in ("extra_forbidden", "union_tag_invalid"):
            cause = "this ShuntDesk does not know this entry. Did a newer one save the project?"
        raise file.error(cause, place.lstrip(".")) from None
    if damage := next(model_faults(project), None):
        raise file.error(f"the project is damaged here ({damage[1]})", damage[0])
    return project


def _fault(project: Project, saved: dict[str, Any]) -> Fault | None:
    if fault := value_fault(saved):
        return fault[0].lstrip("."), fault[1]
    return next(model_faults(project), None)
