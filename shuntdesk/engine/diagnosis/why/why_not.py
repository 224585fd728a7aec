"""Why not another track, time or departure: what forbids it, or what it would cost."""

import threading
from functools import partial

from shuntdesk.engine.diagnosis.why.trying import SECONDS, Way, WhyNot
from shuntdesk.engine.repair import edits
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.engine.repair.edits.fitting import final_objection
from shuntdesk.engine.repair.edits.trips import Itineraries
from shuntdesk.engine.timeline.history import TrackVisit
from shuntdesk.model.answer import Answer, Reason, ReasonKind
from shuntdesk.model.errors import InputError
from shuntdesk.model.pins import MatchingPin, PlainPin, ServicePin, TimePin, TrackPin
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.timeline import Run, Stay
from shuntdesk.text import joined, message

EDGE = 1800  # seconds at most at each end of a stay, in which a repair may have it come and go


def why_not_track(
    problem: Problem,
    plan: Plan,
    stay: Stay,
    track: int,
    *,
    seconds: float = SECONDS,
    stop: threading.Event | None = None,
) -> Answer:
    """The stay on that track, with its services, splits and couplings."""
    asking = WhyNot(problem, plan, seconds, stop)
    itineraries, words = asking.inquiry.itineraries, asking.inquiry.words
    visit = asking.inquiry.visit(stay)
    question = message(
        "Why is {train} not on {track} ({times:span})?",
        train=words.units(visit.units), track=words.part(track), times=(stay.start, stay.end),
    )  # fmt: skip
    asking.begin(question, visit.units)
    if track == visit.track:
        return asking.already()
    if fixed := itineraries.fixed_by_timetable([visit]):
        return asking.forbidden(Reason(ReasonKind.TIMETABLE, message("{why}.", why=fixed)))
    inward = itineraries.trip_to(visit)
    if past := asking.too_late(inward.start if inward else visit.start):
        return past
    if track not in itineraries.operations.route_finder().stops:
        text = message("No train can stop on {part}.", part=words.part(track))
        return asking.forbidden(Reason(ReasonKind.TRACK, text))
    if objection := final_objection(problem, plan, stay, track):
        kind, why = ReasonKind.RULE, objection.text
        if objection.rule is None:
            kind, why = ReasonKind.TRACK, message("{why}.", why=why)
        text = joined([message("This stay cannot be on {track}.", track=words.part(track)), why])
        refusal = asking.forbidden(Reason(kind, text, track=track, rule=objection.rule))
        return asking.after_its_services(refusal, stay, track)
    ways: list[Way] = [("", partial(edits.move_stay, problem, plan, stay, track))]
    if visit.parents and not itineraries.work(visit):
        # What it was split from or formed of may stay where it is.
        how = message("It would be re-parked there at {time:clock}.", time=stay.start)
        ways.append((how, partial(edits.add_reparking, problem, plan, stay, track, stay.start)))
    return asking.answer(ways, _track_pins(itineraries, visit, track))


