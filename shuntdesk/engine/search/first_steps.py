"""The list that the search begins from: the starting plan, the pins, and a guess at the rest."""

from collections import defaultdict
from collections.abc import Sequence
from random import Random

from shuntdesk.engine.search.first_matching import first_matching
from shuntdesk.engine.search.flatten import Flat
from shuntdesk.engine.search.steps import LEEWAY, NEVER, NONE, Fixed, Step, StepKind
from shuntdesk.model.pins import PlainPin, RoutePin, TimePin, TrackPin
from shuntdesk.model.plan import ActionKind, Plan
from shuntdesk.model.timeline import Match

# A guess at a move with a reversal.
MOVE_SECONDS = 600
ROUTE_PINNED = Fixed.UNITS | Fixed.DESTINATION | Fixed.LEG


class NoMatchingError(Exception):
    """No unit of the right type is allowed in some outgoing train."""


def first_steps(
    flat: Flat, pins: Sequence[PlainPin], start: Plan | None, matches: Sequence[Match]
) -> list[Step]:
    """The kernel inserts the moves that bring a step's units together."""
    draft = _Draft(flat, Random(0))
    known = {flat.train_index(m.train): draft.indices(m.units) for m in matches}
    matching = first_matching(flat, known)
    if matching is None:
        raise NoMatchingError
    if start:
        draft.follow(start)
    for pin in sorted(pins, key=lambda pin: not isinstance(pin, RoutePin)):
        draft.pin(pin)
    draft.add_arrivals()
    draft.add_departures(matching)
    return draft.ordered()


