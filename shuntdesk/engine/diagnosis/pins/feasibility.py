"""Why no plan can meet one pin, whatever the other pins are."""

from shuntdesk.engine.diagnosis.pins.claims import PinClaim, claim_of, task_time
from shuntdesk.engine.diagnosis.pins.references import what_is_gone
from shuntdesk.engine.diagnosis.refusals.compiled import CompiledProblem
from shuntdesk.engine.operations import FORBIDDEN
from shuntdesk.engine.operations.work import has_skill
from shuntdesk.model.pins import (
    MatchingPin,
    PlainPin,
    RoutePin,
    ServicePin,
    StaffPin,
    TimePin,
    TrackPin,
)
from shuntdesk.model.scenario import ThroughTrain
from shuntdesk.text import Message, message


def must_move(problem: CompiledProblem, unit: int) -> bool:
    """Whether it can neither stay on its first track nor leave from there."""
    supply = problem.supply_of[unit]
    last = problem.must_leave_by(supply, problem.alone(unit))
    stays = last is None or last >= problem.scenario.end
    return not stays and all(t.track != supply.train.track for t in problem.scenario.departures)


class PinFeasibility:
    """Judges pins one by one. Each method gives the reason why the pin cannot hold, or None."""

    def __init__(self, problem: CompiledProblem) -> None:
        self.problem, self.words, self.operations = problem, problem.words, problem.operations
        self.demand = {demand.train.id: demand for demand in problem.demands}
        self.named = {slot.unit: t.id for t in problem.scenario.outgoing for slot in t.slots}
        self.departure_tracks = {train.track for train in problem.scenario.departures}

    def objection(self, pin: PlainPin) -> Message | None:
        why = what_is_gone(pin, self.problem.yard, self.problem.scenario)
        if why:
            return why
        if isinstance(pin, MatchingPin):
            return self.matching(pin)
        if isinstance(pin, StaffPin):
            return self.person(pin)
        if isinstance(pin, RoutePin):
            why = self.route(pin)
        elif isinstance(pin, TimePin):
            why = self.shunting(pin.units)
        elif isinstance(pin, ServicePin):
            why = self.service(pin) or self.stop((pin.unit,), pin.track)
        elif isinstance(pin, TrackPin) and not pin.forbid:
            why = self.stop((pin.unit,), pin.track) or self.standing(pin)
        claim = None if why else claim_of(self.problem, pin)
        return self.time(claim) or self.traffic(claim) if claim else why

    def matching(self, pin: MatchingPin) -> Message | None:
        demand, supply = self.demand[pin.train], self.problem.supply_of[pin.unit]
        type, named = self.problem.scenario.unit[pin.unit].type, self.named.get(pin.unit)
        if pin.forbid:
            return message("the timetable asks for that very unit") if named == pin.train else None
        if named is not None and named != pin.train:
            return message("the timetable puts it in {train}", train=self.demand[named].name)
        if not any(s.type == type and s.unit in (None, pin.unit) for s in demand.train.slots):
            return message(
                "it is of type {type}, and that train needs {slots}",
                type=type,
                slots=self.words.slots(demand.train),
            )
        if not demand.comes_after(supply):
            return message(
                "it is not free until {ready:clock}, and that train is due at {due:clock}",
                ready=supply.ready,
                due=demand.time,
            )
        return None

    def person(self, pin: StaffPin) -> Message | None:
        scenario, who = self.problem.scenario, self.words.worker(pin.worker)
        worker = next(worker for worker in scenario.workers if worker.id == pin.worker)
        if not worker.shifts:
            return message("{worker} has no shift", worker=who)
        if pin.task:
            tasks = (task for task in scenario.unit[pin.unit].tasks if task.name == pin.task)
            skills = [skill for task in tasks for skill in task.skills]
            planned = [s for s in skills if any(has_skill(other, s) for other in scenario.workers)]
            if planned and not any(has_skill(worker, skill) for skill in planned):
                return message("{worker} lacks the skill {skill}", worker=who, skill=planned[0])
        elif not worker.drives:
            return message("{worker} is no driver", worker=who)
        elif not self.operations.work.knows(worker, self.problem.alone(pin.unit)) and (
            pin.start is not None or must_move(self.problem, pin.unit)
        ):
            return message("{worker} may not drive that type", worker=who)
        elif pin.start is not None:
            end = pin.start + self.operations.driving.shortest_move
            if not any(shift.start <= pin.start and end <= shift.end for shift in worker.shifts):
                return message("{worker} is off shift then", worker=who)
            return self.time(PinClaim(pin, frozenset([pin.unit]), pin.start, end))
        return None

    def stop(self, units: tuple[int, ...], track: int) -> Message | None:
        problem, operations = self.problem, self.operations
        if track not in operations.graph.tracks:
            return message("no train can stop on {part}", part=self.words.part(track))
        length, room = operations.fleet.consist(units).length, problem.bounds.most_on(track)
        if length > room:
            return message(
                "it is {length:metres} long and {track} has {room:metres}",
                length=length, track=self.words.part(track), room=max(room, 0),
            )  # fmt: skip
        for unit in units:
            reach = problem.reach_of(unit)
            if problem.supply_of[unit].train.track in problem.yard.part and track not in reach.ends:
                name = self.words.part(track)
                if problem.alone(unit).electric and not operations.graph.is_wired(track):
                    return message("{track} has no overhead line", track=name)
                may_stop = operations.permissions.may_stop(track, problem.alone(unit))
                if track in reach.banned or not may_stop:
                    return message("its type may not stop on {track}", track=name)
                if track in reach.closed:
                    return message("{track} is closed throughout", track=name)
                return message("it has no route to {track}", track=name)
        return None

    def standing(self, pin: TrackPin) -> Message | None:
        if pin.start is None or pin.end is None or pin.start == pin.end:
            return None
        if pin.end < pin.start:
            return message("it ends before it begins")
        track, consist = pin.track, self.problem.alone(pin.unit)
        longest = self.problem.bounds.longest_presence(track, consist)
        if longest is None or pin.end - pin.start <= longest:
            return None
        name = self.words.part(track)
        if self.operations.permissions.longest_stay(track, consist, timetabled=True) is not None:
            return message("it may stay on {track} for {time:duration}", track=name, time=longest)
        # Without parking, a train still stands there as timetabled.
        if track == self.problem.supply_of[pin.unit].train.track or track in self.departure_tracks:
            return None
        return message("parking is not allowed on {track}", track=name)

    def shunting(self, units: tuple[int, ...]) -> Message | None:
        consist = self.operations.fleet.consist(units)
        if self.operations.permissions.size_price(consist) == FORBIDDEN:
            return message("the train is longer than may be shunted")
        if not self.problem.bounds.has_driver(consist):
            return message("no driver may drive the train")
        return None

    def route(self, pin: RoutePin) -> Message | None:
        path, operations = pin.path, self.operations
        if len(path) < 2:
            return message("its route has no length")
        if (gap := self._gap(path)) is not None:
            return message("its route cannot be driven at {part}", part=self.words.part(gap))
        consist = operations.fleet.consist(pin.units)
        for part in path[1:]:
            if not operations.graph.is_wired(part) and consist.electric:
                return message("{track} has no overhead line", track=self.words.part(part))
        if why := self.shunting(pin.units):
            return why
        leg = operations.driving.leg(path)
        if leg and not operations.permissions.may_drive(leg, consist):
            return message("it may not take that route")
        is_final = any(train.track == path[-1] for train in self.problem.scenario.outgoing)
        if not operations.permissions.may_stop(path[-1], consist, last_move=is_final):
            return message("its type may not stop on {track}", track=self.words.part(path[-1]))
        return self.stop(pin.units, path[0]) or self.stop(pin.units, path[-1])

    def _gap(self, path: tuple[int, ...]) -> int | None:
        """The first part that a train cannot enter, or drive on over, as the path has it."""
        graph = self.operations.graph
        if graph.side_of(path[0], path[1]) is None:
            return path[1]
        for before, part, after in zip(path, path[1:], path[2:], strict=False):
            if after not in graph.onward(before, part):
                return part
        return None if graph.side_of(path[-1], path[-2]) else path[-1]

    def service(self, pin: ServicePin) -> Message | None:
        facilities = self.problem.yard.facilities
        able = [f for f in facilities if pin.task in f.tasks and pin.track in f.tracks]
        if not able:
            return message("no facility does that on {track}", track=self.words.part(pin.track))
        windows = [facility.window for facility in able if facility.window]
        if pin.start is None or len(windows) < len(able):
            return None
        end = pin.start + task_time(self.problem, pin)
        if any(window.start <= pin.start and end <= window.end for window in windows):
            return None
        hours = windows[0].start, windows[0].end
        return message("{facility} is open only {hours:span}", facility=able[0].name, hours=hours)

    def time(self, claim: PinClaim) -> Message | None:
        for unit in claim.units:
            if why := self._time_for(unit, claim):
                return why
        last = self.problem.bounds.last
        return message("the plan ends at {end:clock}", end=last) if claim.end > last else None

    def _time_for(self, unit: int, claim: PinClaim) -> Message | None:
        supply, name = self.problem.supply_of[unit], self.words.units([unit])
        if isinstance(claim.pin, TrackPin) and claim.track == supply.train.track:
            if claim.start < supply.time:
                return message("{unit} does not come until {at:clock}", unit=name, at=supply.time)
        elif claim.track not in (None, supply.train.track):
            if claim.start < (earliest := supply.ready + self.operations.driving.shortest_move):
                return message("{unit} cannot be there before {at:clock}", unit=name, at=earliest)
        elif claim.start < supply.ready:
            return message("{unit} is not free until {at:clock}", unit=name, at=supply.ready)
        if unit in self.named and claim.end > (demand := self.demand[self.named[unit]]).time:
            return message(
                "{unit} is in {train} at {at:clock}", unit=name, train=demand.name, at=demand.time
            )
        return None

    def quiet_hours(self, claim: PinClaim) -> Message | None:
        if not (self.problem.has_rules and isinstance(claim.pin, RoutePin | TimePin)):
            return None
        consist = self.operations.fleet.consist(claim.pin.units)

        def is_quiet(part: int) -> bool:
            return any(
                since < claim.end and claim.start < until
                for blocks, scope in self.operations.reservations.quiet_hours([part])
                if scope.covers(consist)
                for since, until in blocks
            )

        if isinstance(claim.pin, RoutePin):
            if (part := next(filter(is_quiet, claim.pin.path), None)) is not None:
                return message("{part} has its quiet hours then", part=self.words.part(part))
        elif all(map(is_quiet, self.operations.graph.tracks)):
            return message("all tracks have their quiet hours then")
        return None

    def traffic(self, claim: PinClaim) -> Message | None:
        reservations = self.operations.reservations
        if why := self.quiet_hours(claim):
            return why
        if isinstance(claim.pin, RoutePin):
            if reservations.may_move(claim.pin.path, claim.start, claim.end):
                return None
        elif claim.track is None or reservations.may_stand(claim.track, claim.start, claim.end):
            return None
        for part in sorted(claim.locks) if claim.track is None else (claim.track,):
            lock, until = claim.locks.get(part), max(claim.start, claim.held_until(part))
            for each in reservations.on(part):
                gap = reservations.headway(part, lock.side, each) if lock else 0
                start, end = each.start - gap, each.end + gap
                if start < until and claim.start < end and start < end:
                    name, span = self.words.part(part), (each.start, each.end)
                    if isinstance(each.holder, ThroughTrain):
                        return message(
                            "{part} is held by through train {train} {span:span}",
                            part=name, train=each.holder.label, span=span,
                        )  # fmt: skip
                    return message("{part} is closed {span:span}", part=name, span=span)
        return None
