"""Seeded rule books: ones that a given plan just keeps, and arbitrary ones.

The limits are read off the plan's replay with arithmetic of their own, so that a book can judge the
checker, the proofs and the solvers alike.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from itertools import combinations, pairwise, permutations
from random import Random

from shuntdesk.engine.timeline.unfolding import plain_history
from shuntdesk.engine.walks import walking_times
from shuntdesk.model.base import SIDES, millimetres, opposite
from shuntdesk.model.plan import ActionKind, Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.rulebook import RULE_KINDS, Rule
from shuntdesk.model.yard import PartKind
from shuntdesk.text import DAY

ALL_KINDS = tuple(RULE_KINDS)
JUDGED_KINDS = (
    *("headway", "clearance", "ban", "longest-stay", "no-turn", "one-way", "no-route", "quiet"),
    *("driving", "speed", "task-order", "one-at-a-time", "preparation", "driver", "knowledge"),
)
LONGEST_HEADWAY = 1800
SWITCHES = {PartKind.SWITCH: 1, PartKind.ENGLISH_SWITCH: 2, PartKind.HALF_ENGLISH_SWITCH: 2}


def with_book(problem: Problem, book: Iterable[Rule]) -> Problem:
    """The problem with these rules after its own."""
    return problem.replace(rules=problem.rules.replace(book=(*problem.rules.book, *book)))


def book_kept_by(
    problem: Problem,
    plan: Plan,
    seed: int,
    *,
    kinds: Collection[str] = ALL_KINDS,
    share: float = 1.0,
    waivers: bool = False,
    preferences: bool = False,
    judged: bool = False,
) -> tuple[Rule, ...]:
    """Rules under which a conflict-free plan stays so, most of them with nothing to spare.

    Each of the `kinds` is drawn with the chance `share`, and left out if the plan keeps no such
    rule. With `waivers` it keeps some rules only through them, and `preferences` adds some that it
    may break. A `judged` book has only the kinds and fields that the outside judge knows.
    """
    rng = Random(seed)
    chosen = [kind for kind in _offered(kinds, judged) if rng.random() < share]
    drawer = KeptRules(problem, plan, rng, judged)
    book = drawer.driving_times(chosen)
    for kind in (kind for kind in chosen if kind not in ("driving", "speed", "type-speed")):
        drawer.waive(waivers and not judged and "waived" in RULE_KINDS[kind].model_fields)
        book += _rules(kind, drawer, drawer.waived)
    if preferences:
        soft = [kind for kind in chosen if kind != "standard-task"]
        wishes = any_book(problem, seed, kinds=soft, size=4, judged=judged)
        book += [rule.replace(cost=rng.choice((0.5, 2, 10))) for rule in wishes]
    return tuple(book)


def any_book(
    problem: Problem,
    seed: int,
    *,
    kinds: Collection[str] = ALL_KINDS,
    size: int = 6,
    waivers: bool = False,
    preferences: bool = False,
    judged: bool = False,
) -> tuple[Rule, ...]:
    """Up to `size` rules that such a yard might have, of all `kinds` in turn. No plan is asked."""
    rng = Random(seed)
    drawer, offered, book = PlausibleRules(problem, rng, judged), _offered(kinds, judged), []
    rng.shuffle(offered)
    for kind in (offered * size)[:size]:
        waive = waivers and not judged and "waived" in RULE_KINDS[kind].model_fields
        for rule in _rules(kind, drawer, drawer.some(drawer.units, 3) if waive else ()):
            is_soft = preferences and kind != "standard-task" and rng.random() < 0.4
            book.append(rule.replace(cost=rng.choice((0.5, 2, 10))) if is_soft else rule)
    return tuple(book)


def _offered(kinds: Collection[str], judged: bool) -> list[str]:
    return [kind for kind in ALL_KINDS if kind in kinds and (kind in JUDGED_KINDS or not judged)]


def _rules(kind: str, drawer: "RuleDrawer", waived: Collection[int]) -> list[Rule]:
    """A drawer has a method for each kind, which yields the fields of its rules."""
    extra = {"waived": sorted(waived)} if waived else {}
    found = getattr(drawer, kind.replace("-", "_"))()
    return [RULE_KINDS[kind](**fields, **extra) for fields in found if fields.get("tracks", True)]


class RuleDrawer:
    """What a yard and its night offer a rule to name."""

    def __init__(self, problem: Problem, rng: Random, judged: bool) -> None:
        self.problem, self.rng, self.judged = problem, rng, judged
        self.yard, self.scenario = yard, scenario = problem.yard, problem.scenario
        self.parts = [part.id for part in yard.parts]
        self.tracks = [part.id for part in yard.parts if part.kind is PartKind.TRACK]
        self.parking = [part.id for part in yard.parts if part.parking_allowed]
        self.turning = [part.id for part in yard.parts if part.reversal_allowed]
        self.units = list(scenario.unit)
        self.types = sorted({name for unit in self.units for name in self.names(unit)})
        self.tasks = sorted({task.name for unit in scenario.unit.values() for task in unit.tasks})
        self.drivers = [w for w in scenario.workers if w.drives and (w.name or not judged)]
        self.skills = sorted({skill for worker in scenario.workers for skill in worker.skills})

    def names(self, unit: int) -> set[str]:
        return {self.scenario.type_of(unit).family, self.scenario.type_of(unit).name}

    def some(self, items: Sequence, most: int) -> list:
        """At least one, if there is any."""
        return self.rng.sample(list(items), min(len(items), self.rng.randint(1, most)))

    def maybe(self, chance: float = 0.5) -> bool:
        return self.rng.random() < chance

    def own(self, chance: float = 0.3) -> bool:
        """Whether to use a field that the judge does not know."""
        return not self.judged and self.maybe(chance)

    def route_over(self, part: int) -> list[int]:
        """Up to three parts in a row."""
        ends = (self.yard.part[part].neighbours(side) for side in SIDES)
        before, after = (self.some(end, 1) for end in ends)
        return [*before, part, *after]


class PlausibleRules(RuleDrawer):
    """Everyday values on a few tracks."""

    def where(self, among: Sequence[int], most: int = 3) -> dict:
        return {} if self.maybe(0.25) else {"tracks": self.some(among, most)}

    def whom(self) -> dict:
        return {"units": self.some(self.units, 2)} if self.own(0.2) else self.of_types(0.1)

    def of_types(self, all_of_them: float = 0.5) -> dict:
        return {} if self.maybe(all_of_them) else {"types": self.some(self.types, 2)}

    def ban(self):
        where = {"tracks": self.some(self.parking, 2), "passing": self.maybe(0.3)}
        yield self.whom() | where | {"spares_last_move": self.own()}

    def park_on(self):
        avoid = self.maybe()
        tracks = self.some(self.parking, 2)
        tracks = tracks if avoid else [track for track in self.parking if track not in tracks]
        yield self.whom() | {"tracks": tracks, "avoid": avoid, "seconds": self.seconds(0, 30)}

    def seconds(self, least: int, most: int) -> int:
        return 60 * self.rng.randint(least, most)

    def longest_stay(self):
        yield {"tracks": self.some(self.turning, 3), "seconds": self.seconds(5, 240)}

    def no_turn(self):
        yield {"tracks": self.some(self.turning, 2)}

    no_getting_off = no_turn

    def one_way(self):
        yield {"tracks": self.some(self.parking, 1), "enter": self.rng.choice(SIDES)}

    def side(self):
        yield {"tracks": self.some(self.parking, 3), "side": self.rng.choice(SIDES)}

    def no_route(self):
        for part in self.some([p.id for p in self.yard.parts if p.kind in SWITCHES], 1):
            yield {"parts": self.route_over(part)}

    def ranked_routes(self):
        ends = self.some([train.track for train in self.scenario.arrivals], 1)
        ends += self.some([track for track in self.parking if track not in ends], 1)
        if len(ends) == 2:
            routes = [[part] for part in self.yard.part[ends[1]].a_side[:1]]
            routes += [[part] for part in self.yard.part[ends[1]].b_side[:1]]
            yield {"origin": ends[0], "destination": ends[1], "routes": routes or [ends]}

    def clearance(self):
        metres = {"between": self.rng.choice((0, 2, 5, 12.5)), "ends": self.rng.choice((0, 3, 10))}
        yield self.where(self.parking, 6) | metres

    def one_type(self):
        yield self.where(self.parking) | {"by": self.rng.choice(("family", "type"))}

    def same_facing(self):
        yield self.where(self.parking)

    def longest_train(self):
        if self.maybe():
            yield {"metres": self.rng.randint(150, 350)}
        else:
            yield {"carriages": self.rng.randint(6, 14)}

    def headway(self):
        fields = self.where(self.parts, 12) | {"same": self.seconds(0, 3)}
        if self.maybe():
            fields["opposite"] = self.seconds(0, 4)
        if self.own(0.5):
            against = self.rng.choice(("all", "through", "shunting"))
            fields |= {"against": against, "by_part": self.maybe()}
            fields["except_tracks"] = self.some(self.parts, 3)
        yield fields

    def follow_up(self):
        gates = sorted({train.track for train in self.scenario.arrivals})
        fields = {"tracks": self.some(gates, 2) + self.some(self.parts, 2)}
        yield fields | {"seconds": self.seconds(1, 6), "enter": self.rng.choice((None, *SIDES))}

    def quiet(self):
        since = self.seconds(self.scenario.start // 60, self.scenario.end // 60)
        hours = {"since": since % DAY, "until": (since + self.seconds(10, 240)) % DAY}
        yield {"tracks": self.some(self.parking, 4)} | hours

    def moves_at_once(self):
        yield {"most": self.rng.randint(1, 3)}

    def driving(self):
        rng = self.rng
        yield {"kmh": rng.choice((15, 25, 40)), "start": rng.choice((0, 30, 45)),
               "switch": rng.choice((0, 5, 10))}  # fmt: skip

    def speed(self):
        yield {"tracks": self.some(self.tracks, 4), "kmh": self.rng.choice((5, 10, 20))}

    def type_speed(self):
        kmh, start = self.rng.choice((None, 10, 20)), self.rng.choice((0, 15, 40))
        yield self.of_types(0.2) | {"kmh": kmh, "start": start, "from_scenario": self.maybe(0.2)}

    def task_order(self):
        if len(self.tasks) > 1:
            yield {"tasks": self.rng.sample(self.tasks, self.rng.randint(2, len(self.tasks)))}

    def one_at_a_time(self):
        if self.tasks:
            served = sorted({track for each in self.yard.facilities for track in each.tracks})
            yield self.where(served) | {"tasks": self.some(self.tasks, 3)}

    def preparation(self):
        yield self.of_types() | {"seconds": self.seconds(1, 20)}

    def standard_task(self):
        for task in self.some(self.tasks, 1):
            skills = self.some(self.skills, 1)
            yield self.of_types() | {"task": task, "seconds": self.seconds(5, 30), "skills": skills}

    def driver(self):
        yield {"actions": self.some(("reverse", "split", "combine"), 3)}

    def skill(self):
        skill = self.rng.choice(self.skills or ["shunter"])
        yield {"actions": self.some(("split", "combine", "preparation"), 3), "skill": skill}

    def knowledge(self):
        if workers := [worker.label for worker in self.some(self.drivers, 2)]:
            yield {"workers": workers} | self.of_types(0)

    def breaks(self):
        workers = self.some(self.scenario.workers, 2) if self.maybe() else []
        yield {"workers": [worker.label for worker in workers]}


class KeptRules(RuleDrawer):
    """The tightest values that one plan keeps."""

    def __init__(self, problem: Problem, plan: Plan, rng: Random, judged: bool) -> None:
        super().__init__(problem, rng, judged)
        self.plan = plan
        self.history = plain_history(self.yard, self.scenario, plan, problem.rules)
        self.waive(False)

    def waive(self, some: bool) -> None:
        """The next rules overlook the trains that have only waived units."""
        self.waived = set(self.some(self.units, 4)) if some and self.maybe(0.7) else set()
        self.drives = [drive for drive in self.history.drives if self.binds(drive.units)]

    def binds(self, units: Iterable[int], name: str | None = None) -> bool:
        return any(u not in self.waived and (not name or name in self.names(u)) for u in units)

    def groups(self, parts: Sequence[int], most: int = 4) -> list[list[int]]:
        """All the parts, dealt at random into a few groups."""
        dealt, count = self.rng.sample(list(parts), len(parts)), self.rng.randint(1, most)
        return [group for at in range(count) if (group := sorted(dealt[at::count]))]

    def entries(self, path: Sequence[int]) -> list[tuple[int, str | None]]:
        return [(part, self.yard.part[part].side_of(before)) for before, part in pairwise(path)]

    @cached_property
    def stays(self) -> list[tuple[int, int, int, bool]]:
        """Unit, track, seconds without services, and whether a move brought it there."""
        events = defaultdict(list)
        for visit in self.history.visits:
            for unit in visit.units if not visit.parents else ():
                events[unit].append([visit.track, visit.start, visit.move_in is not None])
        gone = {u: g.action.end for g in self.history.planned_departures for u in g.train.units}
        found = []
        for unit, stays in events.items():
            ends = [d.step.action.start for d in self.history.drives if unit in d.units]
            jobs = [job.step.action for job in self.history.jobs if unit in job.step.train.units]
            ends.append(gone.get(unit, self.scenario.end))
            for (track, start, driven), end in zip(stays, ends, strict=True):
                served = sum(job.end - job.start for job in jobs if start <= job.start < end)
                found.append((unit, track, end - start - served, driven))
        return found

    def ban(self):
        for name in [None, *self.some(self.types, 3)]:
            paths = [drive.course.path for drive in self.drives if self.binds(drive.units, name)]
            types = {"types": [name]} if name else {}
            passed, ends = {part for path in paths for part in path[1:]}, {p[-1] for p in paths}
            yield types | {"tracks": [t for t in self.tracks if t not in passed], "passing": True}
            yield types | {"tracks": [t for t in self.tracks if t in passed - ends]}
        for unit in self.some(self.units, 2) if self.own(0.7) else ():
            ends = [drive.to.track for drive in self.drives if unit in drive.units]
            spares = self.is_due(unit)
            tracks = [
                track for track in self.tracks if track not in (ends[:-1] if spares else ends)
            ]
            yield {"units": [unit], "tracks": tracks, "spares_last_move": spares}

    def is_due(self, unit: int) -> bool:
        """Whether its outgoing train names the track of its last stay."""
        trains = {train.id: train for train in self.scenario.outgoing}
        return any(
            unit in m.units and not trains[m.train].any_track for m in self.history.matches()
        )

    def park_on(self):
        for name in self.some(self.types, 3):
            seconds = self.rng.choice((0, 300, 900))
            last = {stay[0]: stay for stay in self.stays if self.is_due(stay[0])}
            used = {
                stay[1]
                for stay in self.stays
                if self.binds(stay[:1], name) and stay[2] > seconds and stay[3]
                if stay is not last.get(stay[0])
            }
            avoid = self.maybe() or used.isdisjoint(self.parking)
            tracks = [track for track in self.parking if (track in used) != avoid]
            yield {"types": [name], "tracks": tracks, "avoid": avoid, "seconds": seconds}

    def longest_stay(self):
        for tracks in self.groups(self.turning, 8):
            stays = [
                s for unit, track, s, _ in self.stays if track in tracks and self.binds([unit])
            ]
            yield {"tracks": tracks, "seconds": max(stays, default=0)}

    def turns(self) -> list[tuple[int, tuple[int, ...]]]:
        found = [(step.train.track, step.train.units) for step in self.history.reversals]
        return [(track, units) for track, units in found if self.binds(units)]

    def no_turn(self):
        used = {track for track, _ in self.turns()}
        yield {"tracks": [track for track in self.turning if track not in used]}

    def same_facing(self):
        couplings = (coupling.steps for coupling in self.history.couplings)
        used = {steps[0].train.track for steps in couplings if len({s.facing for s in steps}) > 1}
        yield {"tracks": [track for track in self.parking if track not in used]}

    def no_getting_off(self):
        turns = [(v.track, v.units) for v in self.history.visits if v.reverses_implicitly]
        used = {t for t, units in self.turns() + turns if len(units) > 1 and self.binds(units)}
        yield {"tracks": [track for track in self.turning if track not in used]}

    def one_way(self):
        used = defaultdict(set)
        for path in (drive.course.path for drive in self.drives):
            used[path[0]].add(opposite(self.yard.part[path[0]].side_of(path[1])))
            for part, side in self.entries(path):
                used[part].add(side)
        chosen = {t: used[t] or {self.rng.choice(SIDES)} for t in self.tracks}
        for side in SIDES:
            yield {"tracks": [t for t in self.tracks if chosen[t] == {side}], "enter": side}

    def side(self):
        used = defaultdict(set)
        for path in (drive.course.path for drive in self.drives):
            for track, beside in (path[:2], path[:-3:-1]):
                used[track].add(self.yard.part[track].side_of(beside))
        chosen = {t: used[t] or {self.rng.choice(SIDES)} for t in self.turning}
        for side in SIDES:
            yield {"tracks": [t for t in self.turning if chosen[t] == {side}], "side": side}

    def no_route(self):
        paths = [p for drive in self.drives for p in (drive.course.path, drive.course.path[::-1])]
        used = {
            path[at : at + size] for path in paths for at in range(len(path)) for size in (2, 3)
        }
        used |= {(part,) for path in paths for part in path}
        drawn = {tuple(self.route_over(p.id)) for p in self.yard.parts if p.kind in SWITCHES}
        for parts in self.some(sorted(drawn - used), 12):
            yield {"parts": parts}

    def ranked_routes(self):
        taken = defaultdict(set)
        for path in (drive.course.path for drive in self.drives):
            taken[min(path[0], path[-1]), max(path[0], path[-1])].add(tuple(sorted(path[1:-1])))
        for origin, destination in self.some(sorted(taken), 6):
            if len(routes := sorted(taken[origin, destination])) <= 20:
                yield {"origin": origin, "destination": destination, "routes": routes}

    def clearance(self):
        came = [c.train for c in self.history.planned_arrivals] + [d.to for d in self.drives]
        for tracks in self.groups(self.parking, 6):
            rows = [
                (self.spare(train.track, [u for t in (train, *train.beside) for u in t.units]),
                 len(train.beside))
                for train in came
                if train.track in tracks
            ]  # fmt: skip
            most = min((spare // gaps for spare, gaps in rows if gaps), default=20_000)
            between = self.rng.choice((0, most // 2, most)) // 1000
            ends = min((spare - 1000 * between * gaps for spare, gaps in rows), default=20_000)
            yield {"tracks": tracks, "between": between, "ends": ends // 2 / 1000}

    def spare(self, track: int, units: Iterable[int]) -> int:
        taken = sum(millimetres(self.scenario.type_of(unit).length) for unit in units)
        return millimetres(self.yard.part[track].length) - taken

    def one_type(self):
        for by, field in (("family", "family"), ("type", "name")):
            mixed = set()
            for train in (drive.to for drive in self.drives if drive.to.beside):
                units = [unit for each in (train, *train.beside) for unit in each.units]
                if len({getattr(self.scenario.type_of(unit), field) for unit in units}) > 1:
                    mixed.add(train.track)
            yield {"tracks": [track for track in self.parking if track not in mixed], "by": by}

    def longest_train(self):
        trains = [[self.scenario.type_of(unit) for unit in drive.units] for drive in self.drives]
        if trains and self.maybe():
            yield {"metres": max(sum(millimetres(t.length) for t in row) for row in trains) / 1000}
        elif trains:
            yield {"carriages": max(1, *(sum(t.carriages for t in row) for row in trains))}

    def gaps(self, by_part: bool):
        """Part, seconds between, sides entered by and what was met, for each pair on a part."""
        moves, fixed = defaultdict(list), defaultdict(list)
        for drive in self.history.drives:
            action, path = drive.step.action, drive.course.path
            for part, side in self.entries(path):
                start, end = action.start, self.history.frees(path, action.end, part)
                if by_part:
                    reached, left = self.history.move_times.passages(path)[part]
                    start, end = start + reached, action.end - left
                moves[part].append((start, max(start, end), side, set(drive.units)))
        for leg in self.scenario.through_trains:
            for at, part in enumerate(map(self.yard.part.__getitem__, leg.parts)):
                side = part.side_of(leg.parts[at - 1]) if at else None
                leaves = part.side_of(leg.parts[at + 1]) if at + 1 < len(leg.parts) else None
                side = side or (leaves and opposite(leaves))
                fixed[part.id].append((leg.start, leg.end, side, "through"))
        for closure in self.scenario.closures:
            fixed[closure.part].append((closure.start, closure.end, None, "closure"))
        for part, own in moves.items():
            pairs = [(a, b, "shunting") for a, b in combinations(own, 2) if a[3].isdisjoint(b[3])]
            for a, b, met in (*pairs, *((a, b, b[3]) for a in own for b in fixed[part])):
                if (gap := max(b[0] - a[1], a[0] - b[1])) < LONGEST_HEADWAY:
                    yield part, max(gap, 0), (a[2], b[2] or a[2]), met

    def headway(self):
        by_part = self.own()
        gaps = list(self.gaps(by_part))
        for parts in self.groups(self.parts):
            against = self.rng.choice(("through", "shunting")) if self.own() else "all"
            least = {True: LONGEST_HEADWAY, False: LONGEST_HEADWAY}
            for part, gap, (one, other), met in gaps:
                if part in parts and against in ("all", met):
                    least[one == other] = min(gap, least[one == other])
            fields = {"same": least[True], "opposite": least[False]}
            if self.maybe(0.3):
                fields = {"same": min(least.values())}
            if self.own():
                fields["except_tracks"] = [part for part in self.parts if part not in parts]
            elif len(parts) < len(self.parts):
                fields["tracks"] = parts
            yield fields | {"against": against, "by_part": by_part}

    def follow_up(self):
        gaps = [gap for gap in self.gaps(False) if gap[3] == "shunting"]
        for part in self.some(sorted({d.course.path[1] for d in self.drives}), 4):
            enter = self.rng.choice((None, *SIDES))
            kept = [gap for at, gap, (a, b), _ in gaps if at == part and a == b == (enter or a)]
            yield {"tracks": [part], "enter": enter, "seconds": min(kept, default=LONGEST_HEADWAY)}

    def quiet(self):
        step = 60 if self.judged else 1  # the judge's clock has no seconds
        for tracks in (self.tracks, *(self.some(self.turning, 4) for _ in range(3))):
            actions = [d.step.action for d in self.drives if set(d.course.path) & set(tracks)]
            times = [(a.start % DAY, a.start % DAY + max(a.end - a.start, 1)) for a in actions]
            days = sorted((a + day, b + day) for a, b in times for day in (-DAY, 0, DAY))
            free, gaps = 0, []
            for start, end in days:
                since, until = -(-free // step) * step, start // step * step
                if 0 < since < until and since <= DAY:
                    gaps.append((since, until))
                free = max(free, end)
            for since, until in self.some(sorted(gaps, key=lambda g: g[0] - g[1])[:5], 2):
                yield {"tracks": tracks, "since": since % DAY, "until": until % DAY}

    def moves_at_once(self):
        times = [(drive.step.action.start, drive.step.action.end) for drive in self.drives]
        others = (sum(end > start for _, end in times[:at]) for at, (start, _) in enumerate(times))
        if (most := max(others, default=0) + 1) <= 50:
            yield {"most": most}

    def driving_times(self, kinds: Collection[str]) -> list[Rule]:
        """These kinds set the norm times together, so they are drawn together.

        None is drawn where the times are set already, or decide when a part is released.
        """
        rules = self.problem.rules
        is_set = any(rule.kind in ("driving", "speed", "type-speed") for rule in rules.entries)
        if is_set or not self.drives:
            return []
        for _ in range(40 * ("driving" in kinds and not rules.release_by_part)):
            if book := self.try_driving(kinds):
                self.history = plain_history(
                    self.yard, self.scenario, self.plan, with_book(self.problem, book).rules
                )
                return book
        book = []
        if "speed" in kinds:  # it says nothing without a driving rule
            book += _rules("speed", PlausibleRules(self.problem, self.rng, self.judged), ())
        for name in self.some(self.types, 1) if "type-speed" in kinds else ():
            own = [drive for drive in self.drives if self.binds(drive.units, name)]
            start = min((self.given(drive) - drive.course.seconds for drive in own), default=60)
            book.append(RULE_KINDS["type-speed"](types=[name], start=start))
        return book

    def given(self, drive) -> int:
        return drive.step.action.end - drive.step.action.start

    def try_driving(self, kinds: Collection[str]) -> list[Rule]:
        rng, part = self.rng, self.yard.part
        kmh = rng.choice((15, 20, 25, 30, 40, 60, 100, 200))
        switch = rng.randint(0, self.yard.driving.per_switch)
        slow = self.some(self.tracks, 4) if "speed" in kinds else []
        names = self.some(self.types, 1) if "type-speed" in kinds else []
        spare = []
        for drive in self.drives:
            path, seconds = drive.course.path, 0.0
            is_named = any(self.binds(drive.units, name) for name in names)
            for at, id in enumerate(path):
                speed = kmh * (0.6 if id in slow else 0.8 if is_named else 1)
                metres = millimetres(part[id].length) / (2000 if at in (0, len(path) - 1) else 1000)
                seconds += metres * 3.6 / speed + switch * SWITCHES.get(part[id].kind, 0)
            needed = math.ceil(seconds - 1e-6) + 5 * is_named
            spare.append((self.given(drive) - needed, part[path[-1]].parking_allowed))
        start = min(seconds for seconds, _ in spare)
        # A move onto a track without parking may overrun by a minute at most.
        if not 0 <= start <= DAY or any(s - start > 60 and not parks for s, parks in spare):
            return []
        book = [RULE_KINDS["driving"](kmh=kmh, start=start, switch=switch)]
        book += [RULE_KINDS["speed"](tracks=slow, kmh=kmh * 0.6)] if slow else []
        return book + [RULE_KINDS["type-speed"](types=[n], kmh=kmh * 0.8, start=5) for n in names]

    def task_order(self):
        begun = defaultdict(list)
        for job in self.history.jobs:
            for unit in {unit for unit, _ in job.tasks} - self.waived:
                begun[unit].append(job.step.action.task)
        seen = {pair for tasks in begun.values() for pair in combinations(tasks, 2)}
        orders = [order for size in (2, 3) for order in permutations(self.tasks[:6], size)]
        kept = [order for order in orders if seen.isdisjoint(combinations(order[::-1], 2))]
        for tasks in self.some(kept, 2):
            yield {"tasks": tasks}

    def one_at_a_time(self):
        for task in self.tasks:
            jobs = [job.step for job in self.history.jobs if job.step.action.task == task]
            shared = {
                a.train.track
                for a, b in combinations(jobs, 2)
                if a.train.track == b.train.track
                and a.action.start < b.action.end
                and b.action.start < a.action.end
            }
            yield {"tasks": [task], "tracks": [t for t in self.turning if t not in shared]}

    def idle_before(self, going) -> int:
        """Its longest spell on a parking track since its last work; -1 for none."""
        unit, until, longest = going.train.units[0], going.action.end, -1
        track = going.train.track
        for step in reversed([step for step in self.history.steps if unit in step.train.units]):
            if track in self.parking:
                longest = max(longest, until - step.action.end)
            if step.action.kind not in (ActionKind.MOVE, ActionKind.REVERSE):
                return longest
            until, track = step.action.start, step.train.track
        came = next(
            train for train in self.scenario.incoming if self.scenario.unit[unit] in train.units
        )
        since = came.ready if came in self.scenario.arrivals else self.scenario.start
        return max(longest, until - since) if track in self.parking else longest

    def preparation(self):
        if any(rule.kind == "skill" for rule in self.problem.rules.entries):
            return  # somebody would have to attend it
        moved = {unit for drive in self.history.drives for unit in drive.units}
        leaving = [g for g in self.history.planned_departures if moved & set(g.train.units)]
        idle = [(going.train.units, self.idle_before(going)) for going in leaving]
        for name in [None, *self.some(self.types, 2)]:
            least = min((spell for units, spell in idle if self.binds(units, name)), default=600)
            if least > 0:
                yield {"seconds": min(least, DAY), "types": [name] if name else []}

    def attended(self, able: set[int]) -> list[str]:
        """The kinds of action that always have one of these people, if there are any."""
        history = self.history
        work = {
            "reverse": [[step] for step in history.reversals],
            "split": [[step] for step in history.splits],
            "combine": [coupling.steps for coupling in history.couplings],
        }
        return [
            name
            for name, rows in work.items()
            if not able or all(any(able & set(s.action.staff) for s in steps) for steps in rows)
        ]

    def driver(self):
        actions = self.attended({worker.id for worker in self.scenario.workers if worker.drives})
        if any(visit.reverses_implicitly for visit in self.history.visits):
            actions = [name for name in actions if name != "reverse"]
        if actions:
            yield {"actions": actions}

    def skill(self):
        for skill in [*self.some(self.skills, 2), "shunter"]:
            able = {worker.id for worker in self.scenario.workers if skill in worker.skills}
            actions = [name for name in self.attended(able) if name != "reverse"]
            if actions := actions + ["preparation"] * (not able):
                yield {"actions": actions, "skill": skill}

    def standard_task(self):
        for task in self.some(self.tasks, 2):
            own = [t for unit in self.scenario.unit.values() for t in unit.tasks if t.name == task]
            crews = [
                set(j.step.action.staff) for j in self.history.jobs if j.step.action.task == task
            ]
            skills = [
                skill
                for skill in self.skills
                if all(any(w.id in crew and skill in w.skills for w in self.scenario.workers)
                       for crew in crews)
            ]  # fmt: skip
            yield {"task": task, "seconds": min(t.duration for t in own), "skills": skills[:1]}

    def knowledge(self):
        field = self.rng.choice(("family", "name"))
        ids, driven = {w.id for w in self.scenario.workers if w.drives}, defaultdict(set)
        label = {worker.id: worker.label for worker in self.scenario.workers}
        for drive in self.drives:
            for id in [id for id in drive.step.action.staff if id in ids][:1]:
                driven[label[id]] |= {getattr(self.scenario.type_of(u), field) for u in drive.units}
        for worker in self.drivers:
            yield {
                "workers": [worker.label],
                "types": sorted(driven[worker.label]) or self.types[:1],
            }

    def breaks(self):
        late = {worker.label for worker in self.scenario.workers if not self.rests(worker)}
        if not late:
            yield {}
        elif workers := [w.label for w in self.scenario.workers if w.label not in late]:
            yield {"workers": workers}

    def rests(self, worker) -> bool:
        """Whether each break fits at the break place, between the walks there and back."""
        if (place := worker.break_place) is None:
            return True
        walk, away = walking_times(self.yard), []
        for action in self.plan.actions:
            if worker.id in action.staff and action.track is not None:
                there, back = (
                    walk[place, action.track],
                    walk[(action.track, *action.path)[-1], place],
                )
                away.append((action.start - there, action.end + back))

        def is_free(start: float, window) -> bool:
            end = start + worker.break_duration
            inside = window.start <= start and end <= window.end
            return inside and all(end <= leaves or start >= back for leaves, back in away)

        return all(
            any(is_free(start, window) for start in (window.start, *(back for _, back in away)))
            for window in worker.break_windows
        )
