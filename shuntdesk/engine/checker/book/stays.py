"""Rules of the book on where trains stand and turn."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from shuntdesk.engine.checker.book.finding import Finding, PlanFacts, covers
from shuntdesk.engine.timeline.history import TrackVisit
from shuntdesk.engine.timeline.unit_stays import UnitStay
from shuntdesk.model import rulebook as book
from shuntdesk.model.base import millimetres
from shuntdesk.text import listed, message


def _long_stays(
    facts: PlanFacts,
    rule: book.LongestStayRule | book.ParkOnRule,
    counts: Callable[[UnitStay], bool],
) -> Iterator[Finding]:
    """Units that stand together for just as long are reported together."""
    together = defaultdict(list)
    for unit in facts.bound(rule, facts.stays):
        for stay in filter(counts, facts.stays[unit]):
            if stay.end - stay.start - stay.served > rule.seconds:
                together[stay.track, stay.start, stay.end, stay.served].append(unit)
    for (track, start, end, served), units in together.items():
        text = message(
            "{train:capital} stands on {track} for {time:duration} from {start:clock}.",
            train=facts.words.units(units),
            track=facts.words.part(track),
            time=end - start - served,
            start=start,
        )
        yield Finding(text, start, track, (tuple(units),), end)


def longest_stay(facts: PlanFacts, rule: book.LongestStayRule) -> Iterator[Finding]:
    return _long_stays(facts, rule, lambda stay: covers(rule.tracks, stay.track))


def park_on(facts: PlanFacts, rule: book.ParkOnRule) -> Iterator[Finding]:
    def is_elsewhere(stay: UnitStay) -> bool:
        chosen = stay.move_in is not None and not stay.timetabled
        parks = chosen and stay.track in facts.layout.parking
        return parks and covers(rule.tracks, stay.track) == rule.avoid

    return _long_stays(facts, rule, is_elsewhere)


def _entered(facts: PlanFacts, tracks: tuple[int, ...] | None) -> Iterator[tuple[int, TrackVisit]]:
    """Each move onto one of those tracks that is for parking, with its start."""
    for drive in facts.history.drives:
        track = drive.to.track
        if drive.sound and track in facts.layout.parking and covers(tracks, track):
            yield drive.step.action.start, drive.to


def clearance(facts: PlanFacts, rule: book.ClearanceRule) -> Iterator[Finding]:
    history = facts.history
    arrivals = [
        (coming.action.start, coming.train)
        for coming in history.planned_arrivals
        if coming.train.track in facts.layout.parking and covers(rule.tracks, coming.train.track)
    ]
    for time, train in (*arrivals, *_entered(facts, rule.tracks)):
        row = (train, *train.beside)
        needed = sum(history.fleet.length(each.units) for each in row)
        needed += len(train.beside) * millimetres(rule.between) + millimetres(2 * rule.ends)
        if needed > (length := millimetres(history.yard.part[train.track].length)):
            text = message(
                "{train:capital} leaves {short:metres} too little room on {track} at {time:clock}.",
                train=facts.words.units(train.units),
                short=needed - length,
                track=facts.words.part(train.track),
                time=time,
            )
            trains = tuple(each.units for each in row)
            yield Finding(text, time, train.track, trains, min(each.end for each in row))


def one_type(facts: PlanFacts, rule: book.OneTypeRule) -> Iterator[Finding]:
    for time, train in _entered(facts, rule.tracks):
        row = (train, *train.beside)
        types = [facts.history.fleet.type[unit] for each in row for unit in each.units]
        names = sorted({each.family if rule.by == "family" else each.name for each in types})
        if train.beside and len(names) > 1:
            text = message(
                "{train:capital} brings {types} together on {track} at {time:clock}.",
                train=facts.words.units(train.units),
                types=listed(names),
                track=facts.words.part(train.track),
                time=time,
            )
            trains = tuple(each.units for each in row)
            yield Finding(text, time, train.track, trains, min(each.end for each in row))


def _reversals(facts: PlanFacts) -> list[tuple[int, int, tuple[int, ...]]]:
    """The track, time and units of each Reverse, and of each that an old plan folds into a move."""
    history = facts.history
    turns = [(s.train.track, s.action.start, s.train.units) for s in history.reversals]
    folded = [(t, d.step.action.start, d.units) for d in history.drives for t, _ in d.turns]
    return turns + folded


def no_turn(facts: PlanFacts, rule: book.NoTurnRule) -> Iterator[Finding]:
    for track, time, units in _reversals(facts):
        if covers(rule.tracks, track) and facts.bound(rule, units):
            text = message(
                "{train:capital} reverses on {track} at {time:clock}.",
                train=facts.words.units(units), track=facts.words.part(track), time=time,
            )  # fmt: skip
            yield Finding(text, time, track, (units,))


def no_getting_off(facts: PlanFacts, rule: book.NoGettingOffRule) -> Iterator[Finding]:
    implicit = [(t.track, t.end, t.units) for t in facts.history.visits if t.reverses_implicitly]
    for track, time, units in _reversals(facts) + implicit:
        if len(units) > 1 and covers(rule.tracks, track) and facts.bound(rule, units):
            text = message(
                "{train:capital} reverses on {track} at {time:clock}. "
                "Its driver must get off to reach the other cab, which is not allowed there.",
                train=facts.words.units(units), track=facts.words.part(track), time=time,
            )  # fmt: skip
            yield Finding(text, time, track, (units,))
