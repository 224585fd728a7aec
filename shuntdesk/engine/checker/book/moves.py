"""Rules of the book on where and when a move goes."""

from collections.abc import Iterator
from itertools import pairwise

from shuntdesk.engine.checker.book.finding import PlanFacts, RuleBreach, covers
from shuntdesk.engine.checker.timing import short_of_time
from shuntdesk.engine.timeline.history import ReplayedMove
from shuntdesk.engine.timeline.move_times import MoveTimes
from shuntdesk.model import rulebook as book
from shuntdesk.model.base import SIDES, Side, millimetres
from shuntdesk.model.yard import PartKind
from shuntdesk.text import DAY, listed, message, plural


def ban(facts: PlanFacts, rule: book.BanRule) -> Iterator[RuleBreach]:
    """A move is one finding, which costs once for each barred part."""
    for drive in facts.moves(rule, rule.tracks):
        step, (*between, last) = drive.step, drive.course.path[1:]
        passed = [part for part in between if covers(rule.tracks, part)] if rule.passing else []
        stops = covers(rule.tracks, last) and not _is_spared(facts, rule, drive)
        if stops:
            text = message(
                "{move:capital} ends on {track}.",
                move=facts.history.named(step), track=facts.words.part(last),
            )  # fmt: skip
            finding = RuleBreach(text, step.action.start, last, (drive.units,), drive.to.end)
            yield finding._replace(times=len(passed) + 1)
        elif passed:
            text = message(
                "{move:capital} passes over {part}.",
                move=facts.history.named(step), part=facts.words.part(passed[0]),
            )  # fmt: skip
            yield RuleBreach.during(step, text, passed[0])._replace(times=len(passed))


def _is_spared(facts: PlanFacts, rule: book.BanRule, drive: ReplayedMove) -> bool:
    if not rule.spares_last_move:
        return False
    last_stays = (facts.stays[unit][-1] for unit in facts.bound_by(rule).intersection(drive.units))
    return all(stay.timetabled and stay.move_in == drive.step.index for stay in last_stays)


def _wrong_sides(
    facts: PlanFacts, drive: ReplayedMove, left: Side | None, entered: list[tuple[int, Side | None]]
) -> Iterator[RuleBreach]:
    """One finding for a move that `left` its origin, or `entered` parts, by the wrong side."""
    part, origin, wrong = facts.words.part, drive.course.path[0], []
    if left:
        wrong.append(message("leaves {part} by its {side} side", part=part(origin), side=left))
    for first, by in entered[:1]:
        wrong.append(message("enters {part} by its {side} side", part=part(first), side=by))
    if wrong:
        move = facts.history.named(drive.step)
        text = message("{move:capital} {does}.", move=move, does=listed(wrong))
        finding = RuleBreach.during(drive.step, text, origin if left else entered[0][0])
        yield finding._replace(times=bool(left) + len(entered))


def one_way(facts: PlanFacts, rule: book.OneWayRule) -> Iterator[RuleBreach]:
    side_of, parts = facts.layout.side_of, set(rule.tracks or facts.history.yard.part)
    for drive in facts.moves(rule, rule.tracks):
        path, leave = drive.course.path, drive.course.leave
        left = leave if path[0] in parts and leave == rule.enter else None
        entered = [(at, side_of(at, before)) for before, at in pairwise(path) if at in parts]
        yield from _wrong_sides(facts, drive, left, [e for e in entered if e[1] != rule.enter])


def side(facts: PlanFacts, rule: book.SideRule) -> Iterator[RuleBreach]:
    parts = facts.history.yard.part

    def leads_on(part: int) -> bool:
        return part in parts and parts[part].kind is not PartKind.BUMPER

    def is_wrong(track: int, used: Side | None) -> bool:
        ends = (any(map(leads_on, parts[track].neighbours(end))) for end in SIDES)
        return used != rule.side and covers(rule.tracks, track) and all(ends)

    for drive in facts.moves(rule, rule.tracks):
        path, leave, enter = drive.course.path, drive.course.leave, drive.course.enter
        entered = [(path[-1], enter)] if is_wrong(path[-1], enter) else []
        yield from _wrong_sides(facts, drive, leave if is_wrong(path[0], leave) else None, entered)


