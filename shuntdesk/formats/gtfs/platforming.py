"""Platforms for the calls that a feed puts on none, or on one that cannot take them.

Afterwards every call can be worked from and to the sidings, so nothing that is assumed here can
make a timetable impossible.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count, pairwise
from typing import Any

from shuntdesk.model.circulation import Circulation
from shuntdesk.model.network import Platform, PlatformSource, Terminal, Trip
from shuntdesk.text import joined, message

LONGEST_TURN = 60  # minutes from an arrival to a departure that share a platform
CLEAR = 2  # minutes between two trains on an assumed platform


@dataclass(eq=False)
class _TerminalCall:
    trip: Trip
    leaving: bool
    time: int
    platform: str  # empty while it has none
    ready: int = 0  # minutes before it leaves for which a change of platform needs this one
    visit: list["_TerminalCall"] = field(
        default_factory=list
    )  # the calls of its stay, once settled


def fit_platforms(work: Circulation, *, afresh: bool) -> tuple[Circulation, list[str]]:
    """The planner's own platforms keep their trips. Assumed ones do too, unless `afresh`."""
    network = work.network
    if all(platform.source is PlatformSource.PLANNER for platform in network.platforms):
        return work, []
    given = {
        key: platform
        for key, platform in network.platform.items()
        if not (afresh and platform.source is PlatformSource.ASSUMED)
    }
    calls: dict[str, list[_TerminalCall]] = defaultdict(list)
    for trip in network.trips:
        for place, name, leaving, time in (
            (trip.origin, trip.origin_platform, True, trip.departure),
            (trip.destination, trip.destination_platform, False, trip.arrival),
        ):
            known = name if (place, name) in given else ""
            calls[place].append(_TerminalCall(trip, leaving, time, known))
    platforms: list[Platform] = []
    changes: dict[str, dict[str, Any]] = defaultdict(dict)
    moved: Counter[str] = Counter()
    for station in network.stations:
        own = [platform for (name, _), platform in given.items() if name == station.name]
        before = {call: call.platform for call in calls[station.name]}
        platforms += _StationPlatforms(work, station, own, calls[station.name]).fit()
        for call, old in before.items():
            moved[station.name] += old not in ("", call.platform)
            if old != call.platform:
                side = "origin_platform" if call.leaving else "destination_platform"
                changes[call.trip.name][side] = call.platform
    if not changes:
        return work, []
    trips = [t.replace(**changes[t.name]) if t.name in changes else t for t in network.trips]
    fitted = work.replace(network=network.replace(trips=trips, platforms=platforms))
    return fitted, list(_notices(platforms, +moved))


def _notices(platforms: list[Platform], moved: Counter[str]) -> Iterator[str]:
    assumed = Counter(each.station for each in platforms if each.source is PlatformSource.ASSUMED)
    if assumed:
        yield message(
            "For the calls without a platform, as many are assumed as let trains turn round where "
            "they arrive: {stations}.",
            stations=joined((f"{name} ({n})" for name, n in assumed.items()), ", "),
        )
    if moved:
        yield message(
            "These calls were put on another platform, as theirs leaves no time to turn round, "
            "shunt or keep a connection: {stations}. A shorter turnaround may suit this timetable.",
            stations=joined((f"{name} ({n})" for name, n in moved.items()), ", "),
        )


