"""Numbers for units and trains that a file calls `u46` or `IC 3021`."""

import re
import zlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from shuntdesk.model.dated_ids import Identity, kept_ids
from shuntdesk.model.scenario import Numbered

LARGEST_HIP_ID = 2**31 - 1
REPEAT = re.compile(r" \(\d+\)$")


def number(
    labels: Sequence[str], earlier: Iterable[Numbered] = (), *, any_size: bool = False
) -> list[Numbered]:
    """A distinct id for each label, whatever their order.

    A number is its own id if HIP can hold it, or with `any_size`. Other text gets the digits in it,
    if no other label has those too, and else one made from the text. A label that comes again
    becomes `label (2)`. What `earlier` had keeps its id, and no newcomer takes one of those: a pin
    must never jump to another train.
    """
    labels = _told_apart(labels)
    had = {thing.label: thing.id for thing in earlier}
    ids = {label: had[label] for label in labels if label in had}
    taken = set(had.values())
    for label in labels:
        if label not in ids and re.fullmatch(r"0|-?[1-9][0-9]{0,17}", label):
            if abs(int(label)) > LARGEST_HIP_ID and not any_size:
                continue
            if int(label) not in taken:
                ids[label] = int(label)
            taken.add(int(label))
    rest = sorted(label for label in labels if label not in ids)
    claims = Counter(map(number_in, rest))
    for label in rest:
        id = number_in(label)
        if id is None or id in taken or claims[id] > 1:
            id = 900_000_000 + zlib.crc32(label.encode()) % 90_000_000
            while id in taken:
                id += 1
        ids[label] = id
        taken.add(id)
    return [Numbered(id=ids[t], name="" if t == str(ids[t]) else t) for t in labels]


def number_by_night(things: Sequence[Identity], earlier: Mapping[Identity, int]) -> list[Numbered]:
    """Ids for names that come again on later nights. What `earlier` had keeps its id."""
    ids = kept_ids(things, earlier)
    counts = Counter(thing.name for thing in things)
    new = [n for n in range(len(things)) if n not in ids]
    labels = [
        on_night(name, night) if counts[name] > 1 else name
        for name, night, _ in map(things.__getitem__, new)
    ]
    taken = [Numbered(id=id, name=f"\0{id}") for id in earlier.values()]
    ids |= {n: each.id for n, each in zip(new, number(labels, taken), strict=True)}
    return [
        Numbered(id=ids[n], name="" if name == str(ids[n]) else name)
        for n, (name, _, _) in enumerate(things)
    ]


def on_night(label: str, night: int) -> str:
    """The label marked with its night: `2041 (3)`, and `2041 (3)/1` for that train's first unit."""
    return re.sub(r"(/\d+)?$", rf" ({night + 1})\1", label, count=1) if night else label


def without_night(label: str) -> str:
    return re.sub(r" \(\d+\)(?=(/\d+)?$)", "", label)


def number_in(label: str) -> int | None:
    digits = re.sub(r"[^0-9]", "", label)
    return int(digits) if 0 < len(digits) <= 9 else None


def as_written(thing: Numbered) -> str:
    """The label without the mark that tells a repeat apart."""
    return REPEAT.sub("", thing.label)


def _told_apart(labels: Sequence[str]) -> list[str]:
    used, counts, distinct = set(labels), Counter[str](), []
    for label in labels:
        counts[label] += 1
        text = label
        if counts[label] > 1:
            while (text := f"{label} ({counts[label]})") in used:
                counts[label] += 1
            used.add(text)
        distinct.append(text)
    return distinct