def _track_pins(itineraries: Itineraries, visit: TrackVisit, track: int) -> list[PlainPin]:
    """They leave a repair some time to come and go. A short stop keeps no times at all."""
    pins: list[PlainPin] = []
    edge = min((visit.end - visit.start) // 4, EDGE)
    for unit in visit.units:
        if itineraries.may_wait(track) and not itineraries.only_turns(visit):
            start, end = visit.start + edge, visit.end - edge
            pins.append(TrackPin(unit=unit, track=track, start=start, end=end))
            continue
        pins.append(TrackPin(unit=unit, track=track))
        if sum(each.track == visit.track for each in itineraries.unit_stays[unit]) == 1:
            pins.append(TrackPin(unit=unit, track=visit.track, forbid=True))
    for job in itineraries.history.jobs:
        if job.step.train is visit:
            pins += [ServicePin(unit=unit, task=task.name, track=track) for unit, task in job.tasks]
    return pins


def why_not_time(
    problem: Problem,
    plan: Plan,
    run: Run,
    time: int,
    *,
    seconds: float = SECONDS,
    stop: threading.Event | None = None,
) -> Answer:
    """The train leaving at that time from the track where the move begins."""
    asking = WhyNot(problem, plan, seconds, stop)
    inquiry, words = asking.inquiry, asking.inquiry.words
    first = inquiry.drive(run)
    question = message(
        "Why does {train} not leave {track} at {time:clock}?",
        train=words.units(run.units), track=words.part(run.path[0]), time=time,
    )  # fmt: skip
    asking.begin(question, run.units)
    if time == run.start:
        return asking.already()
    if past := asking.too_late(time, run.start):
        return past
    last = max(run.units, key=lambda unit: inquiry.came[unit].time)
    if time < max(inquiry.came[last].time, inquiry.scenario.start):
        text = message(
            "{unit:capital} is not here before {time:clock}.",
            unit=words.units([last]), time=max(inquiry.came[last].time, inquiry.scenario.start),
        )  # fmt: skip
        return asking.forbidden(Reason(ReasonKind.TIMETABLE, text))
    if time > inquiry.scenario.end:
        text = message("The period ends at {time:clock}.", time=inquiry.scenario.end)
        return asking.forbidden(Reason(ReasonKind.TIMETABLE, text))
    path, origin = first.course.path, first.step.train.track
    pins: list[PlainPin] = [TimePin(units=first.units, start=time)]
    pins += [TrackPin(unit=unit, track=origin, start=time, end=time) for unit in first.units]

    def shifted() -> Plan:
        edited = edits.shift_move(problem, plan, run, time - first.step.action.start)
        own = (a for a in edited.actions if set(a.units) == set(run.units))
        starts = [a.start for a in own if (a.track, *a.path) == path]
        if starts and time not in starts:
            ready = min(starts, key=lambda start: abs(start - time))
            why = message(
                "As the plan stands, it is not ready to go before {time:clock}.", time=ready
            )
            raise EditRefused(why)
        return edited

    return asking.answer([("", shifted)], pins)


def why_not_departure(
    problem: Problem,
    plan: Plan,
    unit: int,
    train: int,
    *,
    seconds: float = SECONDS,
    stop: threading.Event | None = None,
) -> Answer:
    """The unit in the departure, or the train that stands at the end, with that id."""
    asking = WhyNot(problem, plan, seconds, stop)
    inquiry, words, scenario = asking.inquiry, asking.inquiry.words, problem.scenario
    inquiry.require_unit(unit)
    wanted = next((each for each in scenario.outgoing if each.id == train), None)
    if wanted is None:
        raise InputError("", "train", message("no outgoing train has the id {id}", id=train))
    names = {"unit": words.units([unit]), "train": words.outgoing(train)}
    asking.begin(message("Why is {unit} not in {train}?", **names), (unit,))
    if inquiry.leaves.get(unit) is wanted:
        return asking.already()
    type, came = scenario.unit[unit].type, inquiry.came[unit]
    own = next((t for t in scenario.outgoing if any(s.unit == unit for s in t.slots)), wanted)
    text = None
    if own is not wanted:
        text = message(
            "The timetable names this very unit for {train}.", train=words.outgoing(own.id)
        )
    elif not any(slot.type == type and slot.unit in (None, unit) for slot in wanted.slots):
        text = message(
            "{train:capital} asks for {types}, and {unit} is of type {type}.",
            **names, types=words.slots(wanted), type=type,
        )  # fmt: skip
    elif wanted in scenario.departures and wanted.time <= came.time:
        text = message(
            "{train:capital} leaves at {leaves:clock}, and {unit} comes in at {comes:clock}.",
            **names, leaves=wanted.time, comes=came.time,
        )  # fmt: skip
    if text:
        return asking.forbidden(Reason(ReasonKind.TIMETABLE, text))
    present = inquiry.leaves.get(unit, wanted)
    gone = [each.time for each in (wanted, present) if each in scenario.departures]
    if gone and (past := asking.too_late(*gone)):
        return past
    match = inquiry.matches.get(train)
    others = [id for id in (match.units if match else ()) if scenario.unit[id].type == type]
    swaps: list[Way] = [
        (
            message("It would change places with {other}.", other=words.units([other])),
            partial(edits.swap_units, problem, plan, unit, other),
        )
        for other in others
    ]
    return asking.answer(swaps, [MatchingPin(unit=unit, train=train)])
