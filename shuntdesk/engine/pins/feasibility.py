"""Why no plan can meet one pin, whatever the other pins are."""

from collections import defaultdict

from shuntdesk.engine.pins.claims import (
    Claim,
    claim_of,
    headway,
    held_until,
    shortest_move,
    task_time,
)
from shuntdesk.engine.pins.references import what_is_gone
from shuntdesk.engine.refusals.trains import demands, horizon, supplies
from shuntdesk.engine.refusals.ways import reach_of
from shuntdesk.engine.rules.history import History
from shuntdesk.engine.rules.staff import can
from shuntdesk.engine.rules.words import metres
from shuntdesk.model.base import millimetres
from shuntdesk.model.clock import clock_text
from shuntdesk.model.pins import MatchingPin, PlainPin, RoutePin, ServicePin, StaffPin, TrackPin


class Feasibility:
    """Each method gives the reason, or nothing."""

    def __init__(self, case: History) -> None:
        self.case, self.words, scenario = case, case.words, case.scenario
        self.source = {unit: supply for supply in supplies(case) for unit in supply.units}
        self.demand = {demand.train.id: demand for demand in demands(case)}
        self.named = {slot.unit: t.id for t in scenario.outgoing for slot in t.slots}
        self.horizon = horizon(scenario)
        self.taken: defaultdict[int, list[tuple[int, int, str]]] = defaultdict(list)
        for closure in scenario.closures:
            self.taken[closure.part].append((closure.start, closure.end, "is closed"))
        for leg in scenario.through_trains:
            hold = (leg.start, leg.end, f"is held by through train {leg.label}")
            for part in leg.parts:
                self.taken[part].append(hold)

    def objection(self, pin: PlainPin) -> str:
        why = what_is_gone(pin, self.case.yard, self.case.scenario)
        if why:
            return why
        if isinstance(pin, MatchingPin):
            return self.matching(pin)
        if isinstance(pin, StaffPin):
            return self.person(pin)
        if isinstance(pin, RoutePin):
            why = self.route(pin)
        elif isinstance(pin, ServicePin):
            why = self.service(pin) or self.stop((pin.unit,), pin.track)
        elif isinstance(pin, TrackPin) and not pin.forbid:
            why = self.stop((pin.unit,), pin.track) or self.standing(pin)
        claim = claim_of(self.case, pin)
        return why or (self.time(claim) or self.traffic(claim) if claim else "")

    def matching(self, pin: MatchingPin) -> str:
        demand, supply = self.demand[pin.train], self.source[pin.unit]
        type, named = self.case.scenario.unit[pin.unit].type, self.named.get(pin.unit)
        if pin.forbid:
            return "the timetable asks for that very unit" if named == pin.train else ""
        if named not in (None, pin.train):
            return f"the timetable puts it in {self.demand[named].name}"
        if not any(s.type == type and s.unit in (None, pin.unit) for s in demand.train.slots):
            return f"it is of type {type}, and that train needs {self.words.slots(demand.train)}"
        if not demand.comes_after(supply):
            due = clock_text(demand.time)
            return (
                f"it is not free until {clock_text(supply.ready)}, and that train is due at {due}"
            )
        return ""

    def person(self, pin: StaffPin) -> str:
        scenario, who = self.case.scenario, self.words.worker(pin.worker)
        worker = next(worker for worker in scenario.workers if worker.id == pin.worker)
        if not worker.shifts:
            return f"{who} has no shift"
        if pin.task:
            tasks = (task for task in scenario.unit[pin.unit].tasks if task.name == pin.task)
            skills = [skill for task in tasks for skill in task.skills]
            planned = [s for s in skills if any(can(other, s) for other in scenario.workers)]
            if planned and not any(can(worker, skill) for skill in planned):
                return f"{who} lacks the skill {planned[0]}"
        elif not worker.drives:
            return f"{who} is no driver"
        elif pin.start is not None:
            end = pin.start + shortest_move(self.case)
            if not any(shift.start <= pin.start and end <= shift.end for shift in worker.shifts):
                return f"{who} is off shift then"
            return self.time(Claim(pin, frozenset([pin.unit]), pin.start, end))
        return ""

    def stop(self, units: tuple[int, ...], track: int) -> str:
        case, name = self.case, self.words.part(track)
        if track not in case.layout.tracks:
            return f"no train can stop on {name}"
        length, room = case.fleet.length(units), millimetres(case.yard.part[track].length)
        if length > room:
            return f"it is {metres(length)} long and {name} has {metres(room)}"
        for unit in units:
            supply = self.source[unit]
            if supply.train.track in case.yard.part and track not in reach_of(case, supply, unit):
                if case.fleet.electric([unit]) and not case.yard.part[track].electrified:
                    return f"{name} has no overhead line"
                return f"it has no route to {name}"
        return ""

    def standing(self, pin: TrackPin) -> str:
        if pin.start is None or pin.end is None or pin.start == pin.end:
            return ""
        if pin.end < pin.start:
            return "it ends before it begins"
        case, track = self.case, pin.track
        # Without parking, a train still stands there to reverse, to be served or as timetabled.
        excused = (
            track in case.layout.turning
            or track == self.source[pin.unit].train.track
            or any(track in facility.tracks for facility in case.yard.facilities)
            or any(track == train.track for train in case.scenario.departures)
        )
        return "" if excused else f"parking is not allowed on {self.words.part(track)}"

    def route(self, pin: RoutePin) -> str:
        if len(pin.path) < 2:
            return "its route has no length"
        course = self.case.layout.course(pin.path)
        if course.gap or course.folds:
            part = course.gap[1] if course.gap else pin.path[course.folds[0]]
            return f"its route cannot be driven at {self.words.part(part)}"
        if course.unwired and self.case.fleet.electric(pin.units):
            return f"{self.words.part(course.unwired[0])} has no overhead line"
        return self.stop(pin.units, pin.path[0]) or self.stop(pin.units, pin.path[-1])

    def service(self, pin: ServicePin) -> str:
        facilities = self.case.yard.facilities
        able = [f for f in facilities if pin.task in f.tasks and pin.track in f.tracks]
        if not able:
            return f"no facility does that on {self.words.part(pin.track)}"
        windows = [facility.window for facility in able if facility.window]
        if pin.start is None or len(windows) < len(able):
            return ""
        end = pin.start + task_time(self.case, pin)
        if any(window.start <= pin.start and end <= window.end for window in windows):
            return ""
        hours = f"{clock_text(windows[0].start)}–{clock_text(windows[0].end)}"
        return f"{able[0].name} is open only {hours}"

    def time(self, claim: Claim) -> str:
        for unit in claim.units:
            supply, name = self.source[unit], self.words.units([unit])
            if isinstance(claim.pin, TrackPin) and claim.track == supply.train.track:
                if claim.start < supply.time:
                    return f"{name} does not come until {clock_text(supply.time)}"
            elif claim.track not in (None, supply.train.track):
                if claim.start < (earliest := supply.ready + shortest_move(self.case)):
                    return f"{name} cannot be there before {clock_text(earliest)}"
            elif claim.start < supply.ready:
                return f"{name} is not free until {clock_text(supply.ready)}"
            if unit in self.named and claim.end > (demand := self.demand[self.named[unit]]).time:
                return f"{name} is in {demand.name} at {clock_text(demand.time)}"
        return f"the plan ends at {clock_text(self.horizon)}" if claim.end > self.horizon else ""

    def traffic(self, claim: Claim) -> str:
        for part in sorted(claim.locks) if claim.track is None else (claim.track,):
            gap = headway(self.case, part) if claim.track is None else 0
            until = held_until(self.case, claim, part)
            for start, end, how in self.taken.get(part, ()):
                near = start < until + gap and claim.start < end + gap
                if near and max(start, claim.start) < min(end, until) + gap:
                    return f"{self.words.part(part)} {how} {clock_text(start)}–{clock_text(end)}"
        return ""
