"""A feed's trips with their stop times, mended where that is unambiguous, and put on dates."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from shuntdesk.formats.gtfs.feed import Feed, FeedDefects, FeedIds, FeedRecord, seconds_of
from shuntdesk.formats.gtfs.stops import FeedStop, FeedStops
from shuntdesk.model.errors import InputError
from shuntdesk.text import DAY, message

LATEST = 14 * DAY  # from a service day's midnight


class StopCall(NamedTuple):
    stop: FeedStop
    arrival: int | None  # seconds; both are None at a stop on the way that has no times
    departure: int | None


@dataclass(frozen=True, eq=False)
class TripPattern:
    """A trip as the feed lists it, for all its dates and repetitions."""

    record: FeedRecord  # in trips.txt
    calls: tuple[StopCall, ...]
    departure: int
    arrival: int
    starts: tuple[range, ...]  # from frequencies.txt


@dataclass(eq=False)
class FeedJourney:
    """One running of a pattern: its calls from `first` to `last`, `shift` seconds later."""

    pattern: TripPattern
    number: str
    family: str
    day: int
    shift: int
    first: int = 0
    last: int = 0
    # Where portions leave or join it, as indices of its calls.
    divides: list[int] = field(default_factory=list)
    joins: list[int] = field(default_factory=list)

    def stop(self, call: int) -> FeedStop:
        return self.pattern.calls[call].stop

    def times(self, call: int) -> tuple[int, int] | None:
        _, arrival, departure = self.pattern.calls[call]
        if arrival is None or departure is None:
            return None
        return arrival + self.shift, departure + self.shift

    @property
    def departure(self) -> int:
        return (self.pattern.calls[self.first].departure or 0) + self.shift

    @property
    def arrival(self) -> int:
        return (self.pattern.calls[self.last].arrival or 0) + self.shift


def read_patterns(
    feed: Feed, trips: Mapping[str, FeedRecord], ids: FeedIds, defects: FeedDefects
) -> dict[str, TripPattern]:
    """For those of `trips` that can be used. `ids` are those of all the feed's trips."""
    stops = FeedStops(feed, defects)
    rows: dict[str, list[FeedRecord]] = {id: [] for id in trips}
    strays: list[FeedRecord] = []

    def wanted(reference: str) -> bool:
        id = ids[reference]
        return id is None or id in rows

    for record in feed.records(
        "stop_times.txt", "trip_id", "stop_id", "stop_sequence", only=wanted
    ):
        id = ids[record.id("trip_id")]
        (strays if id is None else rows[id]).append(record)
    if strays:  # a mistyped id takes a stop, perhaps the first, from its trip
        defects.note(
            strays[0].error(
                "trip_id", message("there is no trip {trip}", trip=strays[0].id("trip_id"))
            ),
            message(
                "Stop times of trips that trips.txt does not list are left out: {strays}.",
                strays=len(strays),
            ),
        )
    starts, patterns = _frequencies(feed, trips, ids, defects), {}
    for id, trip in trips.items():
        try:
            calls = _calls(trip, rows[id], stops, defects)
        except InputError as error:
            defects.note(error, message("The trip {trip} is left out.", trip=id))
            continue
        if starts.get(id) != []:  # else none of its frequencies can be used
            times = calls[0].departure or 0, calls[-1].arrival or 0
            patterns[id] = TripPattern(trip, calls, *times, tuple(starts.get(id, ())))
    ways: dict[tuple[FeedStop, ...], int] = {}
    for pattern in patterns.values():
        way = tuple(call.stop for call in pattern.calls)
        ways[way] = max(ways.get(way, 0), pattern.arrival - pattern.departure)
    stops.doubt_positions(ways.items())
    stops.gather(dict.fromkeys(stop for way in ways for stop in way))
    return patterns


def _calls(
    trip: FeedRecord, rows: list[FeedRecord], stops: FeedStops, defects: FeedDefects
) -> tuple[StopCall, ...]:
    """Raises `InputError` for a trip whose first or last call is in doubt."""
    id, way = trip.id("trip_id"), _in_sequence(rows)
    if len(way) < 2:
        raise trip.error(
            "trip_id", message("stop_times.txt gives {id} fewer than two stops", id=id)
        )
    calls: list[StopCall] = []
    latest, days = 0, 0
    for row in way:
        stop = stops.find(row.id("stop_id"))
        try:
            if not stop:
                cause = message("stops.txt has no stop {stop_id}", stop_id=row.id("stop_id"))
                raise row.error("stop_id", cause)
            times = _times(row, needed=row is way[0] or row is way[-1])
        except InputError as error:
            if row is way[0] or row is way[-1]:
                raise
            defects.note(error, message("This stop on the way is left out."))
            continue
        for n, time in enumerate(times):
            if time + days < latest - DAY // 2 and time < DAY:
                days += DAY
                cause = message("the times of {id} go back at midnight", id=id)
                remedy = message("They are taken to be on the next day.")
                defects.note(row.error("arrival_time", cause), remedy)
            latest = times[n] = time + days * (time < DAY)
        calls.append(StopCall(stop, *times) if times else StopCall(stop, None, None))
    if not (calls[0].departure or 0) < (calls[-1].arrival or 0) <= LATEST:
        cause = message("{id} must arrive after it leaves, and within 14 days", id=id)
        raise way[-1].error("arrival_time", cause)
    return tuple(calls)