def no_route(facts: PlanFacts, rule: book.NoRouteRule) -> Iterator[RuleBreach]:
    size, barred = len(rule.parts), (rule.parts, rule.parts[::-1])
    middle = rule.parts[size // 2]
    for drive in facts.moves(rule, (middle,)):
        path = drive.course.path
        if times := sum(path[at : at + size] in barred for at in range(len(path))):
            text = message(
                "{move:capital} takes a barred route over {part}.",
                move=facts.history.named(drive.step), part=facts.words.part(middle),
            )  # fmt: skip
            yield RuleBreach.during(drive.step, text, middle)._replace(times=times)


def ranked_routes(facts: PlanFacts, rule: book.RankedRoutesRule) -> Iterator[RuleBreach]:
    for drive in facts.moves(rule, (rule.destination,)):
        path = drive.course.path
        if {path[0], path[-1]} != {rule.origin, rule.destination}:
            continue
        taken = [all(part in path for part in route) for route in rule.routes]
        if not any(taken):
            move = facts.history.named(drive.step)
            text = message("{move:capital} takes none of the listed routes.", move=move)
            yield RuleBreach.during(drive.step, text)._replace(times=len(taken))
        elif (rank := taken.index(True)) and not rule.is_hard:
            text = message(
                "{move:capital} takes listed route {rank}, not the first.",
                move=facts.history.named(drive.step), rank=rank + 1,
            )  # fmt: skip
            yield RuleBreach.during(drive.step, text)._replace(times=rank)


def quiet(facts: PlanFacts, rule: book.QuietRule) -> Iterator[RuleBreach]:
    length, rules = (rule.until - rule.since) % DAY, facts.history.rules

    def is_quiet(start: int, end: int) -> bool:
        into_the_day = (start + rules.clock_ahead(start) - rule.since) % DAY
        return into_the_day < length or into_the_day + end - start > DAY

    for drive in facts.moves(rule, rule.tracks):
        action = drive.step.action
        jumps = (each.time for each in rules.clock_changes if action.start < each.time < action.end)
        if any(is_quiet(*piece) for piece in pairwise([action.start, *jumps, action.end])):
            part = next(part for part in drive.course.path if covers(rule.tracks, part))
            text = message(
                "The move of {train} ({times:span}) uses {part} in the quiet hours.",
                train=facts.words.units(drive.step.train.units),
                times=(action.start, action.end),
                part=facts.words.part(part),
            )
            yield RuleBreach.during(drive.step, text, part)


def moves_at_once(facts: PlanFacts, rule: book.MovesAtOnceRule) -> Iterator[RuleBreach]:
    under_way: list[ReplayedMove] = []
    for drive in facts.moves(rule):
        action = drive.step.action
        under_way = [other for other in under_way if other.step.action.end > action.start]
        if len(under_way) >= rule.most:
            trains = drive.units, *(other.units for other in under_way)
            text = plural(
                "{move:capital} begins while {others} is still under way.",
                "{move:capital} begins while {others} are still under way.",
                len(under_way),
                move=facts.history.named(drive.step),
                others=listed(map(facts.words.units, trains[1:])),
            )
            yield RuleBreach.during(drive.step, text)._replace(trains=trains)
        under_way.append(drive)


def longest_train(facts: PlanFacts, rule: book.LongestTrainRule) -> Iterator[RuleBreach]:
    fleet = facts.history.fleet
    for drive in facts.moves(rule):
        length = fleet.length(drive.units)
        carriages = sum(fleet.type[unit].carriages for unit in drive.units)
        too_long = rule.metres is not None and length > millimetres(rule.metres)
        if too_long or carriages > (rule.carriages or carriages):
            text = plural(
                "{move:capital} shunts {n} carriage of {length:metres}.",
                "{move:capital} shunts {n} carriages, {length:metres} in all.",
                carriages, move=facts.history.named(drive.step), length=length,
            )  # fmt: skip
            yield RuleBreach.during(drive.step, text)


def driving_time(
    facts: PlanFacts, rule: book.DrivingRule | book.SpeedRule | book.TypeSpeedRule
) -> Iterator[RuleBreach]:
    """Only as a preference: a hard one sets the norm time, which `timing` holds moves to."""
    if rule.is_hard:
        return
    history, base = facts.history, list(facts.history.hard)
    if not isinstance(rule, book.DrivingRule):  # a speed says nothing without one
        base += (each for each in history.preferences if isinstance(each, book.DrivingRule))
    without, under = MoveTimes(history.yard, base), MoveTimes(history.yard, [*base, rule])
    for drive in facts.moves(rule, rule.tracks if isinstance(rule, book.SpeedRule) else None):
        given = drive.step.action.end - drive.step.action.start
        needed = history.driving_time(drive, under)
        if given < needed and history.driving_time(drive, without) < needed:
            yield RuleBreach.during(drive.step, short_of_time(history, drive.step, needed))
