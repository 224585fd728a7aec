"""Restores the details of the old plan that a search does not keep, so that they show no change."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

from shuntdesk.model.plan import Action, ActionKind


def restored(actions: Sequence[Action], planned: Sequence[Action]) -> list[Action]:
    """Splits and couplings get their old times, and reversals their old staff, where that fits.

    One that has staff keeps its time, since their other work was planned around it.
    """
    found = list(actions)
    turns = defaultdict[int, list[int]](list)  # by unit
    partners = defaultdict[tuple[Hashable, int], list[int]](list)
    for index, action in enumerate(found):
        for unit in action.units:
            turns[unit].append(index)
        if action.result:
            partners[_regrouping(action), action.start].append(index)

    def beside(index: int, step: int) -> list[Action]:
        rows = (turns[unit] for unit in found[index].units)
        places = ((row, row.index(index) + step) for row in rows)
        return [found[row[at]] for row, at in places if 0 <= at < len(row)]

    starts = {_regrouping(action): action.start for action in planned if action.result}
    groups = [(starts[key], group) for (key, _), group in partners.items() if key in starts]
    groups = [(start, group) for start, group in groups if not any(found[n].staff for n in group)]
    for start, group in (*reversed(groups), *groups):  # one may be in the way of the next
        end = start + found[group[0]].end - found[group[0]].start
        before, after = ([a for n in group for a in beside(n, step)] for step in (-1, 1))
        if all(a.end <= start for a in before) and all(end <= a.start for a in after):
            for index in group:
                found[index] = found[index].replace(start=start, end=end)

    crews = {_turn(action): action.staff for action in planned if action.kind is ActionKind.REVERSE}
    for index, action in enumerate(found):
        crew = action.kind is ActionKind.REVERSE and not action.staff and crews.get(_turn(action))
        if crew and all(move.staff[:1] == crew[:1] for move in beside(index, 1)):
            found[index] = action.replace(staff=crew)
    return sorted(found, key=lambda action: action.start)


def _regrouping(action: Action) -> Hashable:
    return action.kind, action.track, frozenset(map(frozenset, action.result))


def _turn(action: Action) -> Hashable:
    return frozenset(action.units), action.track, action.start, action.end
