"""Draws fresh nights for Kleine Binckhorst, like those of ../shared/bench.

    python -m benchmarks.nights night-28 parking-36 --seeds 100:110 -o /tmp/nights

Unit types and tasks follow Van den Broek's thesis, section 2.4 (tables 2.6 to 2.8). The hours and
the gaps between trains follow the bench's files. `parking-N` is a night without services.
Only these odds are its own: trains are formed and timed as in a capacity study.
"""

import argparse
import random
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from benchmarks.common import SHARED, Instance, require_shared
from shuntdesk.engine.analysis.capacity.drawing import form_train, spaced_times
from shuntdesk.formats.hip import read_location, write_hip
from shuntdesk.model.scenario import Arrival, Departure, Scenario, Slot, Task, Unit, UnitType

LOCATION = SHARED / "bench" / "kleine-binckhorst" / "location.json"
GATEWAY, MAIN_LINE = 15, 42
HOUR, GAP_MINUTES = 3600, 8
LONGEST_TRAIN = 255
# How often a train is meant to have one, two or three units; its length may cut that short.
SIZES = (0.33, 0.47, 0.20)
ARRIVALS = {18: 9, 19: 15, 20: 15, 21: 4, 22: 5, 23: 10, 24: 13, 25: 8}  # hour: weight
DEPARTURES = {28: 1, 29: 3, 30: 3, 31: 3}
TASKS = ("Reinigingsperron", "Wasmachine", "Monteur")
# Family, carriages, metres, share of the units, and each task's minutes and probability.
STOCK = (
    ("SLT", 4, 70, 0.28, ((15, 1), (23, 0.16), (23, 1))),
    ("SLT", 6, 101, 0.17, ((20, 1), (24, 0.16), (27, 1))),
    ("VIRM", 4, 109, 0.41, ((37, 1), (24, 0.16), (11, 0.58))),
    ("VIRM", 6, 162, 0.10, ((56, 1), (26, 0.16), (14, 0.58))),
    ("DDZ", 6, 154, 0.04, ((56, 1), (26, 0.16), (18, 0.58))),
)
TYPES = {
    f"{family}-{carriages}": UnitType(
        family=family,
        carriages=carriages,
        length=length,
        combine_time=180,
        split_time=120,
        reversal_time=120 if family == "SLT" else 240,
        reversal_time_per_carriage=20 if family == "SLT" else 30,
        needs_electricity=True,
    )
    for family, carriages, length, _, _ in STOCK
}
FAMILY = re.compile(r"(?:night|parking)-([1-9][0-9]?)")
MOST_UNITS = 40  # the morning has room for 30 trains


def can_draw(family: str) -> bool:
    named = FAMILY.fullmatch(family)
    return named is not None and int(named[1]) <= MOST_UNITS


def draw(family: str, seed: int) -> Scenario:
    """The same family and seed give the same night. It need not have a conflict-free plan."""
    if not can_draw(family):
        raise ValueError(f"cannot draw {family}: only night-N and parking-N, up to {MOST_UNITS}")
    chance = random.Random(f"{family} {seed}")
    kind, count = family.split("-")
    units = [_unit(chance, 2401 + n, kind == "night") for n in range(int(count))]
    coming, going = _trains(chance, units), _trains(chance, units)
    while len(going) * GAP_MINUTES > len(DEPARTURES) * 60:
        going = _trains(chance, units)
    comes, goes = _times(chance, len(coming), ARRIVALS), _times(chance, len(going), DEPARTURES)
    return Scenario(
        start=min(ARRIVALS) * HOUR,
        end=(max(DEPARTURES) + 1) * HOUR,
        unit_types=tuple(TYPES.values()),
        arrivals=tuple(
            Arrival(id=id, units=train, track=GATEWAY, entry=MAIN_LINE, time=time, ready=time)
            for id, (train, time) in enumerate(zip(coming, comes, strict=True), start=100)
        ),
        departures=tuple(
            Departure(
                id=id,
                slots=tuple(Slot(type=unit.type) for unit in train),
                track=GATEWAY,
                exit=MAIN_LINE,
                ready=time,
                time=time,
            )
            for id, (train, time) in enumerate(zip(going, goes, strict=True), start=200)
        ),
    )


def _unit(chance: random.Random, id: int, serviced: bool) -> Unit:
    ((family, carriages, _, _, work),) = chance.choices(STOCK, [row[3] for row in STOCK])
    tasks = tuple(
        Task(name=name, duration=60 * minutes)
        for name, (minutes, probability) in zip(TASKS, work, strict=True)
        if serviced and chance.random() < probability
    )
    return Unit(id=id, type=f"{family}-{carriages}", tasks=tasks)


def _trains(chance: random.Random, units: Sequence[Unit]) -> list[tuple[Unit, ...]]:
    left, trains = chance.sample(units, len(units)), []
    while left:
        head, (size,) = left.pop(), chance.choices((1, 2, 3), SIZES)
        trains.append(form_train(head, left, size, _can_couple))
    return chance.sample(trains, len(trains))


def _can_couple(units: Sequence[Unit]) -> bool:
    types = [TYPES[unit.type] for unit in units]
    one_family = len({each.family for each in types}) == 1
    return one_family and sum(each.length for each in types) <= LONGEST_TRAIN


def _times(chance: random.Random, count: int, hours: dict[int, int]) -> list[int]:
    drawn = chance.choices(range(len(hours)), list(hours.values()), k=count)
    offsets = [(hour + chance.random()) * HOUR for hour in drawn]
    return spaced_times(min(hours) * HOUR, len(hours) * HOUR, 60 * GAP_MINUTES, offsets)


def fresh(
    family: str, seeds: Iterable[int], folder: Path, location: Path = LOCATION
) -> list[Instance]:
    """Writes each night to a folder of its own in `folder`."""
    yard, _ = read_location(location)
    instances = []
    for seed in seeds:
        home = folder / f"{family}-{seed}"
        write_hip(home, yard, draw(family, seed), None)
        instances.append(Instance(home.name, home / "location.json", home / "scenario.json"))
    return instances


def seed_range(text: str) -> range:
    first, last = map(int, text.split(":"))
    if first >= last:
        raise ValueError(text)
    return range(first, last)


def main() -> None:
    parser = argparse.ArgumentParser(description="Draws fresh nights for Kleine Binckhorst.")
    parser.add_argument("families", nargs="+", metavar="FAMILY", help="night-N or parking-N")
    about = "from FIRST up to but not including END (default 100:105)"
    parser.add_argument(
        "--seeds", type=seed_range, default="100:105", metavar="FIRST:END", help=about
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR")
    options = parser.parse_args()
    require_shared()
    try:
        for family in options.families:
            for instance in fresh(family, options.seeds, options.output):
                print(instance.scenario)
    except ValueError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