def _in_sequence(rows: list[FeedRecord]) -> list[FeedRecord]:
    """Without the rows that are there twice."""
    way: dict[int, FeedRecord] = {}
    for row in rows:
        if len(row.cells) > len(row.columns):
            row.check_cells()
        if (first := way.setdefault(row.whole("stop_sequence"), row)) is not row and any(
            first[column] != row[column] for column in ("stop_id", "arrival_time", "departure_time")
        ):
            cause = message("line {line} has the same number for another call", line=first.line)
            raise row.error("stop_sequence", cause)
    return [way[number] for number in sorted(way)]


def _times(row: FeedRecord, *, needed: bool) -> list[int]:
    """Of arrival and departure. Either stands for the other, if it is the only one."""
    arrival, departure = row.id("arrival_time"), row.id("departure_time")
    if not (arrival or departure or needed):
        return []
    try:
        return [seconds_of(arrival or departure), seconds_of(departure or arrival)]
    except ValueError:
        columns = ["arrival_time"] * bool(arrival) + ["departure_time"]
        return [row.seconds(column) for column in columns]  # to name the cell


def _frequencies(
    feed: Feed, trips: Collection[str], ids: FeedIds, defects: FeedDefects
) -> dict[str, list[range]]:
    """A trip in frequencies.txt is a pattern for many."""
    starts: dict[str, list[range]] = defaultdict(list)
    columns = "trip_id", "start_time", "end_time", "headway_secs"
    for r in feed.records("frequencies.txt", *columns) if feed.has("frequencies.txt") else ():
        if (id := ids[r.id("trip_id")]) and id in trips:
            own = starts[id]
            try:
                if (gap := r.whole("headway_secs")) < 1:
                    raise r.error("headway_secs", message("it must be above 0"))
                start, end = r.seconds("start_time"), r.seconds("end_time")
                if end < start - DAY // 2:
                    end += DAY
                    cause = message("the times of {id} go back at midnight", id=id)
                    remedy = message("They are taken to be on the next day.")
                    defects.note(r.error("end_time", cause), remedy)
                if not start <= end <= LATEST // 2:
                    raise r.error("end_time", message("it must be after start_time, within a week"))
                own.append(range(start, max(end, start + 1), gap))
            except InputError as error:
                defects.note(error, message("These repetitions are left out."))
    return starts


def runnings(pattern: TripPattern, number: str, family: str, day: int) -> Iterator[FeedJourney]:
    last = len(pattern.calls) - 1
    if not pattern.starts:
        yield FeedJourney(pattern, number, family, day, day * DAY, 0, last)
    for n, start in enumerate(sorted({s for each in pattern.starts for s in each}), start=1):
        shift = day * DAY + start - pattern.departure
        yield FeedJourney(pattern, f"{number}/{n}", family, day, shift, 0, last)


def duplicates(
    journeys: Iterable[FeedJourney], defects: FeedDefects
) -> dict[FeedJourney, FeedJourney]:
    """Each journey that repeats an earlier one's stations, platforms and times, with that one."""
    seen: dict[object, list[FeedJourney]] = defaultdict(list)
    found = {}
    for journey in journeys:
        alike = seen[journey.family, journey.stop(0).station, journey.departure, journey.arrival]
        if first := next((other for other in alike if _is_same_train(journey, other)), None):
            found[journey] = first
            record, other = journey.pattern.record, first.pattern.record.id("trip_id")
            cause = message(
                "{trip} has the stops and times of {other}", trip=record.id("trip_id"), other=other
            )
            defects.note(record.error("trip_id", cause), message("They are taken as one train."))
        else:
            alike.append(journey)
    return found


def _is_same_train(one: FeedJourney, other: FeedJourney) -> bool:
    return one.last == other.last and all(
        is_same_place(one.stop(n), other.stop(n))
        and (n in (0, one.last) or one.times(n) == other.times(n))
        for n in range(one.last + 1)
    )


def is_same_place(one: FeedStop, other: FeedStop) -> bool:
    codes = {one.platform, other.platform} - {""}
    return one.station == other.station and len(codes) < 2