class _StationPlatforms:
    def __init__(
        self,
        work: Circulation,
        station: Terminal,
        given: list[Platform],
        calls: list[_TerminalCall],
    ) -> None:
        self._work, self._station, self._given = work, station, given
        self._calls = sorted(calls, key=lambda call: (call.time, not call.leaving))
        self._planners = {each.name for each in given if each.source is PlatformSource.PLANNER}
        self._taken: dict[str, set[int]] = defaultdict(set)

    def fit(self) -> list[Platform]:
        self._keep_connections()
        self._turn_on_given_platforms()
        for visit in sorted(self._visits(), key=lambda v: v[0].platform not in self._planners):
            if (name := visit[0].platform) and not self._book(visit, name, name in self._planners):
                for call in visit:
                    call.platform = ""
        self._turn_the_others()
        return self._with_assumed()

    def _visits(self) -> list[list[_TerminalCall]]:
        return list({id(c.visit or c): c.visit or [c] for c in self._calls}.values())

    def _join(self, one: _TerminalCall, other: _TerminalCall) -> None:
        visit = list(dict.fromkeys([*(one.visit or [one]), *(other.visit or [other])]))
        for call in visit:
            call.visit, call.platform = visit, one.platform or other.platform

    def _keep_connections(self) -> None:
        """A required connection stays on its platform, unless it has the time to shunt."""
        rules, station = self._work.rules, self._station
        arriving = {call.trip.name: call for call in self._calls if not call.leaving}
        leaving = {call.trip.name: call for call in self._calls if call.leaving}
        pairs = sorted(p for p in self._work.required if p[0] in arriving and p[1] in leaving)
        portions = Counter(call for a, b in pairs for call in (arriving[a], leaving[b]))
        for one, other in ((arriving[a], leaving[b]) for a, b in pairs):
            gap, codes = other.time - one.time, {one.platform, other.platform} - {""}
            spare = gap - max(rules.turnaround, 2 * rules.dwell)
            one.visit, other.visit = one.visit or [one], other.visit or [other]  # for no other turn
            by_sidings = spare >= 2 * station.siding_minutes and station.room > 0
            if gap <= 0 or (
                by_sidings and (gap > LONGEST_TURN or (one.platform and other.platform))
            ):
                continue
            alone = portions[one] == portions[other] == 1
            if len(codes) == 2 and alone and spare >= station.replatform_minutes:
                other.ready = gap - rules.dwell - station.replatform_minutes
            elif len(codes) < 2 or not codes & self._planners:
                self._join(one, other)

    def _can_turn(self, arrival: _TerminalCall, departure: _TerminalCall) -> bool:
        gap = departure.time - arrival.time
        odd = arrival.trip.arrives_sooner + departure.trip.leaves_later
        return gap > 0 and gap + odd // 60 >= self._work.rules.turnaround

    def _turn_on_given_platforms(self) -> None:
        by_platform = defaultdict(list)
        for call in self._calls:
            by_platform[call.platform].append(call)
        by_platform.pop("", None)
        for calls in by_platform.values():
            for one, other in pairwise(calls):
                if (
                    not (one.leaving or one.visit or other.visit)
                    and other.leaving
                    and one.trip.family == other.trip.family
                    and self._can_turn(one, other)
                    and other.time - one.time <= self._without_sidings
                ):
                    self._join(one, other)

    @property
    def _without_sidings(self) -> int:
        """The longest turn that has no time to go by the sidings."""
        rules = self._work.rules
        return max(rules.turnaround, 2 * rules.dwell) + 2 * self._station.siding_minutes - 1

    def _turn_the_others(self) -> None:
        """Each departure takes the last unit to be ready, so that a surplus goes to the sidings.
        The turns that are left are then made first in, first out."""
        waiting: dict[str, list[_TerminalCall]] = defaultdict(list)
        turns: dict[str, list[tuple[_TerminalCall, _TerminalCall]]] = defaultdict(list)
        longest = max(LONGEST_TURN, self._without_sidings)
        for call in [call for call in self._calls if not call.visit]:
            arrivals = waiting[call.trip.family]
            if not call.leaving:
                arrivals.append(call)
                continue
            while arrivals and call.time - arrivals[0].time > longest:
                arrivals.pop(0)
            for arrival in reversed(arrivals):
                if self._can_turn(arrival, call) and self._may_share(arrival, call):
                    arrivals.remove(arrival)
                    if not call.platform:
                        turns[call.trip.family].append((arrival, call))
                    break
        for pairs in turns.values():
            firsts = sorted((a for a, _ in pairs), key=lambda a: (a.time, -a.trip.arrives_sooner))
            in_order = list(zip(firsts, (b for _, b in pairs), strict=True))
            for pair in in_order if all(self._can_turn(*p) for p in in_order) else pairs:
                self._join(*pair)

    def _may_share(self, arrival: _TerminalCall, departure: _TerminalCall) -> bool:
        """A call without a platform takes the other's, if that is free for the turn."""
        name = arrival.platform or departure.platform
        if not name or (arrival.platform and departure.platform):
            return not name
        booked = self._slots([arrival if arrival.platform else departure])
        needed = self._slots([arrival, departure])
        if self._taken[name].isdisjoint(needed - booked):
            self._taken[name] |= needed
            self._join(arrival, departure)
            return True
        return False

    def _slots(self, visit: list[_TerminalCall], margin: int = 0) -> set[int]:
        """Half minutes, since a train may arrive in the minute in which another leaves. In
        balanced diagrams they come round with the period."""
        dwell = self._work.rules.dwell
        first, last = (pick(visit, key=lambda call: call.time) for pick in (min, max))
        start = 2 * (first.time - max(dwell, first.ready)) if first.leaving else 2 * first.time + 1
        end = 2 * last.time if last.leaving else 2 * (last.time + dwell) + 1
        slots = range(start, end + 1 + 2 * margin)
        cycle = 2 * self._work.period
        return {slot % cycle for slot in slots} if self._work.rules.balance else set(slots)

    def _book(self, visit: list[_TerminalCall], name: str, anyway: bool = False) -> bool:
        slots = self._slots(visit)
        if fits := anyway or self._taken[name].isdisjoint(slots):
            self._taken[name] |= slots
        return fits

    def _with_assumed(self) -> list[Platform]:
        """Each fleet has its own."""
        given = {platform.name for platform in self._given}
        names = (name for n in count(1) if (name := f"{'X' * bool(given)}{n}") not in given)
        assumed: dict[str, list[str]] = defaultdict(list)
        visits = [visit for visit in self._visits() if not visit[0].platform]
        booked = [(self._slots(visit, CLEAR), visit) for visit in visits]
        for slots, visit in sorted(booked, key=lambda each: min(each[0])):
            own = assumed[visit[0].trip.family]
            if not (name := next((n for n in own if self._taken[n].isdisjoint(slots)), "")):
                own.append(name := next(names))
            self._taken[name] |= slots
            for call in visit:
                call.platform = name
        ends: dict[str, set[str]] = defaultdict(set)
        for call in self._calls:
            ends[call.platform].add(call.trip.leaves_by if call.leaving else call.trip.enters_by)
        row = {"station": self._station.name, "length": None, "source": PlatformSource.ASSUMED}
        row["open_ends"] = "".join(sorted(set().union(*ends.values())))
        new = sorted((n for own in assumed.values() for n in own), key=lambda n: (len(n), n))
        return [
            *(
                p.replace(open_ends="".join(sorted({*p.open_ends, *ends[p.name]})))
                for p in self._given
            ),
            *(Platform.model_validate(row | {"name": name}) for name in new),
        ]
