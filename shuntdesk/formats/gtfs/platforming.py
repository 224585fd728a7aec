"""Platforms for a station whose feed names none."""

import re
from dataclasses import dataclass

from shuntdesk.model.base import Side

DIRECTION = re.compile(r"(?i)[nsew]b|(north|south|east|west|in|out)bound")
TURNS = range(5, 61)  # minutes from an arrival to a departure that share a platform
CLEAR = 6  # minutes between two trains on a platform


@dataclass(eq=False)
class TerminalCall:
    time: int
    leaving: bool
    end: Side
    platform: str


def platforms_for(calls: list[TerminalCall]) -> bool:
    """Keeps the feed's platforms if every call has one of its own; else numbers as many as let
    trains turn round where they arrive, first in, first out. Gives whether it did that."""
    distinct = len({(c.time, c.leaving, c.platform) for c in calls}) == len(calls)
    if distinct and all(c.platform and not DIRECTION.fullmatch(c.platform) for c in calls):
        return False
    turns: list[list[TerminalCall]] = []
    waiting: list[list[TerminalCall]] = []
    for call in sorted(calls, key=lambda call: call.time):
        waiting = [turn for turn in waiting if call.time - turn[0].time < TURNS.stop]
        if call.leaving and waiting and call.time - waiting[0][0].time in TURNS:
            waiting.pop(0).append(call)
            continue
        turns.append([call])
        if not call.leaving:
            waiting.append(turns[-1])
    free_from: list[int] = []
    for turn in turns:
        n = next((n for n, time in enumerate(free_from) if time <= turn[0].time), len(free_from))
        free_from[n : n + 1] = [turn[-1].time + CLEAR]
        for call in turn:
            call.platform = str(n + 1)
    return True
