"""Matches a plan's trains to the timetable's, by time and place, since a plan does not say."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import TypeVar

from shuntdesk.engine.timeline.history import History, TrackVisit
from shuntdesk.model.plan import Action, ActionKind
from shuntdesk.model.scenario import Arrival, Departure

Standing = TypeVar("Standing", Arrival, Departure)


def from_a_side(trains: Sequence[Standing]) -> list[Standing]:
    return sorted(trains, key=lambda train: train.standing_index or 0)


class DepartureBoard:
    """The departures that no train has taken yet."""

    def __init__(self, history: History) -> None:
        self.due: defaultdict[int, list[Departure]] = defaultdict(list)  # by track
        for departure in history.scenario.departures:
            self.due[departure.track].append(departure)
        self._unit = history.scenario.unit
        exit = ActionKind.EXIT
        self._to_come = Counter((a.track, a.end) for a in history.plan.actions if a.kind is exit)

    def take(self, action: Action, track: int, units: tuple[int, ...]) -> Departure | None:
        """The one due then; else the most alike that no punctual train is still to take."""
        self._to_come[action.track, action.end] -= 1
        due = self.due[track]
        found = next((at for at, train in enumerate(due) if train.time == action.end), None)
        if found is None:
            open_ = (at for at, train in enumerate(due) if self._to_come[track, train.time] <= 0)
            found = min(open_, key=lambda at: self._unlike(action, units, due[at]), default=None)
        return None if found is None else due.pop(found)

    def _unlike(self, action: Action, units: tuple[int, ...], train: Departure) -> tuple[int, ...]:
        types = sorted(self._unit[unit].type for unit in units)
        return (
            action.gate not in (None, train.exit),
            types != sorted(slot.type for slot in train.slots),
            abs(train.time - action.end),
        )


def match_standing(history: History) -> list[tuple[Departure, TrackVisit | None]]:
    """Each train wanted at the end takes the first that fits, from its track's A side.

    Those that may stand anywhere choose last, so that they take no train that another needs.
    """
    free: defaultdict[int, list[TrackVisit]] = defaultdict(list)
    for train in history.remaining:
        free[train.track].append(train)
    requests = from_a_side(history.scenario.standing_at_end)
    requests.sort(key=lambda w: (w.any_track, w.any_track and all(s.unit is None for s in w.slots)))
    pairs = []
    for request in requests:
        choice = free[request.track]
        if request.any_track:
            choice = choice + [train for row in free.values() for train in row]
        found = next((train for train in choice if history.fleet.fills(train.units, request)), None)
        if found:
            free[found.track].remove(found)
        pairs.append((request, found))
    return pairs
