"""What an imported yard knows beyond HIP's schema, kept in a file beside its location."""

from pathlib import Path

from pydantic import ValidationError

from shuntdesk.formats.jsonfile import dump_json, load_json
from shuntdesk.model.base import Value
from shuntdesk.model.errors import InputError
from shuntdesk.model.yard import Part, PartGeometry, Yard, YardSource
from shuntdesk.text import message


class SideFile(Value):
    parts: tuple[Part, ...]
    geometry: tuple[PartGeometry, ...]
    credit: str
    source: YardSource | None


def side_file_of(location: Path) -> Path:
    return Path(f"{location}.source")


def side_file_for(location: Path, yard: Yard) -> dict[Path, bytes]:
    """To write together with the location. Nothing, unless the yard was imported."""
    if not (yard.geometry or yard.credit or yard.source):
        return {}
    if location.exists() and not location.is_file():  # a pipe has no place beside it
        return {}
    facts = SideFile(
        parts=yard.parts, geometry=yard.geometry, credit=yard.credit, source=yard.source
    )
    content = facts.model_dump(mode="json", exclude_defaults=True)
    return {side_file_of(location): dump_json(content)}


def with_side_file(location: Path, yard: Yard) -> tuple[Yard, tuple[str, ...]]:
    """The location has the last word: it may have been edited, or replaced by another."""
    path = side_file_of(location)
    if not path.is_file():
        return yard, ()
    try:
        facts = SideFile.model_validate(load_json(path))
    except (InputError, ValidationError):
        return yard, (message("{file} is damaged, so the yard has no map.", file=path.name),)
    known = {part.id: part for part in facts.parts}
    alike = [
        part
        for part in yard.parts
        if (was := known.get(part.id)) and (was.a_side, was.b_side) == (part.a_side, part.b_side)
    ]
    if 2 * len(alike) <= len(known):
        return yard, (message("{file} is of another yard, and is not used.", file=path.name),)
    parts = [
        part.replace(
            length_estimated=was.length_estimated and was.length == part.length,
            main_line=was.main_line,
            kmh=was.kmh,
        )
        if (was := known.get(part.id))
        else part
        for part in yard.parts
    ]
    more = {"geometry": facts.geometry, "credit": facts.credit, "source": facts.source}
    return yard.replace(parts=parts, **more), ()
