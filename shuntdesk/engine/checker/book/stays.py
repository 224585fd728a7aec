"""Rules of the book on where trains stand and turn."""

from collections import defaultdict
from collections.abc import Iterator

from shuntdesk.engine.checker.book.finding import PlanFacts, RuleBreach, covers, on_tracks
from shuntdesk.engine.timeline.history import TrackVisit
from shuntdesk.engine.timeline.unit_stays import UnitStay
from shuntdesk.model import rulebook as book
from shuntdesk.model.base import millimetres
from shuntdesk.text import joined, listed, message


def _long_stays(
    facts: PlanFacts,
    rule: book.LongestStayRule | book.ParkOnRule,
    stays: list[tuple[int, UnitStay]],
) -> Iterator[RuleBreach]:
    """Units that stand together for just as long are reported together."""
    together, bound = defaultdict(list), facts.bound_by(rule)
    for unit, stay in stays:
        if stay.end - stay.start - stay.served > rule.seconds and unit in bound:
            together[stay.track, stay.start, stay.end, stay.served].append(unit)
    for (track, start, end, served), units in together.items():
        stands = message(
            "{train:capital} stands on {track} for {time:duration} ({times:span})",
            train=facts.words.units(units),
            track=facts.words.part(track),
            time=end - start - served,
            times=(start, end),
        )
        if served:
            text = message("{stay}, besides {time:duration} of service.", stay=stands, time=served)
        else:
            text = message("{stay}.", stay=stands)
        yield RuleBreach(text, start, track, (tuple(units),), end)


def longest_stay(facts: PlanFacts, rule: book.LongestStayRule) -> Iterator[RuleBreach]:
    return _long_stays(facts, rule, on_tracks(facts.stays_on, rule.tracks))


def park_on(facts: PlanFacts, rule: book.ParkOnRule) -> Iterator[RuleBreach]:
    barred = (t for t in sorted(facts.layout.parking) if covers(rule.tracks, t) == rule.avoid)
    stays = on_tracks(facts.stays_on, barred)
    chosen = [(u, stay) for u, stay in stays if stay.move_in is not None and not stay.timetabled]
    return _long_stays(facts, rule, chosen)


def _entered(facts: PlanFacts, tracks: tuple[int, ...] | None) -> Iterator[tuple[int, TrackVisit]]:
    """Each move onto one of those tracks that is for parking, with its start."""
    parking = _parking(facts, tracks)
    for drive in facts.history.drives:
        if drive.to.track in parking and drive.sound:
            yield drive.step.action.start, drive.to


def _parking(facts: PlanFacts, tracks: tuple[int, ...] | None) -> set[int]:
    return facts.layout.parking if tracks is None else facts.layout.parking.intersection(tracks)


def clearance(facts: PlanFacts, rule: book.ClearanceRule) -> Iterator[RuleBreach]:
    history, words, parking = facts.history, facts.words, _parking(facts, rule.tracks)
    came = [(c.action.start, c.train) for c in history.planned_arrivals if c.train.track in parking]
    for time, train in (*came, *_entered(facts, rule.tracks)):
        row = (train, *train.beside)
        needed = sum(history.fleet.length(each.units) for each in row)
        needed += len(train.beside) * millimetres(rule.between) + millimetres(2 * rule.ends)
        if needed <= (length := millimetres(history.yard.part[train.track].length)):
            continue
        text = message(
            "{train:capital} has too little room on {track} at {time:clock}: "
            "with {others} it needs {needed:metres} of {length:metres}.",
            train=words.units(train.units),
            track=words.part(train.track),
            time=time,
            others=listed(
                [*(words.units(t.units) for t in train.beside), message("the clearance")]
            ),
            needed=needed,
            length=length,
        )
        trains = tuple(each.units for each in row)
        yield RuleBreach(text, time, train.track, trains, min(each.end for each in row))


def one_type(facts: PlanFacts, rule: book.OneTypeRule) -> Iterator[RuleBreach]:
    def names(*trains: TrackVisit) -> list[str]:
        types = facts.history.fleet.types(unit for train in trains for unit in train.units)
        return sorted({each.family if rule.by == "family" else each.name for each in types})

    for time, train in _entered(facts, rule.tracks):
        row = (train, *train.beside)
        if train.beside and len(names(*row)) > 1:
            text = message(
                "{train:capital} ({types}) joins {others} on {track} at {time:clock}.",
                train=facts.words.units(train.units),
                types=listed(names(train)),
                others=listed(names(*train.beside)),
                track=facts.words.part(train.track),
                time=time,
            )
            trains = tuple(each.units for each in row)
            yield RuleBreach(text, time, train.track, trains, min(each.end for each in row))


def same_facing(facts: PlanFacts, rule: book.SameFacingRule) -> Iterator[RuleBreach]:
    """A train that has stood there from the start may face either way."""
    for steps in (coupling.steps for coupling in facts.history.couplings):
        track, trains = steps[0].train.track, tuple(step.train.units for step in steps)
        if covers(rule.tracks, track) and {"A", "B"} <= {step.facing for step in steps}:
            text = message(
                "{trains:capital} face opposite ways when they are coupled on {track} at "
                "{time:clock}.",
                trains=listed(map(facts.words.units, trains)),
                track=facts.words.part(track),
                time=steps[0].action.start,
            )
            yield RuleBreach.during(steps[0], text)._replace(trains=trains)


def _turns(
    facts: PlanFacts,
    rule: book.NoTurnRule | book.NoGettingOffRule,
    turns: list[tuple[int, TrackVisit]],
) -> Iterator[RuleBreach]:
    bound = facts.bound_by(rule)
    for time, train in turns:
        if covers(rule.tracks, train.track) and not bound.isdisjoint(train.units):
            text = message(
                "{train:capital} reverses on {track} at {time:clock}.",
                train=facts.words.units(train.units),
                track=facts.words.part(train.track),
                time=time,
            )
            yield RuleBreach(text, time, train.track, (train.units,))


def no_turn(facts: PlanFacts, rule: book.NoTurnRule) -> Iterator[RuleBreach]:
    return _turns(facts, rule, [(s.action.start, s.train) for s in facts.history.reversals])


def no_getting_off(facts: PlanFacts, rule: book.NoGettingOffRule) -> Iterator[RuleBreach]:
    turns = [(step.action.start, step.train) for step in facts.history.reversals]
    turns += [(train.end, train) for train in facts.history.visits if train.reverses_implicitly]
    why = message("Its driver must get off to reach the other cab, which is not allowed there.")
    for found in _turns(facts, rule, [turn for turn in turns if len(turn[1].units) > 1]):
        is_cited = facts.history.citations.number(rule)
        yield found if is_cited else found._replace(text=joined([found.text, why]))
