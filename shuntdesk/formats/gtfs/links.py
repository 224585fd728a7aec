"""The connections that a feed gives: blocks, linked trips, and portions that run coupled.

A journey is cut into legs where a portion leaves or joins it, since a trip has one formation.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from shuntdesk.formats.gtfs.feed import Feed, FeedDefects, FeedIds, FeedRecord
from shuntdesk.formats.gtfs.journeys import FeedJourney
from shuntdesk.model.network import MOST_COUPLED
from shuntdesk.text import message

LINKED_TRIPS = ("4", "5")  # the transfer types that one vehicle makes
LONGEST_PORTION_WAIT = 3 * 3600
THROUGH_RUNNING = 900  # seconds at most from one fleet's trip to another's, in one block


@dataclass(eq=False)
class JourneyLeg:
    """A journey from one call to another, in one formation."""

    journey: FeedJourney
    first: int
    last: int
    departure: int  # seconds
    arrival: int
    units: int
    onward: list["JourneyLeg"] = field(default_factory=list)
    earlier: list["JourneyLeg"] = field(default_factory=list)


@dataclass(frozen=True)
class _Link:
    """A unit comes with one journey to a call, and goes on with another from one of its own."""

    before: FeedJourney
    arrives: int
    after: FeedJourney
    leaves: int
    record: FeedRecord
    column: str


def legs_of(
    feed: Feed,
    journeys: Sequence[FeedJourney],
    same: Mapping[FeedJourney, FeedJourney],
    ids: FeedIds,
    defects: FeedDefects,
) -> list[JourneyLeg]:
    """`same` gives the journey that stands for each duplicate."""
    linker = _Linker(journeys, same, defects)
    linker.add_transfers(feed, ids)
    linker.run_through()
    linker.add_portions()
    linker.add_blocks()
    return linker.legs()


class _Linker:
    def __init__(
        self,
        journeys: Sequence[FeedJourney],
        same: Mapping[FeedJourney, FeedJourney],
        defects: FeedDefects,
    ) -> None:
        self._same, self._defects = same, defects
        self._journeys = [journey for journey in journeys if journey not in same]
        self._timed = [journey for journey in journeys if not journey.pattern.starts]
        self._links: list[_Link] = []

    def add_transfers(self, feed: Feed, ids: FeedIds) -> None:
        if not feed.has("transfers.txt"):
            return
        by_id: dict[str | None, dict[int, FeedJourney]] = defaultdict(dict)
        for journey in self._timed:
            own = by_id[journey.pattern.record.id("trip_id")]
            own[journey.day] = self._same.get(journey, journey)
        for r in feed.records("transfers.txt"):
            if r["transfer_type"] not in LINKED_TRIPS:
                continue
            for column in ("from_trip_id", "to_trip_id"):
                if not ids[r.id(column)]:
                    self._drop(r, column, message("there is no trip {trip}", trip=r.id(column)))
            following = by_id[ids[r.id("to_trip_id")]]
            for day, before in by_id[ids[r.id("from_trip_id")]].items():
                after = following.get(day)
                if not after or after.arrival <= before.departure:
                    # The reference lets a link lead to the next service day, if its times say so.
                    after = following.get(day + 1)
                    if after and after.pattern.departure >= before.pattern.arrival:
                        continue
                if after and after is not before:
                    self._link(before, after, r, "to_trip_id", portions=True)

    def run_through(self) -> None:
        """A train that runs on as another operator's, or another mode's, keeps its first fleet.
        Operators may use the same block ids, so a block shows this only by its short turns."""
        blocks: dict[object, list[FeedJourney]] = defaultdict(list)
        for journey in sorted(self._timed, key=lambda journey: journey.departure):
            if block := journey.pattern.record.id("block_id"):
                blocks[journey.day, block].append(journey)
        for members in blocks.values():
            if all(_runs_on(one, other) for one, other in pairwise(members)):
                for journey in members:
                    self._take_over(members[0], journey, journey.pattern.record, "block_id")
        fed: set[FeedJourney] = set()
        for link in sorted(self._links, key=lambda link: link.before.departure):
            if link.after not in fed and link.leaves == link.after.first:
                self._take_over(link.before, link.after, link.record, link.column)
            fed.add(link.after)

    def _take_over(
        self, before: FeedJourney, after: FeedJourney, record: FeedRecord, column: str
    ) -> None:
        if before.family != after.family:
            cause = message(
                "{trip} and {next} are of two fleets", trip=before.number, next=after.number
            )
            remedy = message("Both get a unit of {family}.", family=before.family)
            self._defects.note(record.error(column, cause), remedy)
            after.family = before.family

    def add_portions(self) -> None:
        """Two trips with the same first calls, or the same last, are one train that far."""
        linked = {journey for link in self._links for journey in (link.before, link.after)}
        for joining in (False, True):
            trains: dict[object, FeedJourney] = {}
            for journey in self._timed:
                if journey in self._same or journey in linked or journey.last - journey.first < 2:
                    continue
                main = trains.setdefault((journey.family, *_shared_end(journey, joining)), journey)
                if main is not journey:
                    self._share(main, journey, joining)

    def _share(self, main: FeedJourney, portion: FeedJourney, joining: bool) -> None:
        pairs = list(zip(_inwards(main, joining), _inwards(portion, joining), strict=False))
        for count, (own, its) in enumerate(pairs):
            if count and _reached(main, own, joining) != _reached(portion, its, joining):
                break
        else:
            return  # one lies wholly within the other, and may as well be a train of its own
        own, its = pairs[count - 1]
        if not (main.times(own) and portion.times(its)):
            return
        record = portion.pattern.record
        if joining:
            portion.last = its
            self._links.append(_Link(portion, its, main, own, record, "trip_id"))
        else:
            portion.first = its
            self._links.append(_Link(main, own, portion, its, record, "trip_id"))
        cause = message(
            "{trip} shares stops and times with {other}", trip=portion.number, other=main.number
        )
        remedy = message(
            "They are taken to run coupled, and to join or divide at {station}.",
            station=main.stop(own).station,
        )
        self._defects.note(record.error("trip_id", cause), remedy)

    def add_blocks(self) -> None:
        """A linked trip overrules a block, as the reference says."""
        goes_on = {link.before for link in self._links if link.arrives == link.before.last}
        comes_from = {link.after for link in self._links if link.leaves == link.after.first}
        blocks: dict[object, dict[FeedJourney, FeedRecord]] = defaultdict(dict)
        for journey in sorted(self._timed, key=lambda journey: journey.departure):
            if block := journey.pattern.record.id("block_id"):
                members = blocks[journey.day, journey.family, block]
                members[self._same.get(journey, journey)] = journey.pattern.record
        for members in blocks.values():
            pairs = list(pairwise(members))
            if clash := next((pair for pair in pairs if pair[1].departure < pair[0].arrival), None):
                cause = message(
                    "{trip} and {other} are in one block, but run at the same time",
                    trip=clash[0].number,
                    other=clash[1].number,
                )
                error = members[clash[1]].error("block_id", cause)
                self._defects.note(error, message("The block is not kept."))
                continue
            for before, after in pairs:
                if before not in goes_on and after not in comes_from:
                    self._link(before, after, members[after], "block_id", portions=False)

    def _link(
        self,
        before: FeedJourney,
        after: FeedJourney,
        record: FeedRecord,
        column: str,
        *,
        portions: bool,
    ) -> None:
        places = [(before.last, after.first)]
        if portions:
            places += [(n, after.first) for n in range(before.last - 1, before.first, -1)]
            places += [(before.last, n) for n in range(after.first + 1, after.last)]
        trips = {"trip": before.number, "next": after.number}
        for n, (arrives, leaves) in enumerate(places):
            came, goes = before.times(arrives), after.times(leaves)
            if came and goes and before.stop(arrives).station == after.stop(leaves).station:
                wait = goes[1] - came[0]
                if wait >= 0 and (n == 0 or wait <= LONGEST_PORTION_WAIT):
                    self._links.append(_Link(before, arrives, after, leaves, record, column))
                    return
        cause = message("{next} does not leave where {trip} has arrived by then", **trips)
        self._drop(record, column, cause)

    def _drop(self, record: FeedRecord, column: str, cause: str) -> None:
        self._defects.note(record.error(column, cause), message("The connection is not kept."))

    def legs(self) -> list[JourneyLeg]:
        links = []
        for link in {(k.before, k.arrives, k.after, k.leaves): k for k in self._links}.values():
            if link.before.family != link.after.family:
                trips = {"trip": link.before.number, "next": link.after.number}
                self._drop(
                    link.record,
                    link.column,
                    message("{trip} and {next} are of two fleets", **trips),
                )
                continue
            links.append(link)
            if link.before.first < link.arrives < link.before.last:
                link.before.divides.append(link.arrives)
            if link.after.first < link.leaves < link.after.last:
                link.after.joins.append(link.leaves)
        legs = [leg for journey in self._journeys for leg in _cut(journey)]
        ending = {(leg.journey, leg.last): leg for leg in legs}
        starting = {(leg.journey, leg.first): leg for leg in legs}
        for one, other in pairwise(legs):
            if one.journey is other.journey:
                _connect(one, other)
        for link in links:
            before = ending.get((link.before, link.arrives))
            after = starting.get((link.after, link.leaves))
            if not (before and after and _connect(before, after)):
                cause = message(
                    "{trip} has no time or no portion left for {next}",
                    trip=link.before.number,
                    next=link.after.number,
                )
                self._drop(link.record, link.column, cause)
        return legs


def _runs_on(one: FeedJourney, other: FeedJourney) -> bool:
    wait = other.departure - one.arrival
    meet = one.stop(one.last).station == other.stop(other.first).station
    return wait >= 0 and (one.family == other.family or (meet and wait <= THROUGH_RUNNING))


def _inwards(journey: FeedJourney, from_last: bool) -> range:
    calls = range(journey.first, journey.last + 1)
    return calls[::-1] if from_last else calls


def _reached(journey: FeedJourney, call: int, from_last: bool) -> object:
    """The stop, and the time at which a train from that end is there."""
    times = journey.times(call)
    return journey.stop(call), times and times[from_last]


def _shared_end(journey: FeedJourney, last: bool) -> tuple[object, ...]:
    end, second = _inwards(journey, last)[:2]
    if not journey.times(second):
        return (journey,)
    time = journey.arrival if last else journey.departure
    return journey.stop(end), time, _reached(journey, second, last)


def _cut(journey: FeedJourney) -> Iterator[JourneyLeg]:
    """At the calls that leave each leg some time."""
    first, departure = journey.first, journey.departure
    for last in sorted({*journey.divides, *journey.joins, journey.last}):
        arrival, onward = journey.times(last) or (0, 0)
        if last == journey.last or departure + 120 <= arrival <= onward <= journey.arrival - 120:
            portions = sum(n >= last for n in journey.divides)
            portions += sum(n <= first for n in journey.joins)
            units = min(1 + portions, MOST_COUPLED)
            yield JourneyLeg(journey, first, last, departure, max(arrival, departure + 1), units)
            first, departure = last, onward


def _connect(before: JourneyLeg, after: JourneyLeg) -> bool:
    """A platform takes one move a minute, so an arrival may be put forward, and the second of two
    portions may leave later, each by a minute or two. Gives whether there was the time for it."""
    if max(len(before.onward), len(after.earlier)) >= MOST_COUPLED:
        return False
    # One train divides, or several join. Trains that exchange portions need a station's own plan.
    divides = before.onward or any(len(leg.onward) > 1 for leg in after.earlier)
    joins = after.earlier or any(len(leg.earlier) > 1 for leg in before.onward)
    if divides and joins:
        return False
    arrival, departure = -(-before.arrival // 60), after.departure // 60
    while departure in {leg.departure // 60 for leg in before.onward}:
        departure += 1
    arrival = min(arrival, departure - 1)
    while arrival in {-(-leg.arrival // 60) for leg in after.earlier}:
        arrival -= 1
    if arrival <= before.departure // 60 or departure >= -(-after.arrival // 60):
        return False
    before.arrival = min(before.arrival, 60 * arrival)
    after.departure = max(after.departure, 60 * departure)
    before.onward.append(after)
    after.earlier.append(before)
    return True
