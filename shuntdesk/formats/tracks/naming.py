"""Names for an imported yard's parts, of which a file names only some, and some alike."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from shuntdesk.formats.names import plain
from shuntdesk.model.yard import MAIN_LINE_NAME, MapPoint

_LONGEST_NAME = 80
_LONGEST_STATION_TRACK = 1500  # metres; a longer one is the open line, perhaps with a halt
_MADE_UP = re.compile(rf"(t|c|S|X|Stop |{MAIN_LINE_NAME} )[0-9]+")


@dataclass
class PartDraft:
    id: int
    points: list[MapPoint]
    name: str  # from the file, if it gives one
    stem: str  # of the name that it gets otherwise
    fields: dict[str, Any] = field(default_factory=dict)


def name_in_file(name: str) -> str:
    """Without what the import added. Empty if it made the whole name up."""
    return "" if _MADE_UP.fullmatch(name) else re.sub(r" \([0-9]+\)$", "", name)


def give_names(drafts: list[PartDraft]) -> None:
    """Every part gets a name of its own. Of pieces with one number, the best to stop on has it."""

    def worth(draft: PartDraft) -> tuple[bool, bool, bool, float]:
        facts, length = draft.fields, draft.fields.get("length", 0)
        stops, platform = (facts.get(key, False) for key in ("saw_allowed", "platform"))
        return stops, length <= _LONGEST_STATION_TRACK, platform, length

    for draft in drafts:
        draft.name = " ".join(draft.name.split())[:_LONGEST_NAME]
    taken, uses = {plain(draft.name) for draft in drafts}, Counter[str]()
    numbers: dict[str, count[int]] = defaultdict(lambda: count(1))
    named = sorted((draft for draft in drafts if draft.name), key=worth, reverse=True)
    for draft in named + [draft for draft in drafts if not draft.name]:
        uses[key := plain(draft.name)] += 1
        if not draft.name:
            names = (f"{draft.stem}{n}" for n in numbers[draft.stem])
        elif uses[key] > 1:
            names = (f"{draft.name} ({n})" for n in count(uses[key]))
        else:
            continue
        draft.name = next(name for name in names if plain(name) not in taken)
        taken.add(plain(draft.name))
