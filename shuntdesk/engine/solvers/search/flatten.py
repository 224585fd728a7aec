"""The problem in the kernel's terms: indices, millimetres, and seconds from the start."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import ceil

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.operations import Consist, Permissions, TrainScope, operations_of
from shuntdesk.engine.operations.station_yards import StationYards
from shuntdesk.engine.solvers.search.book import FlatBook
from shuntdesk.engine.solvers.search.calendars import Calendars
from shuntdesk.engine.solvers.search.choices import MatchingOptions
from shuntdesk.engine.solvers.search.kernel.core import BUT_FOR_LAST_MOVE, CLOSED, OPEN, PLATFORM
from shuntdesk.engine.solvers.search.leg_table import LegTable
from shuntdesk.engine.solvers.search.staff import StaffTable
from shuntdesk.engine.solvers.search.steps import LONGEST_TIME, NEVER, NONE, lasting
from shuntdesk.engine.solvers.search.under_way import under_way
from shuntdesk.model.errors import InputError
from shuntdesk.model.pins import PlainPin, RoutePin, ServicePin, StaffPin, TimePin, TrackPin
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.scenario import Arrival, Departure
from shuntdesk.model.situation import Situation, UnitProgress
from shuntdesk.text import message

# The kernel adds lengths in 32 bits, and holds a set of tasks in 64.
LONGEST_LENGTH = 1_000_000_000
MOST_TASKS = 62
MOST_CARRIAGES = 10_000  # of a unit, as far as rules on a train's length go
# Its tables by track, unit and train are indexed in 32 bits.
MOST_TRACKS, MOST_UNITS = 10_000, 20_000
# The search may couple this many units for a move, even if no timetabled train is that long.
LONGEST_SHUNT = 4

Record = dict[str, int]


class FlatProblem:
    """The fields that `kernel.tables.KernelTables` copies, and the ids behind their indices.

    It takes over the route tables of an `earlier` one for the same railway, if they have its legs.
    """

    def __init__(
        self,
        problem: Problem,
        pins: Sequence[PlainPin],
        situation: Situation | None,
        budget: TimeBudget,
        earlier: "FlatProblem | None" = None,
    ) -> None:
        self.operations = operations_of(problem)
        self.situation = situation = situation or Situation()
        self.yard, self.scenario = problem.yard, problem.scenario
        self.start, scenario = problem.start or Plan(), self.scenario
        standing = sorted(scenario.standing_at_start, key=lambda train: train.standing_index or 0)
        self.incoming = (*standing, *scenario.arrivals)
        self.outgoing = scenario.outgoing
        self.standing_count = len(standing)
        self.zero = min([scenario.start, *(train.time for train in scenario.arrivals)])
        self.horizon = self.time(scenario.end)
        self.unit_ids = [unit.id for train in self.incoming for unit in train.units]
        self.unit_index = _indexed(self.unit_ids)
        self.type_index = {name: i for i, name in enumerate(scenario.unit_type)}
        self.task_names = sorted({task.name for u in scenario.unit.values() for task in u.tasks})
        self._refuse_past_the_caps()
        # Lengths are in millimetres, unless all units together would then be too long.
        total = self.operations.fleet.consist(self.unit_ids).length
        self.grain = total // LONGEST_LENGTH + 1

        self.like_units = self._like_units()

        legs = self.leg_table = self._leg_table(pins, earlier, budget)
        self.most_legs = legs.most_legs
        self.leg_list, self.leg_index, self.legs = legs.legs, legs.index, legs.records
        self.first_leg, self.headways, self.releases = legs.first, legs.headways, legs.releases
        self.lists = list(legs.locks)
        self.staff = StaffTable(self.operations, self.track_ids, self.lists, self.time)
        budget.check()
        self._flatten_tracks()
        self._flatten_facilities()
        self._flatten_units(pins)
        self._flatten_trains(pins)
        self.choices = MatchingOptions(self.unit_ids, len(self.incoming), self.outgoing, pins)
        self.book = FlatBook(self, budget)
        self.facts = under_way(self, situation, legs.lock_index)

    def _refuse_past_the_caps(self) -> None:
        days = ceil((self.scenario.end - self.zero) / 86_400)
        tracks = len(self.operations.graph.tracks)
        if (count := len(self.task_names)) > MOST_TASKS:
            cause = message(
                "the search takes at most {most} kinds of task, not {count}",
                most=MOST_TASKS,
                count=count,
            )
        elif self.scenario.end - self.zero > LONGEST_TIME:
            cause = message(
                "the search takes at most {most} days, not {count}",
                most=LONGEST_TIME // 86_400,
                count=days,
            )
        elif (count := len(self.unit_ids)) > MOST_UNITS:
            cause = message(
                "the search takes at most {most} units, not {count}", most=MOST_UNITS, count=count
            )
        elif tracks > MOST_TRACKS:
            cause = message(
                "the search takes at most {most} tracks, not {count}",
                most=MOST_TRACKS,
                count=tracks,
            )
            raise InputError("", message("the location"), cause)
        else:
            return
        raise InputError("", message("the scenario"), cause)

    def _like_units(self) -> dict[Consist, list[int]]:
        """Units that no rule tells apart, by the first of them. With no rules there are none."""
        scopes = [TrainScope.of(rule) for rule in self.operations.rules.entries]
        named = {unit for scope in scopes for unit in scope.units | scope.waived}
        classes = defaultdict[tuple[str, int | None], list[int]](list)
        for index, id in enumerate(self.unit_ids if scopes else ()):
            classes[self.scenario.unit[id].type, id if id in named else None].append(index)
        consist = self.operations.fleet.consist
        return {consist([self.unit_ids[units[0]]]): units for units in classes.values()}

    def _leg_table(
        self, pins: Sequence[PlainPin], earlier: "FlatProblem | None", budget: TimeBudget
    ) -> LegTable:
        operations, paths = self.operations, _given_paths(self.start, pins)
        pinned = {pin.track for pin in pins if isinstance(pin, TrackPin)}
        ends = {part for path in paths for part in (path[0], path[-1])}
        has_traffic = self.scenario.through_trains or self.scenario.closures
        finder = operations.route_finder(pinned | ends, 3 if has_traffic else 1)
        self.track_ids = list(dict.fromkeys([*finder.stops, *sorted(operations.timetabled)]))
        self.track_index = _indexed(self.track_ids)
        legs = map(operations.driving.leg, paths)
        given = [leg for leg in legs if leg and leg.origin in self.track_index]
        if earlier and earlier.operations is operations:
            self.calendars: Calendars = earlier.calendars
            table: LegTable = earlier.leg_table
            if table.finder is finder and all(leg.path in table.index for leg in given):
                return table
        else:
            self.calendars = Calendars(operations.reservations, self.time)
        held = {*self.situation.locks, *(p for run in self.situation.moves for p in run.path[1:])}
        return LegTable(operations, finder, self.track_index, self.calendars, given, held, budget)

    def time(self, seconds: int) -> int:
        return min(max(seconds - self.zero, -LONGEST_TIME), 2 * LONGEST_TIME)

    def room(self, millimetres: int) -> int:
        return min(millimetres // self.grain, LONGEST_LENGTH + MOST_UNITS)

    def mask(self, tasks: Iterable[str]) -> int:
        return sum(1 << self.task_names.index(task) for task in set(tasks) & set(self.task_names))

    def train_index(self, outgoing: int) -> int:
        """The kernel's index of an outgoing train's id."""
        return self._train_index[outgoing]

    def row(self, train: int) -> list[int]:
        """An incoming train's units or an outgoing one's slots, from the A side."""
        first = self.trains[train]["first"]
        return self.lists[first : first + self.trains[train]["size"]]

    def _flatten_tracks(self) -> None:
        busy = {train.track for train in self.scenario.arrivals}
        busy.update(train.track for train in self.scenario.departures)
        through = {part for train in self.scenario.through_trains for part in train.parts}
        permissions, yards = self.operations.permissions, StationYards(self.operations.rules)
        areas = self._areas(through | set(filter(permissions.may_park, busy)))
        busy |= through
        pairs = [self.operations.fleet.consist(one.units * 2) for one in self.like_units]
        self.tracks: list[Record] = []
        for track in self.track_ids:
            zone = PLATFORM if track in yards.platforms else yards.yard_of.get(track, NONE)
            tasks = (task for f in self.yard.facilities if track in f.tracks for task in f.tasks)
            self.tracks.append(
                {
                    "length": self.room(self.operations.room.length(track)),
                    "usable": self.room(self.operations.room.usable(track)),
                    "waiting": permissions.may_park(track) or permissions.longest_wait(track) != 0,
                    "parking": permissions.may_park(track),
                    "reversal": permissions.may_turn(track),
                    "limits_stays": any(
                        permissions.stay_limits(track, one) for one in self.like_units
                    ),
                    "limits_turns": any(permissions.turn_price(track, pair) for pair in pairs),
                    "zone": zone,
                    "minimum_time": min(yards.minimum_time(track), LONGEST_TIME),
                    "busy": track in busy,
                    "area": areas.get(track, NONE),
                    "calendar": self.calendars.of_track(track),
                    "offers": self.mask(tasks),
                }
            )

    def _areas(self, crossed: set[int]) -> dict[int, int]:
        """Tracks share an area if legs join them that keep clear of the `crossed` parts."""
        joined: dict[int, set[int]] = {track: set() for track in self.track_ids}
        for leg in self.leg_list:
            if crossed.isdisjoint(leg.path):
                joined[leg.origin].add(leg.destination)
                joined[leg.destination].add(leg.origin)
        areas: dict[int, int] = {}
        for area, first in enumerate(self.track_ids):
            queue = [] if first in crossed else [first]
            for track in queue:
                if track not in areas:
                    areas[track] = area
                    queue += joined[track]
        return areas

    def _flatten_facilities(self) -> None:
        usable = [f for f in self.yard.facilities if f.capacity > 0 and self.mask(f.tasks)]
        self.facility_ids = [facility.id for facility in usable]
        self.serves = [int(track in f.tracks) for f in usable for track in self.track_ids]
        self.facilities: list[Record] = []
        first = 0
        for facility in usable:
            window, size = facility.window, min(facility.capacity, len(self.unit_ids))
            self.facilities.append(
                {
                    "tasks": self.mask(facility.tasks),
                    "opens": self.time(window.start) if window else 0,
                    "closes": self.time(window.end) if window else NEVER,
                    "first": first,
                    "size": size,
                }
            )
            first += size

    def _flatten_units(self, pins: Sequence[PlainPin]) -> None:
        families = list({unit_type.family: 0 for unit_type in self.scenario.unit_types})
        permissions, work = self.operations.permissions.with_pins(pins), self.operations.work
        services = (pin for pin in pins if isinstance(pin, ServicePin))
        places = {(p.unit, p.task): p for p in sorted(services, key=lambda p: p.start is not None)}
        people = (p for p in pins if isinstance(p, StaffPin) and (p.task or p.start is None))
        named = {(pin.unit, pin.task): self.staff.index(pin.worker) for pin in people}
        self.forbidden: list[int] = []
        self.units: list[Record] = []
        self.tasks: list[Record] = []
        for unit in map(self.scenario.unit.__getitem__, self.unit_ids):
            consist = self.operations.fleet.consist([unit.id])
            banned = [_ban(permissions, track, consist) for track in self.track_ids]
            earlier = {t.name: work.tasks_before(unit.id, t.name) - {t.name} for t in unit.tasks}
            self.forbidden += banned
            self.units.append(
                {
                    "length": -(-consist.length // self.grain),
                    "type": self.type_index[unit.type],
                    "family": families.index(self.scenario.unit_type[unit.type].family),
                    "split": lasting(consist.split_time),
                    "combine": lasting(consist.combine_time),
                    # A Reverse that must be in the plan takes a second at least.
                    "reversal": min(max(consist.cab_time, work.turns_need_a_reverse), LONGEST_TIME),
                    "walk": min(consist.walk_time, LONGEST_TIME),
                    "electric": consist.electric,
                    "has_banned_tracks": any(ban != OPEN for ban in banned),
                    "carriages": min(consist.carriages, MOST_CARRIAGES),
                    "pace": self.type_index[unit.type],
                    "preparation": work.preparation_time(consist),
                    "has_moved": self.situation.units.get(unit.id, UnitProgress()).moved,
                    "driver": named.get((unit.id, ""), NONE),
                    "tasks": self.mask(task.name for task in unit.tasks),
                    "required": self.mask(task.name for task in unit.tasks if not task.optional),
                }
            )
            for name in self.task_names:
                seconds = sum(task.duration for task in unit.tasks if task.name == name)
                pin = places.get((unit.id, name))
                track = self.track_index.get(pin.track, len(self.track_ids)) if pin else NONE
                start = self.time(pin.start) if pin and pin.start is not None else NONE
                skills = max((t.skills for t in unit.tasks if t.name == name), key=len, default=())
                self.tasks.append(
                    {
                        "seconds": lasting(seconds),
                        "people": len(skills),
                        "skills": self.staff.team(skills),
                        "track": track,
                        "start": start,
                        "worker": named.get((unit.id, name), NONE),
                        "earlier": self.mask(earlier.keys() & earlier.get(name, ())),
                        "later": self.mask(task for task in earlier if name in earlier[task]),
                    }
                )

    def _flatten_trains(self, pins: Sequence[PlainPin]) -> None:
        self.trains: list[Record] = []
        for index, came in enumerate(self.incoming):
            units = [self.unit_index[unit.id] for unit in came.units]
            self._add_train(came, units, None if index < self.standing_count else came.entry)
        self._train_index = {}
        for index, goes in enumerate(self.outgoing):
            self._train_index[goes.id] = len(self.trains)
            slots = [
                ~self.unit_index[slot.unit] if slot.unit is not None else self.type_index[slot.type]
                for slot in goes.slots
            ]
            self._add_train(
                goes, slots, goes.exit if index < len(self.scenario.departures) else None
            )
        planned = (len(action.units) for action in self.start.actions)
        pinned = (len(pin.units) for pin in pins if isinstance(pin, RoutePin | TimePin))
        self.longest_train = max(
            [LONGEST_SHUNT, *(train["size"] for train in self.trains), *planned, *pinned]
        )

    def _add_train(self, train: Arrival | Departure, row: list[int], gate: int | None) -> None:
        """`row` is head first for a train with a `gate`; the kernel lists from the A side."""
        comes = isinstance(train, Arrival)
        side, time, ready = 0, self.time(train.time), self.time(train.ready)
        if gate is None:
            time = ready = self.time(self.scenario.start if comes else self.scenario.end)
            if comes and train.id in self.situation.trains:
                ready = self.time(self.situation.trains[train.id][0])
        else:
            side = int(self.operations.graph.side_towards(train.track, gate) == "B")
            ready = max(ready, time) if comes else min(ready, time)
            if (side == 0) == comes:
                row = row[::-1]
        anywhere = isinstance(train, Departure) and train.any_track and gate is None
        ranked = train.standing_index is not None and not anywhere
        self.trains.append(
            {
                "track": self.track_index[train.track],
                "side": side,
                "time": time,
                "ready": ready,
                "rank": min(train.standing_index or 0, NEVER) if ranked else NONE,
                "anywhere": anywhere,
                "first": len(self.lists),
                "size": len(row),
            }
        )
        self.lists += row


def _ban(permissions: Permissions, track: int, consist: Consist) -> int:
    if permissions.may_stop(track, consist):
        return OPEN
    return BUT_FOR_LAST_MOVE if permissions.may_stop(track, consist, last_move=True) else CLOSED


def _indexed(ids: list[int]) -> dict[int, int]:
    return {id: index for index, id in enumerate(ids)}


def _given_paths(start: Plan, pins: Sequence[PlainPin]) -> list[tuple[int, ...]]:
    paths = [(a.track, *a.path) for a in start.actions if a.path and a.track is not None]
    return list(dict.fromkeys(paths + [pin.path for pin in pins if isinstance(pin, RoutePin)]))
