"""Ids for the trains and units of a stabling list, which depend on no other date's trains."""

import re
import zlib
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

# Each date has a million ids of its own. They come round after 1000 days and fit HIP's 32 bits.
IDS_A_DATE, DATES, MADE_UP = 1_000_000, 1000, 900_000


class Identity(NamedTuple):
    name: str
    day: int  # its date's ordinal or, without dates, its night
    detail: str  # tells apart two of one name and date, such as a unit's two trains in


def kept_ids(things: Sequence[Identity], earlier: Mapping[Identity, int]) -> dict[int, int]:
    """By their place in `things`, the ids of those that `earlier` had, if with another detail."""
    now, before = (Counter(thing[:2] for thing in each) for each in (things, earlier))
    only = {thing[:2]: id for thing, id in earlier.items() if before[thing[:2]] == 1}
    ids: dict[int, int] = {}
    unused = dict(earlier)
    for n, thing in enumerate(things):
        if thing in unused:
            ids[n] = unused.pop(thing)
        elif now[thing[:2]] == 1 and thing[:2] in only:
            ids[n] = only[thing[:2]]
    return ids


def dated_ids(things: Sequence[Identity], earlier: Mapping[Identity, int]) -> list[int]:
    """A number that comes once on its date is the end of its id: 2612 may be 1985002612.

    No newcomer takes an id of `earlier`, so a pin never jumps to another train.
    """
    ids, taken = kept_ids(things, earlier), set(earlier.values())
    now = Counter(thing[:2] for thing in things)
    for n in sorted(set(range(len(things))) - ids.keys(), key=things.__getitem__):
        name, day, detail = things[n]
        once = now[name, day] == 1
        if once and re.fullmatch(r"[1-9][0-9]{0,5}", name) and int(name) < MADE_UP:
            own = int(name)
        else:
            text = name if once else f"{name} {detail}"
            own = MADE_UP + zlib.crc32(text.encode(errors="replace")) % (IDS_A_DATE - MADE_UP)
        block = (DATES + day % DATES) * IDS_A_DATE
        while block + own in taken:
            own = (own + 1) % IDS_A_DATE
        ids[n] = block + own
        taken.add(ids[n])
    return [ids[n] for n in range(len(things))]
