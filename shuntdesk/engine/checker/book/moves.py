"""Rules of the book on where and when a move goes."""

from collections.abc import Iterator
from itertools import pairwise

from shuntdesk.engine.checker.book.finding import Finding, PlanFacts, covers
from shuntdesk.engine.timeline.history import ReplayedMove
from shuntdesk.engine.timeline.move_times import MoveTimes
from shuntdesk.model import rulebook as book
from shuntdesk.model.base import SIDES, millimetres
from shuntdesk.model.yard import PartKind
from shuntdesk.text import DAY, message


def ban(facts: PlanFacts, rule: book.BanRule) -> Iterator[Finding]:
    for drive in facts.moves(rule):
        step, (*passed, last) = drive.step, drive.course.path[1:]
        move = facts.history.named(step)
        if rule.passing and (parts := [part for part in passed if covers(rule.tracks, part)]):
            text = message(
                "{move:capital} passes {part}.", move=move, part=facts.words.part(parts[0])
            )
            yield Finding.during(step, text, parts[0])
        elif covers(rule.tracks, last) and not _is_spared(facts, rule, drive):
            text = message(
                "{move:capital} ends on {track}.", move=move, track=facts.words.part(last)
            )
            yield Finding(text, step.action.start, last, (drive.units,), drive.to.end)


def _is_spared(facts: PlanFacts, rule: book.BanRule, drive: ReplayedMove) -> bool:
    if not rule.spares_last_move:
        return False
    last_stays = (facts.stays[unit][-1] for unit in facts.bound(rule, drive.units))
    return all(stay.timetabled and stay.move_in == drive.step.index for stay in last_stays)


def _wrong_side(
    facts: PlanFacts, drive: ReplayedMove, part: int, side: str | None, enters: bool
) -> Finding:
    names = {"move": facts.history.named(drive.step), "part": facts.words.part(part), "side": side}
    if enters:
        text = message("{move:capital} enters {part} by its {side} side.", **names)
    else:
        text = message("{move:capital} leaves {part} by its {side} side.", **names)
    return Finding.during(drive.step, text, part)


def one_way(facts: PlanFacts, rule: book.OneWayRule) -> Iterator[Finding]:
    for drive in facts.moves(rule):
        path = drive.course.path
        if covers(rule.tracks, path[0]) and drive.course.leave == rule.enter:
            yield _wrong_side(facts, drive, path[0], rule.enter, enters=False)
        for before, part in pairwise(path):
            side = facts.layout.side_of(part, before)
            if covers(rule.tracks, part) and side != rule.enter:
                yield _wrong_side(facts, drive, part, side, enters=True)


def side(facts: PlanFacts, rule: book.SideRule) -> Iterator[Finding]:
    parts = facts.history.yard.part

    def leads_on(part: int) -> bool:
        return part in parts and parts[part].kind is not PartKind.BUMPER

    for drive in facts.moves(rule):
        course = drive.course
        ends = (course.path[0], course.leave, False), (course.path[-1], course.enter, True)
        for track, used, enters in ends:
            is_free = all(any(map(leads_on, parts[track].neighbours(end))) for end in SIDES)
            if is_free and covers(rule.tracks, track) and used != rule.side:
                yield _wrong_side(facts, drive, track, used, enters)


def no_route(facts: PlanFacts, rule: book.NoRouteRule) -> Iterator[Finding]:
    size = len(rule.parts)
    for drive in facts.moves(rule):
        path = drive.course.path
        if any(path[at : at + size] in (rule.parts, rule.parts[::-1]) for at in range(len(path))):
            move = facts.history.named(drive.step)
            text = message("{move:capital} takes a barred route.", move=move)
            yield Finding.during(drive.step, text, rule.parts[size // 2])


def ranked_routes(facts: PlanFacts, rule: book.RankedRoutesRule) -> Iterator[Finding]:
    for drive in facts.moves(rule):
        path, move = drive.course.path, facts.history.named(drive.step)
        if {path[0], path[-1]} != {rule.origin, rule.destination}:
            continue
        taken = [all(part in path for part in route) for route in rule.routes]
        if not any(taken):
            text = message("{move:capital} takes none of the listed routes.", move=move)
            yield Finding.during(drive.step, text)._replace(times=len(taken))
        elif (rank := taken.index(True)) and not rule.is_hard:
            text = message("{move:capital} takes route {rank}.", move=move, rank=rank + 1)
            yield Finding.during(drive.step, text)._replace(times=rank)


def quiet(facts: PlanFacts, rule: book.QuietRule) -> Iterator[Finding]:
    length = (rule.until - rule.since) % DAY
    for drive in facts.moves(rule):
        action = drive.step.action
        into_the_day = (action.start - rule.since) % DAY
        if into_the_day >= length and into_the_day + action.end - action.start <= DAY:
            continue
        if parts := [part for part in drive.course.path if covers(rule.tracks, part)]:
            text = message(
                "{move:capital} uses {part} in the quiet hours.",
                move=facts.history.named(drive.step), part=facts.words.part(parts[0]),
            )  # fmt: skip
            yield Finding.during(drive.step, text, parts[0])


def moves_at_once(facts: PlanFacts, rule: book.MovesAtOnceRule) -> Iterator[Finding]:
    under_way: list[ReplayedMove] = []
    for drive in facts.moves(rule):
        action = drive.step.action
        under_way = [other for other in under_way if other.step.action.end > action.start]
        if len(under_way) >= rule.most:
            text = message(
                "{move:capital} makes {count} moves at once.",
                move=facts.history.named(drive.step), count=len(under_way) + 1,
            )  # fmt: skip
            trains = drive.units, *(other.units for other in under_way)
            yield Finding.during(drive.step, text)._replace(trains=trains)
        under_way.append(drive)


def longest_train(facts: PlanFacts, rule: book.LongestTrainRule) -> Iterator[Finding]:
    fleet = facts.history.fleet
    for drive in facts.moves(rule):
        length = fleet.length(drive.units)
        carriages = sum(fleet.type[unit].carriages for unit in drive.units)
        too_long = rule.metres is not None and length > millimetres(rule.metres)
        if too_long or carriages > (rule.carriages or carriages):
            text = message(
                "{move:capital} shunts {carriages} carriages, {length:metres} in all.",
                move=facts.history.named(drive.step), carriages=carriages, length=length,
            )  # fmt: skip
            yield Finding.during(drive.step, text)


def driving_time(
    facts: PlanFacts, rule: book.DrivingRule | book.SpeedRule | book.TypeSpeedRule
) -> Iterator[Finding]:
    """Only as a preference: a hard one sets the norm time, which `timing` holds moves to."""
    if rule.is_hard:
        return
    history = facts.history
    times = MoveTimes(history.yard, [*(r for r in history.rules.entries if r.is_hard), rule])
    for drive in (drive for drive in history.drives if drive.sound):
        given = drive.step.action.end - drive.step.action.start
        needed = times.seconds(drive.course.path, [history.fleet.type[u] for u in drive.units])
        if max(given, history.driving_time(drive)) < needed:
            text = message(
                "{action:capital} needs {needed:duration}, but is given {given:duration}.",
                action=history.named(drive.step), needed=needed, given=given,
            )  # fmt: skip
            yield Finding.during(drive.step, text)
