"""Tells the kind of a file from its content."""

from pathlib import Path
from typing import Any, Literal

from shuntdesk.formats.files import decode, read_head
from shuntdesk.formats.jsonfile import JsonObject, JsonSource, load_json
from shuntdesk.formats.limits import LARGEST_JSON
from shuntdesk.model.errors import InputError
from shuntdesk.text import message

Kind = Literal["location", "scenario", "plan", "project", "pins", "rules", "table"]

# In this order: a project holds pins, and an old plan has a `trackParts` field.
DISTINCTIVE_FIELDS: dict[Kind, tuple[str, ...]] = {
    "project": ("shuntdeskProject",),
    "rules": ("shuntdeskRules",),
    "plan": ("actions",),
    "location": ("trackParts",),
    "scenario": ("in", "out", "inStanding", "outStanding", "trainUnitTypes"),
    "pins": ("pins",),
}
NAMES: dict[Kind, str] = {
    "project": message("a ShuntDesk project"),
    "plan": message("a plan"),
    "location": message("a location"),
    "scenario": message("a scenario"),
    "pins": message("a pins file"),
    "rules": message("a rule book"),
    "table": message("a table"),
}
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


def kind_of(path: Path) -> Kind:
    if is_table(path):
        return "table"
    if read_head(path).startswith(b'{\n  "shuntdeskProject"'):  # a long one is not parsed twice
        return "project"
    kind = _kind_in(load_json(path))
    if kind is None:
        cause = message(
            "this JSON is no HIP location, scenario or plan, and no project, pins file or rule book"
        )
        raise InputError(str(path), "", cause)
    return kind


def is_table(path: Path) -> bool:
    suffix, head = Path(path).suffix.lower(), read_head(path)
    if suffix in (".json", ".shuntdesk"):
        return False
    try:
        text = decode(head, str(path)).lstrip()
    except InputError:
        return True  # a workbook, or something that the table reader can best explain
    return not text.startswith("{") and (suffix in TABLE_SUFFIXES or not text.startswith("["))


def open_as(path: Path, wanted: Kind, most: int = LARGEST_JSON) -> JsonObject:
    """The file's outer object, if it is of the wanted kind."""
    try:
        raw = load_json(path, most)
    except InputError:
        if Path(path).suffix.lower() not in TABLE_SUFFIXES or not is_table(path):
            raise
        found: Kind | None = "table"
    else:
        found = _kind_in(raw)
    if found == wanted:
        return JsonObject(raw, JsonSource(path))
    if found is None:
        cause = message("this field is missing, so this is not {kind}", kind=NAMES[wanted])
        raise InputError(str(path), DISTINCTIVE_FIELDS[wanted][0], cause)
    cause = message(
        "this is {found}, where {wanted} belongs", found=NAMES[found], wanted=NAMES[wanted]
    )
    if found == "rules":
        cause = message("{cause}. A rule book goes after --rules", cause=cause)
    elif found != "project" and wanted in ("location", "scenario", "plan"):
        cause = message(
            "{cause}. Are the files swapped? The order is location, scenario, plan", cause=cause
        )
    raise InputError(str(path), "", cause)


def _kind_in(raw: Any) -> Kind | None:
    if not isinstance(raw, dict):
        return None
    return next(
        (kind for kind, keys in DISTINCTIVE_FIELDS.items() if any(k in raw for k in keys)), None
    )
