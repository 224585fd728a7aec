"""The pins file: JSON that a planner can write by hand, with names and clock times."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

from shuntdesk.formats.files import write_atomically
from shuntdesk.formats.jsonfile import JsonObject, dump_json, shown
from shuntdesk.formats.names import Names, plain
from shuntdesk.formats.numbering import on_night
from shuntdesk.formats.sides import way_through
from shuntdesk.formats.sniff import open_as
from shuntdesk.formats.validation import within_ranges
from shuntdesk.model.errors import InputError
from shuntdesk.model.pins import (
    KeepPin,
    MatchingPin,
    Pin,
    RoutePin,
    ServicePin,
    StaffPin,
    TimePin,
    TrackPin,
)
from shuntdesk.model.ranges import LONGEST_TIME, MOST_PARTS, MOST_PINS
from shuntdesk.model.scenario import Arrival, Departure, Scenario
from shuntdesk.model.yard import Yard
from shuntdesk.text import DAY, clock_text, joined, message

VERSION = 2
KINDS: dict[str, type[Pin]] = {
    "matching": MatchingPin,
    "track": TrackPin,
    "route": RoutePin,
    "time": TimePin,
    "service": ServicePin,
    "staff": StaffPin,
    "keep": KeepPin,
}
TIMES = ("start", "end", "before")
CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?\s*([+-]\d{1,5})?")

Train = TypeVar("Train", Arrival, Departure)


def read_pins(path: Path, yard: Yard, scenario: Scenario) -> tuple[Pin, ...]:
    file = open_as(path, "pins")
    if (version := file.whole("version", _unstated_version(file))) > VERSION:
        raise file.error(message("a newer ShuntDesk wrote this pins file"), "version")
    file.allow_only(["version", "pins"])
    with within_ranges(str(path)):
        codec = _PinCodec(yard, _named_by_count(scenario) if version == 1 else scenario)
        return tuple(pin for raw in file.children("pins", MOST_PINS) for pin in codec.read(raw))


def _unstated_version(file: JsonObject) -> int:
    """Files by hand seldom say theirs. They keep their meaning until they use a newer field."""
    pins = file.children("pins", MOST_PINS)
    return VERSION if any(pin.has("every_day") or pin.has("date") for pin in pins) else 1


def _named_by_count(scenario: Scenario) -> Scenario:
    """In version 1, `2041 (3)` is the third train of that name, whatever its night."""
    if any(train.date or train.night is None for train in scenario.arrivals):
        return scenario

    def renamed(trains: Sequence[Train]) -> Iterator[Train]:
        seen = Counter[str]()
        for train in trains:
            name = on_night(train.label, seen[train.label])
            seen[train.label] += 1
            yield train.replace(name=name, night=None)

    def with_units(old: Arrival, new: Arrival) -> Arrival:
        names = {f"{old.label}/{n + 1}": f"{new.label}/{n + 1}" for n in range(len(old.units))}
        units = (
            u.replace(name=names[u.label], night=None) if u.label in names else u for u in old.units
        )
        return new.replace(units=tuple(units))

    return scenario.replace(
        arrivals=tuple(map(with_units, scenario.arrivals, renamed(scenario.arrivals))),
        departures=tuple(renamed(scenario.departures)),
    )


def write_pins(path: Path, pins: Sequence[Pin], yard: Yard, scenario: Scenario) -> None:
    rows = list(map(_PinCodec(yard, scenario).write, pins))
    write_atomically(path, dump_json({"version": VERSION, "pins": rows}))


class _PinCodec:
    def __init__(self, yard: Yard, scenario: Scenario) -> None:
        self.yard, self.scenario = yard, scenario
        units = Names.of(message("unit"), scenario.unit.values())
        self.incoming = Names.of(message("arriving or standing train"), scenario.incoming)
        self.train_in = scenario.train_in
        self.visit: Arrival | None = None  # the train in of the day that is being read
        self.names = {
            "unit": units,
            "units": units,
            "train": Names.of(message("departing train"), scenario.outgoing),
            "worker": Names.of(message("worker"), scenario.workers),
            "track": Names.of_tracks(yard),
            "path": Names.of_parts(yard),
        }

    def write(self, pin: Pin) -> dict[str, Any]:
        row: dict[str, Any] = {"kind": pin.kind}
        for key, value in pin.model_dump(exclude_defaults=True, exclude={"note"}).items():
            if isinstance(value, tuple):
                value = [self.names[key].written(id) for id in value]
            elif key in self.names:
                value = self.names[key].written(value)
            elif key in TIMES:
                sure = not 0 <= value < DAY or self._occurrences(value) == [value]
                value = clock_text(value) + ("" if sure else "+0")
            row[key] = value
        return row | ({"note": pin.note} if pin.note else {})

    def read(self, raw: JsonObject) -> list[Pin]:
        """One pin for each day that the entry holds on, and that has all that it names."""
        pins, errors = [], []
        for visit in self._visits(raw):
            self.visit = visit
            try:
                pins.append(self._pin(raw))
            except InputError as error:
                errors.append(error)
        if not pins:
            raise errors[0]
        return pins

    def _visits(self, raw: JsonObject) -> Sequence[Arrival | None]:
        """Each day's train in, of the unit or train that the entry is about."""
        key = next(filter(raw.has, ("unit", "units", "train")), "")
        value = raw.raw.get(key)
        text = str(value[0] if isinstance(value, list) and value else value)
        names = self.incoming if key == "train" else self.names["unit"]
        ids = names.every(text) if raw.flag("every_day") else names.named(text)
        if key == "train":
            trains = [train for train in self.scenario.incoming if train.id in ids]
        else:
            trains = [self.train_in[id] for id in ids]
        if raw.has("date"):
            trains = [train for train in trains if str(train.date) == raw.text("date").strip()]
            if not trains:
                cause = message(
                    "{name} does not come on that date. A date is written as 2027-01-06", name=text
                )
                raise raw.error(cause, "date")
            return trains
        return trains if len(trains) > 1 and trains[0].night is not None else [None]

    def _on_the_day(self, names: Names, text: str, visit: Arrival) -> list[int]:
        """Of those with the name, the one that is on the yard with this train, or takes it away."""
        ids = names.every(text)
        if names is self.incoming:
            return [visit.id] if visit.id in ids else []
        if names is self.names["unit"]:
            own = [unit.id for unit in visit.units if unit.id in ids]
            return own or [id for id in ids if self.train_in[id].night == visit.night]
        again = (t for u in visit.units for t in self.names["unit"].every(u.label))
        times = (self.train_in[unit].time for unit in again)
        back = min((time for time in times if time > visit.time), default=self.scenario.end)
        trains = (t for t in self.scenario.outgoing if t.id in ids and visit.time <= t.time <= back)
        return [train.id for train in sorted(trains, key=lambda train: train.time)[:1]]

    def _pin(self, raw: JsonObject) -> Pin:
        kind = KINDS.get(plain(raw.text("kind")))
        if kind is None:
            raise raw.error(
                message("a pin's kind is one of {names}", names=joined(KINDS, ", ")), "kind"
            )
        fields = kind.model_fields
        raw.allow_only([*fields, "date", "every_day", *(["train"] if "units" in fields else [])])
        values: dict[str, Any] = {}
        if "units" in fields and raw.has("train"):
            values["units"] = self._units_of_train(raw)
        for key in fields:
            if key != "kind" and raw.has(key):
                values[key] = self._value(raw, key)
            elif key not in values and fields[key].is_required():
                raise raw.error(
                    message("a {kind} pin needs this field", kind=raw.text("kind")), key
                )
        pin = kind(**values)
        if isinstance(pin, TrackPin):
            _check_stay(raw, pin)
        if isinstance(pin, StaffPin) and pin.task and pin.start is not None:
            raise raw.error(
                message("a service pin fixes a task's time: leave it out here"), "start"
            )
        if isinstance(pin, ServicePin) or (isinstance(pin, StaffPin) and pin.task):
            return self._with_own_task(raw, pin)
        return pin

    def _value(self, raw: JsonObject, key: str) -> Any:
        if key == "path":
            return self._path(raw)
        if key == "units":
            units = [self._id(raw, key, self.names[key], value) for value in raw.values(key)]
            return tuple(dict.fromkeys(units))
        if key in self.names:
            return self._id(raw, key, self.names[key], raw.raw[key])
        if key in TIMES:
            return self._time(raw, key)
        return raw.flag(key) if key == "forbid" else raw.text(key)

    def _id(self, raw: JsonObject, key: str, names: Names, value: Any) -> int:
        """Text is a name. A bare number may be a name or an id, but not both."""
        if type(value) not in (str, int):
            raise raw.error(
                message("expected a name or a number, found {value}", value=shown(value)), key
            )
        text, named = str(value), names.named(str(value))
        if self.visit and named and key in ("unit", "units", "train"):
            if not (found := self._on_the_day(names, text, self.visit)):
                raise raw.error(message("{name} does not run on that day", name=text), key)
            return found[0]
        if not named and re.fullmatch(r"-?[0-9]{1,19}", text) and int(text) in names.labels:
            return int(text)
        if type(value) is int and value in names.labels and value not in named:
            cause = message(
                "{value} is the name of one {what} and the id of another, {name}: write "
                '"{value}" for the name or "#{value}" for the id',
                value=value,
                what=names.what,
                name=names.labels[value],
            )
            raise raw.error(cause, key)
        try:
            return names.find(text)
        except ValueError as error:
            raise raw.error(str(error), key) from None

    def _units_of_train(self, raw: JsonObject) -> tuple[int, ...]:
        if raw.has("units"):
            raise raw.error(message("give `units` or `train`, not both"), "train")
        id = self._id(raw, "train", self.incoming, raw.raw["train"])
        return next(tuple(u.id for u in t.units) for t in self.scenario.incoming if t.id == id)

    def _path(self, raw: JsonObject) -> tuple[int, ...]:
        values = raw.values("path", MOST_PARTS)
        if len(values) < 2:
            raise raw.error(
                message("a route needs its origin and its destination at least"), "path"
            )
        if len(values) > 2 and all(type(value) is int for value in values):
            stops = raw.references(
                "path", self.yard.part, message("track part")
            )  # copied from a plan
        else:
            stops = tuple(self._id(raw, "path", self.names["path"], value) for value in values)
        path = way_through(self.yard, stops)
        if path is None:
            way = " – ".join(self.yard.part[stop].name for stop in stops)
            raise raw.error(message("no train can run {way} without reversing", way=way), "path")
        return path

    def _time(self, raw: JsonObject, key: str) -> int:
        value = raw.raw[key]
        if not isinstance(value, str):
            return raw.time(key)
        clock = CLOCK.fullmatch(value.strip())
        if clock is None:
            cause = message(
                '{value} is no time: write "23:50", "00:10+1" or seconds without quotes',
                value=shown(value),
            )
            raise raw.error(cause, key)
        seconds = int(clock[1]) * 3600 + int(clock[2]) * 60 + int(clock[3] or 0)
        if self.visit and not clock[4] and seconds < DAY:
            return self.visit.time + (seconds - self.visit.time) % DAY
        if clock[4] or seconds >= DAY:
            seconds += int(clock[4] or 0) * DAY
            if self.visit:
                seconds += (self.visit.night or 0) * DAY
            if abs(seconds) > LONGEST_TIME:
                raise raw.error(
                    message("{value} is too many days from the scenario", value=value), key
                )
            return seconds
        times = self._occurrences(seconds)
        if len(times) != 1:
            period = message(
                "{start:clock} to {end:clock}", start=self.scenario.start, end=self.scenario.end
            )
            if times:
                cause = message(
                    "{value} comes more than once in the scenario ({period})",
                    value=value,
                    period=period,
                )
            else:
                cause = message(
                    "{value} is outside the scenario ({period})", value=value, period=period
                )
            cause = message('{cause}: add the day, as in "{value}+0"', cause=cause, value=value)
            raise raw.error(cause, key)
        return times[0]

    def _occurrences(self, time_of_day: int) -> list[int]:
        first = self.scenario.start + (time_of_day - self.scenario.start) % DAY
        return list(range(first, self.scenario.end + 1, DAY)[:2])

    def _with_own_task(self, raw: JsonObject, pin: ServicePin | StaffPin) -> Pin:
        unit = self.scenario.unit[pin.unit]
        tasks = Names(
            message("task of unit {unit}", unit=unit.label),
            dict(enumerate({t.name for t in unit.tasks})),
        )
        try:
            return pin.replace(task=tasks.labels[tasks.find(pin.task)])
        except ValueError as error:
            raise raw.error(str(error), "task") from None


def _check_stay(raw: JsonObject, pin: TrackPin) -> None:
    if pin.start is None and pin.end is None:
        return
    if pin.forbid:
        raise raw.error(message("a forbidden track is forbidden all the time: leave out the times"))
    if pin.start is None or pin.end is None:
        raise raw.error(message("give both `start` and `end`, or neither"))
    if pin.end < pin.start:
        raise raw.error(message("ends before it starts, at {start:clock}", start=pin.start), "end")