class _Draft:
    def __init__(self, flat: Flat, random: Random) -> None:
        self.flat, self.random = flat, random
        self.steps: list[Step | None] = []
        self.of_unit = defaultdict[int, list[int]](list)
        self.comes = {
            unit: train["time"] if index >= flat.standing_count else -NEVER
            for index, train in enumerate(flat.trains[: len(flat.incoming)])
            for unit in self.row(index)
        }
        self.guessed: dict[int, int] = {}

    def indices(self, units: Sequence[int]) -> list[int]:
        return [self.flat.unit_index[unit] for unit in units if unit in self.flat.unit_index]

    def row(self, train: int) -> list[int]:
        first = self.flat.trains[train]["first"]
        return self.flat.lists[first : first + self.flat.trains[train]["size"]]

    def add(self, step: Step) -> None:
        for unit in step.units:
            self.of_unit[unit].append(len(self.steps))
        self.steps.append(step)

    def steps_of(self, units: Sequence[int]) -> list[tuple[int, Step]]:
        """The steps of any of these units with their indices, by time."""
        found = ((i, self.steps[i]) for i in {i for unit in units for i in self.of_unit[unit]})
        return sorted(((i, step) for i, step in found if step), key=lambda s: (s[1].start, s[0]))

    def follow(self, plan: Plan) -> None:
        """Each move and service of the plan, as far as the scenario still has its units."""
        flat = self.flat
        for action in sorted(plan.actions, key=lambda action: (action.start, action.end)):
            units, start = list(dict.fromkeys(self.indices(action.units))), flat.time(action.start)
            if not 0 < len(units) <= flat.longest_train:
                continue
            step = Step(StepKind.MOVE, units, start, want=start, original=True)
            if action.staff:
                step = step._replace(worker=flat.roster.index(action.staff[0]))
            if action.kind is ActionKind.SERVICE and flat.mask([action.task]):
                self.add(step._replace(serve=flat.mask([action.task])))
            elif action.path and action.path[-1] in flat.track_index and action.track is not None:
                leg = flat.leg_index.get((action.track, *action.path), NONE)
                track = flat.track_index[action.path[-1]]
                over = action.end - action.start - flat.legs[leg]["seconds"] if leg != NONE else 0
                stretch = over if 0 < over <= LEEWAY else 0
                self.add(step._replace(destination=track, leg=leg, serve=0, stretch=stretch))

    def pin(self, pin: PlainPin) -> None:
        if isinstance(pin, RoutePin):
            self._pin_route(pin)
        elif isinstance(pin, TimePin):
            self._pin_time(pin)
        elif isinstance(pin, TrackPin) and not pin.forbid and pin.track in self.flat.track_index:
            self._pin_track(pin)

    def _own_moves(self, units: list[int]) -> list[tuple[int, Step]]:
        moves = ((i, step) for i, step in self.steps_of(units) if step.destination != NONE)
        return [(i, step) for i, step in moves if sorted(step.units) == sorted(units)]

    def _pin_route(self, pin: RoutePin) -> None:
        flat, units = self.flat, self.indices(pin.units)
        if pin.path not in flat.leg_index or not 0 < len(units) <= flat.longest_train:
            return
        leg = flat.leg_index[pin.path]
        origin, track = flat.legs[leg]["origin"], flat.legs[leg]["destination"]
        at = NONE if pin.start is None else flat.time(pin.start)
        fields = {"origin": origin, "destination": track, "leg": leg, "pinned": ROUTE_PINNED}
        own = self._own_moves(units)
        if any(step.pinned and step.leg == leg and at in (NONE, step.at) for _, step in own):
            return
        alike = [
            (i, s)
            for i, s in own
            if s.destination == track and s.at == NONE and (s.leg == leg or not s.pinned)
        ]
        if alike:
            index, step = min(alike, key=lambda s: (s[1].leg != leg, abs(s[1].start - at)))
            self.steps[index] = step._replace(
                **fields, at=at, start=step.start if at == NONE else at
            )
        else:
            start = at if at != NONE else self._guess_time(units, origin, track)
            self.add(Step(StepKind.MOVE, units, start, at=at)._replace(**fields))

    def _guess_time(self, units: list[int], origin: int, track: int) -> int:
        """For a pinned move with no time: first, after what led to its origin, or last."""
        came = max(self.comes[unit] for unit in units)
        for _, step in self.steps_of(units):
            if step.destination == origin:
                return step.start + 1
        if not self.flat.tracks[track]["busy"]:
            return max(came, 0) + (not self.flat.tracks[origin]["busy"]) * 2 * MOVE_SECONDS
        return NEVER

    def _pin_time(self, pin: TimePin) -> None:
        units, at = self.indices(pin.units), self.flat.time(pin.start)
        own = self._own_moves(units)
        if any(step.at == at for _, step in own) or not 0 < len(units) <= self.flat.longest_train:
            return
        loose = [(i, step) for i, step in own if step.at == NONE]
        if loose:
            index, step = min(loose, key=lambda s: abs(s[1].start - at))
            self.steps[index] = step._replace(at=at, start=at, pinned=step.pinned | Fixed.UNITS)
        else:
            track = self._some_track(units)
            self.add(Step(StepKind.MOVE, units, at, destination=track, at=at, pinned=Fixed.UNITS))

    def _pin_track(self, pin: TrackPin) -> None:
        unit, track = self.flat.unit_index[pin.unit], self.flat.track_index[pin.track]
        hold = Step(StepKind.HOLD, [unit], 0, origin=track, pinned=Fixed.UNITS)
        if pin.start is not None and pin.end is not None:
            start = self.flat.time(pin.start)
            self.add(hold._replace(start=start, want=start, at=self.flat.time(pin.end)))
            return
        there = (step.start for _, step in self.steps_of([unit]) if step.destination == track)
        self.add(hold._replace(start=next(there, max(self.comes[unit], 0)) + 1))

    def _some_track(self, units: list[int], tasks: int = 0) -> int:
        """A track that takes the train, offers the tasks, and has been guessed least."""
        tracks, length = self.flat.tracks, sum(self.flat.units[unit]["length"] for unit in units)

        def merit(index: int) -> tuple[bool, bool, bool, bool, float]:
            track = tracks[index]
            room = track["length"] - self.guessed.get(index, 0) - 50_000 * self.random.random()
            offers = bool(track["offers"] & tasks)
            return (
                track["length"] >= length,
                offers,
                bool(track["parking"]),
                not track["busy"],
                room,
            )

        best = max(range(len(tracks)), key=merit)
        self.guessed[best] = self.guessed.get(best, 0) + length
        return best

    def add_arrivals(self) -> None:
        flat = self.flat
        for train in range(flat.standing_count, len(flat.incoming)):
            units, time = self.row(train), flat.trains[train]["time"]
            arrive = Step(StepKind.ARRIVE, units, time, train=train)
            own = self.steps_of(units)
            moves = [(i, step) for i, step in own if step.kind != StepKind.HOLD]
            if moves and _is_move_of(moves[0][1], units) and self._follows_on(moves[0][1], train):
                index, step = moves[0]
                self.steps[index] = step._replace(
                    kind=StepKind.ARRIVE, train=train, start=max(step.start, time), origin=NONE
                )
                self._drop_holds(own, flat.trains[train]["track"], step.start)
            elif any(step.original for _, step in own):
                self.add(arrive._replace(serve=0, original=True))
            else:
                self.add(arrive._replace(destination=self._some_track(units)))

    def _follows_on(self, move: Step, train: int) -> bool:
        """Whether the move is the arriving train's way off its track, with no long stay there."""
        data = self.flat.trains[train]
        stays = (
            self.flat.tracks[data["track"]]["parking"]
            and move.start > data["ready"] + 3 * MOVE_SECONDS
        )
        return move.origin in (NONE, data["track"]) and not stays

    def _drop_holds(self, steps: list[tuple[int, Step]], track: int, start: int) -> None:
        """A hold on the arrival track cannot come between the arrival and its move."""
        for index, step in steps:
            if step.kind == StepKind.HOLD and step.origin == track and step.start <= start:
                self.steps[index] = None

    def add_departures(self, matching: dict[int, list[int]]) -> None:
        flat = self.flat
        for train, units in matching.items():
            data = flat.trains[train]
            leaves = train < len(flat.incoming) + len(flat.scenario.departures)
            kind = StepKind.DEPART if leaves else StepKind.SETTLE
            own = self.steps_of(units)
            for index, step in own:
                if step.kind == StepKind.MOVE and step.start > data["time"] and not step.pinned:
                    self.steps[index] = None
            own = self.steps_of(units)
            moves = [(i, step) for i, step in own if step.kind != StepKind.HOLD]
            index, last = moves[-1] if moves else (NONE, None)
            after = [(i, step) for i, step in own if last and step.start > last.start]
            if leaves and last and last.kind == StepKind.MOVE and _is_move_of(last, units):
                if last.destination == data["track"] or (
                    not last.original
                    and last.leg == NONE
                    and data["ready"] - last.start < 3 * MOVE_SECONDS
                ):
                    start = (
                        min(last.start, data["ready"] - MOVE_SECONDS)
                        if last.want == NONE and last.at == NONE
                        else last.start
                    )
                    self.steps[index] = last._replace(
                        kind=kind, train=train, start=start, destination=data["track"]
                    )
                    self._drop_holds(after, data["track"], NEVER)
                    continue
            track, start = data["track"], data["ready"] - MOVE_SECONDS
            went = [step.destination for _, step in moves if step.destination != NONE]
            if data["anywhere"] and went:
                track = went[-1]
            if not leaves:
                # Those that stand on the A side go in first.
                start -= MOVE_SECONDS * (10 - min(max(data["rank"], 0), 10))
            elif went and went[-1] == track:
                start = data["ready"]
            start = max([start, *(step.start for _, step in own if step.start < NEVER)])
            self.add(
                Step(
                    kind,
                    units,
                    start,
                    train=train,
                    destination=track,
                    serve=0 if went and last and last.original else -1,
                )
            )

    def ordered(self) -> list[Step]:
        """By time, but no step of a unit before its arrival or after its last."""
        steps = [step for step in self.steps if step]
        goes = {
            u: step.start
            for step in steps
            if step.kind in (StepKind.DEPART, StepKind.SETTLE)
            for u in step.units
        }
        turn = {
            StepKind.ARRIVE: 0,
            StepKind.HOLD: 1,
            StepKind.MOVE: 2,
            StepKind.DEPART: 3,
            StepKind.SETTLE: 3,
        }
        timed = []
        for step in steps:
            low = max(self.comes[unit] for unit in step.units)
            high = min(goes.get(unit, NEVER) for unit in step.units)
            if step.kind in (StepKind.DEPART, StepKind.SETTLE):
                high = max(high, low)
            if low <= high or step.kind == StepKind.ARRIVE:
                timed.append(step._replace(start=min(max(step.start, low), max(high, low))))
        return sorted(timed, key=lambda step: (step.start, turn[StepKind(step.kind)]))


def _is_move_of(step: Step, units: list[int]) -> bool:
    return step.destination != NONE and sorted(step.units) == sorted(units)
