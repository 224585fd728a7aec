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
from shuntdesk.formats.jsonfile import dump_json, json_too_large
from shuntdesk.formats.project.consistency import inconsistencies
from shuntdesk.formats.project.sharing import RepeatError, dumped, expand_repeats
from shuntdesk.formats.sniff import open_as
from shuntdesk.formats.validation import explain
from shuntdesk.model.errors import InputError
from shuntdesk.model.project import Project
from shuntdesk.text import message

SUFFIX = ".shuntdesk"
VERSION_KEY = "shuntdeskProject"


def _with_rule_book(saved: dict[str, Any]) -> dict[str, Any]:
    """Headways, ties and the like stay in their short fields, where scripts read them."""
    settings = saved.get("settings")
    if not isinstance(settings, dict) or not isinstance(settings.get("rules"), dict):
        return saved  # the model fills it in, or says what is wrong with it
    return saved | {"settings": settings | {"rules": {"book": []} | settings["rules"]}}


# Step n turns the JSON of version n into that of version n + 1.
UPGRADES: dict[int, Callable[[dict[str, Any]], dict[str, Any]]] = {1: _with_rule_book}
VERSION = len(UPGRADES) + 1


def write_project(path: Path, project: Project) -> bytes:
    """Returns what it wrote. A good file is never replaced by one that would not open again."""
    saved = dumped(project)
    data = dump_json({VERSION_KEY: VERSION} | saved)
    try:
        expand_repeats(saved)
        Project.model_validate(saved)  # `model_copy` and its like do not check what they are given
    except RepeatError as error:
        place, cause = error.place, error.cause
    except ValidationError as error:
        place, cause = explain(error)
    else:
        place, cause = next(inconsistencies(project), ("", json_too_large(data)))
    if cause:
        raise InputError(str(path), place, message("it would not open again: {why}", why=cause))
    write_atomically(path, data)
    return data


def read_project(path: Path) -> Project:
    file = open_as(path, "project")
    file.number(VERSION_KEY, least=1)
    version = file.whole(VERSION_KEY)
    if version > VERSION:
        raise file.error(
            message(
                "a newer ShuntDesk saved this project (file version {version}; this one reads "
                "up to {newest}). Update ShuntDesk to open it. The file was not "
                "changed",
                version=version,
                newest=VERSION,
            )
        )
    saved = {key: value for key, value in file.raw.items() if key != VERSION_KEY}
    for step in range(version, VERSION):
        saved = UPGRADES[step](saved)
    try:
        expand_repeats(saved)
        project = Project.model_validate(saved)
    except RepeatError as error:
        place, cause = error.place, error.cause
    except ValidationError as error:
        place, cause = explain(error)
        if error.errors()[0]["type"] in ("extra_forbidden", "union_tag_invalid"):
            cause = message(
                "this ShuntDesk does not know this entry. Did a newer one save the project?"
            )
            raise file.error(cause, place) from None
    else:
        place, cause = next(inconsistencies(project), ("", ""))
    if cause:
        raise file.error(message("the project is damaged here ({why})", why=cause), place)
    return project
