"""One night's plan for another night: the same tracks, routes and minutes, with its own units."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from shuntdesk.engine.pattern.night import Night
from shuntdesk.model.plan import Action, ActionKind
from shuntdesk.model.scenario import Arrival, Unit

Place = TypeVar("Place")


class PlannedNight(NamedTuple):
    night: Night
    actions: tuple[Action, ...]  # as `night_actions` leaves them

    def for_night(self, other: Night) -> tuple[Action, ...]:
        """Without the work of units that the other night lacks. It may have conflicts there."""
        source = self.night
        units = dict(_counterparts(source, other))
        named = (unit for action in self.actions for unit in action.units)
        if source.stretch is other.stretch and all(units.get(unit) == unit for unit in named):
            return self.actions
        staff = _colleagues(source, other)
        shift = other.stretch.origin - source.stretch.origin
        copies = (renamed_action(each, units, staff, shift) for each in self.actions)
        return tuple(filter(None, copies))


def renamed_action(
    action: Action, units: dict[int, int], staff: dict[int, int], shift: int = 0
) -> Action | None:
    """The action for other units and people, so much later. None if nothing is left of it."""

    def train(members: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(units[unit] for unit in members if unit in units)

    own, result = train(action.units), tuple(filter(None, map(train, action.result)))
    if action.units and not own:
        return None
    if action.kind is ActionKind.SPLIT and len(result) < 2:
        return None
    if action.kind is ActionKind.COMBINE and result and len(result[0]) == len(own):
        return None
    return action.model_copy(
        update={
            "start": action.start + shift,
            "end": action.end + shift,
            "units": own,
            "result": result,
            "staff": tuple(staff[worker] for worker in action.staff if worker in staff),
        }
    )


def _counterparts(source: Night, target: Night) -> Iterator[tuple[int, int]]:
    """Each unit with the one that takes its part in the other night."""
    for old, new in _paired_arrivals(source, target):
        yield from unit_pairs(old, new)
    were, are = (
        [
            ((train.track, role, n), unit)
            for train, (_, roles) in zip(night.standing, night.stabling, strict=True)
            for n, (unit, role) in enumerate(zip(train.units, roles, strict=True))
        ]
        for night in (source, target)
    )
    yield from _paired_units(were, are, lambda place: place, lambda place: place[1])


def unit_pairs(old: Arrival, new: Arrival) -> Iterator[tuple[int, int]]:
    """Each unit of a train with the one of its type that takes its place in the other."""
    were, are = (list(enumerate(train.units)) for train in (old, new))
    return _paired_units(were, are, lambda place: place)


def _paired_units(
    old: list[tuple[Place, Unit]],
    new: list[tuple[Place, Unit]],
    *likenesses: Callable[[Place], Hashable],
) -> Iterator[tuple[int, int]]:
    """Units of one type, by the first of the likenesses that they share, or else in their order."""
    for likeness in (*likenesses, _anywhere):
        for place, unit in list(old):
            wanted = unit.type, likeness(place)
            found = next((e for e in new if (e[1].type, likeness(e[0])) == wanted), None)
            if found:
                old.remove((place, unit))
                new.remove(found)
                yield unit.id, found[1].id


def _anywhere(place: object) -> Hashable:
    return None


def _paired_arrivals(source: Night, target: Night) -> Iterator[tuple[Arrival, Arrival]]:
    shift = target.stretch.origin - source.stretch.origin
    old: Sequence[Arrival] = source.stretch.arrivals
    new = list(target.stretch.arrivals)

    def types(train: Arrival) -> tuple[str, ...]:
        return tuple(unit.type for unit in train.units)

    likenesses: tuple[Callable[[Arrival, Arrival], bool], ...] = (
        lambda a, b: (a.time + shift, a.track) == (b.time, b.track),
        lambda a, b: a.label == b.label,
        lambda a, b: types(a) == types(b),
        lambda a, b: not set(types(a)).isdisjoint(types(b)),
    )
    for are_alike in likenesses:
        left = []
        for train in old:
            alike = (each for each in new if are_alike(train, each))
            found = min(alike, key=lambda each: abs(each.time - train.time - shift), default=None)
            if found is None:
                left.append(train)
            else:
                new.remove(found)
                yield train, found
        old = left


def _colleagues(source: Night, target: Night) -> dict[int, int]:
    """Each person with the one who has the same duty in the other night: themselves, if they do."""
    found = {id: id for id, duty in source.duties.items() if target.duties.get(id) == duty}
    free = {id: duty for id, duty in target.duties.items() if id not in found}
    for id, duty in source.duties.items():
        other = next((each for each in free if free[each] == duty), None)
        if id not in found and other is not None:
            found[id] = other
            del free[other]
    return found | {id: id for id in source.duties if id not in found and id in free}
