"""What a revised timetable adds, drops, retimes or recomposes, train by train and date by date."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeVar

from shuntdesk.engine.wording.words import Words
from shuntdesk.model.scenario import Arrival, Closure, Departure, Scenario, Unit
from shuntdesk.model.yard import Yard
from shuntdesk.text import DAY, Message, joined, listed, message

TimetableEntry = Arrival | Departure | Closure
SomeTrain = TypeVar("SomeTrain", Arrival, Departure)


class ChangeKind(StrEnum):
    ADDED = "added"
    DROPPED = "dropped"
    RETIMED = "retimed"
    RECOMPOSED = "recomposed"
    ALTERED = "altered"  # another track, other tasks


@dataclass(frozen=True)
class TimetableChange:
    """All that changes for one train on one date, or for one closure."""

    kinds: tuple[ChangeKind, ...]
    time: int
    message: str
    old: TimetableEntry | None
    new: TimetableEntry | None
    standing: bool = False  # the train is on the yard at the start or the end

    @property
    def units(self) -> tuple[int, ...]:
        """Those that the train brings."""
        train = self.new or self.old
        return tuple(unit.id for unit in train.units) if isinstance(train, Arrival) else ()

    @property
    def times(self) -> tuple[int, ...]:
        """The old time and the new, which may be in different nights."""
        entries = (entry for entry in (self.old, self.new) if entry)
        return tuple(e.start if isinstance(e, Closure) else e.time for e in entries)


def timetable_changes(yard: Yard, old: Scenario, new: Scenario) -> tuple[TimetableChange, ...]:
    """The changes, by time. Both scenarios count their seconds from the same midnight."""
    wording = _Wording(Words(yard, old), Words(yard, new))
    changes = [
        *(wording.train(*pair, False) for pair in paired(old.arrivals, new.arrivals)),
        *(wording.train(*pair, False) for pair in paired(old.departures, new.departures)),
        *(wording.train(*p, True) for p in paired(old.standing_at_start, new.standing_at_start)),
        *(wording.train(*pair, True) for pair in paired(old.standing_at_end, new.standing_at_end)),
        *wording.closures(),
    ]
    return tuple(sorted(filter(None, changes), key=lambda change: change.time))


def paired(
    old: Sequence[SomeTrain], new: Sequence[SomeTrain]
) -> list[tuple[SomeTrain | None, SomeTrain | None]]:
    """Each old train with the new one of its number that is nearest in time, within half a day."""
    namesakes = defaultdict(list)
    for train in old:
        namesakes[train.label, train.time // DAY].append(train)
    candidates = sorted(
        (abs(was.time - train.time), was.id, train.id)
        for train in new
        for day in range(train.time // DAY - 1, train.time // DAY + 2)
        for was in namesakes.get((train.label, day), ())
        if abs(was.time - train.time) < DAY // 2
    )
    dropped, added = {train.id: train for train in old}, {train.id: train for train in new}
    pairs: list[tuple[SomeTrain | None, SomeTrain | None]] = [
        (dropped.pop(was), added.pop(now))
        for _, was, now in candidates
        if was in dropped and now in added
    ]
    return pairs + [(t, None) for t in dropped.values()] + [(None, t) for t in added.values()]


class _Wording:
    def __init__(self, old: Words, new: Words) -> None:
        self.old, self.new = old, new

    def train(
        self, old: Arrival | Departure | None, new: Arrival | Departure | None, standing: bool
    ) -> TimetableChange | None:
        train = new or old
        if train is None or (old == new and not self._names_other_units(train)):
            return None
        name = _train_name(train, standing)
        if old and new:
            found = list(self._differences(name, old, new, standing))
        elif new:
            text = message(
                "{train:capital} is added at {time:clock}, with {stock}.",
                train=name, time=new.time, stock=_stock(self.new, new),
            )  # fmt: skip
            found = [(ChangeKind.ADDED, text)]
        else:
            text = message(
                "{train:capital} of {time:clock} is dropped.", train=name, time=train.time
            )
            found = [(ChangeKind.DROPPED, text)]
        if not found:
            return None
        kinds = tuple(dict.fromkeys(kind for kind, _ in found))
        sentences = joined(text for _, text in found)
        return TimetableChange(kinds, train.time, sentences, old, new, standing)

    def _names_other_units(self, train: Arrival | Departure) -> bool:
        named = isinstance(train, Departure) and any(s.unit is not None for s in train.slots)
        return named and _stock(self.old, train) != _stock(self.new, train)

    def _differences(
        self, name: Message, old: Arrival | Departure, new: Arrival | Departure, standing: bool
    ) -> Iterator[tuple[ChangeKind, Message]]:
        if old.time != new.time and not standing:
            yield ChangeKind.RETIMED, message(
                "{train:capital} is at {time:clock} instead of {was:clock}.",
                train=name, time=new.time, was=old.time,
            )  # fmt: skip
        if old.ready - old.time != new.ready - new.time:
            dwell, dwelt = abs(new.ready - new.time), abs(old.ready - old.time)
            yield ChangeKind.RETIMED, message(
                "{train:capital} stays on its track {time:duration} instead of {was:duration}.",
                train=name, time=dwell, was=dwelt,
            )  # fmt: skip
        stock, had = _stock(self.new, new), _stock(self.old, old)
        if stock != had:
            yield ChangeKind.RECOMPOSED, message(
                "{train:capital} has {stock} instead of {was}.", train=name, stock=stock, was=had
            )  # fmt: skip
        elif isinstance(old, Arrival) and isinstance(new, Arrival):
            for before, after in zip(old.units, new.units, strict=True):
                if set(before.tasks) != set(after.tasks):
                    yield ChangeKind.ALTERED, message(
                        "In {train}, the {type} needs {tasks} instead of {was}.",
                        train=name, type=after.type, tasks=_tasks(after), was=_tasks(before),
                    )  # fmt: skip
        for was, part in ((old.track, new.track), (_gate(old), _gate(new))):
            if was != part:
                yield ChangeKind.ALTERED, message(
                    "{train:capital} uses {track} instead of {was}.",
                    train=name, track=self.new.part(part), was=self.old.part(was),
                )  # fmt: skip
                break

    def closures(self) -> Iterator[TimetableChange]:
        had, has = (dict.fromkeys(words.scenario.closures) for words in (self.old, self.new))
        for each in had | has:
            track, span = self.new.part(each.part), (each.start, each.end)
            if each not in had:
                text = message("{track:capital} is closed {span:span}.", track=track, span=span)
                yield TimetableChange((ChangeKind.ADDED,), each.start, text, None, each)
            elif each not in has:
                text = message(
                    "{track:capital} is no longer closed {span:span}.", track=track, span=span
                )
                yield TimetableChange((ChangeKind.DROPPED,), each.start, text, each, None)


def _gate(train: Arrival | Departure) -> int:
    return train.entry if isinstance(train, Arrival) else train.exit


def _train_name(train: Arrival | Departure, standing: bool) -> Message:
    if standing:
        return message("standing train {name}", name=train.label)
    if isinstance(train, Arrival):
        return message("arrival {name}", name=train.label)
    return message("departure {name}", name=train.label)


def _stock(words: Words, train: Arrival | Departure) -> Message:
    """A unit without a number is only its type: its id may differ from one import to the next."""
    if isinstance(train, Departure):
        return words.slots(train)
    units = (
        message("{type} ({unit})", type=u.type, unit=words.units([u.id])) if u.name else u.type
        for u in train.units
    )
    return joined(units, " + ")


def _tasks(unit: Unit) -> str:
    tasks = (
        message("{task} ({time:duration})", task=task.name, time=task.duration)
        for task in unit.tasks
    )
    return listed(tasks) or message("no work")
