"""Situations that trip railway tools, each on both sides of its limit, with a plan made by hand.

Where that plan has no faults, it proves that the solvers have something to find.
"""

import datetime
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from shuntdesk.desk.wallclock import WallClock
from shuntdesk.formats.tables.timetable import read_timetable
from shuntdesk.model.base import Interval
from shuntdesk.model.plan import ActionKind, Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.project import Project
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard
from tests.builders import (
    GATE,
    MAIN,
    TYPES,
    arrival,
    bumper,
    departure,
    fan,
    scenario,
    switch,
    track,
    unit,
)
from tests.engine.plans import act, clean, comes, couple, goes, move, plan_of, split, with_part


@dataclass(frozen=True)
class Case:
    yard: Yard
    trains: Scenario
    plan: Plan
    faults: tuple[str, ...] = ()  # of that plan; with any, no plan is free of them

    @property
    def problem(self):
        return Problem(yard=self.yard, scenario=self.trains)


def one_siding(length, **more):
    """Track 12 takes no unit, and keeps the driving times those of any other fan."""
    return fan(length, 10, **more)


def standing(id, *units, track=11, index=0):
    return arrival(id, 0, *units, track=track, standing_index=index)


def full_track(length, *faults):
    """As floats, 69.36 + 100.54 is more than 169.9."""
    types = (TYPES[0].replace(length=69.36), TYPES[1].replace(length=100.54))
    trains = scenario(
        [arrival(101, 600, unit(1)), arrival(102, 1200, unit(2, "S-6"))],
        [departure(201, 3600, "S-6"), departure(202, 5400, "S-4")],
        unit_types=types,
    )
    plan = plan_of(comes(600, 1, 11), comes(1200, 2, 11), goes(3600, 2, 11), goes(5400, 1, 11))
    return Case(one_siding(length), trains, plan, faults)


def coupling(yard, *faults):
    """Unit 2 drives up to unit 1, and they leave as 170 m of train."""
    trains = scenario(
        [arrival(101, 600, unit(1)), arrival(102, 1200, unit(2, "S-6"))],
        [departure(201, 5400, "S-6", "S-4")],
    )
    together = couple(2000, 11, (2,), (1,))
    plan = plan_of(comes(600, 1, 11), comes(1200, 2, 11), together, goes(5400, (2, 1), 11))
    return Case(yard, trains, plan, faults)


def headshunt(length, *faults):
    """The only way to siding 11 is to reverse on track 5, where no train may park."""
    parts = (
        bumper(MAIN, b_side=(GATE,)),
        track(GATE, 300, (MAIN,), (21,), parking_allowed=False, saw_allowed=False),
        bumper(41, b_side=(11,)),
        track(11, 200, (41,), (21,)),
        switch(21, (GATE, 11), (5,)),
        track(5, length, (21,), (45,), parking_allowed=False),
        bumper(45, a_side=(5,)),
    )

    def saw(start, origin, destination):
        turn = act(ActionKind.REVERSE, start + 150, 120, 1, 5)
        there, back = (origin, 21, 5), (5, 21, destination)
        return [move(start, 150, 1, there), turn, move(start + 270, 150, 1, back)]

    trains = scenario([arrival(101, 600, unit(1))], [departure(201, 5400, "S-4")])
    arrive, leave = comes(600, 1, 11)[0], goes(5400, 1, 11)[1]
    plan = plan_of(arrive, saw(600, GATE, 11), saw(4980, 11, GATE), leave)
    return Case(Yard(parts=parts), trains, plan, faults)


def pair(*leaves_as):
    arrives = arrival(101, 600, unit(1), unit(2, "S-6"))
    return scenario([arrives], [departure(201, 9000, *leaves_as)])


def order_from_a_dead_end(yard, leaves_as, *faults):
    """A dead end sends a train back tail first."""
    plan = plan_of(comes(600, (1, 2), 11), goes(9000, (2, 1), 11))
    return Case(yard, pair(*leaves_as), plan, faults)


def remarshalled():
    def shunt(start, unit):
        turn = act(ActionKind.REVERSE, start + 150, 120, unit, GATE)
        out, back = (11, 21, GATE), (GATE, 21, 22, 12)
        return [move(start, 150, unit, out), turn, move(start + 270, 180, unit, back)]

    plan = plan_of(
        comes(600, (1, 2), 11),
        split(1000, 11, (1,), (2,)),
        shunt(2000, 2),
        shunt(3000, 1),
        couple(4000, 12, (1,), (2,)),
        goes(9000, (1, 2), 12),
    )
    return Case(fan(200, 200, 10), pair("S-4", "S-6"), plan)


def same_second_from_two_gateways():
    """Siding 11 lies between gateways 1 and 2."""
    gateway = {"parking_allowed": False}
    parts = (
        bumper(MAIN, b_side=(GATE,)),
        track(GATE, 100, (MAIN,), (21,), **gateway),
        switch(21, (GATE,), (11, 12)),
        track(11, 100, (21,), (22,)),
        track(12, 100, (21,), (22,)),
        switch(22, (11, 12), (2,)),
        track(2, 100, (22,), (3,), **gateway),
        bumper(3, a_side=(2,)),
    )
    trains = scenario(
        [arrival(101, 600, unit(1)), arrival(102, 1200, unit(2, "S-6"))],
        [departure(201, 5400, "S-4"), departure(202, 5400, "S-6", track=2, exit=3)],
    )
    plan = plan_of(
        comes(600, 1, 11),
        comes(1200, 2, 11)[0],
        move(1200, 150, 2, (GATE, 21, 12)),
        goes(5400, 1, 11),
        move(5250, 150, 2, (12, 22, 2)),
        act(ActionKind.EXIT, 5400, 0, 2, 2, gate=3),
    )
    return Case(Yard(parts=parts), trains, plan)


def same_second_from_one_platform():
    trains = scenario(
        [arrival(101, 600, unit(1)), arrival(102, 1200, unit(2, "V-4"))],
        [departure(201, 5400, "S-4"), departure(202, 5400, "V-4")],
    )
    plan = plan_of(
        comes(600, 1, 11),
        comes(1200, 2, 12),
        goes(5000, 1, 11)[0],
        goes(5400, 1, 11)[1],
        goes(5400, 2, 12),
    )
    return Case(with_part(fan(200, 200, 200), GATE, parking_allowed=True), trains, plan)


def standing_service():
    """It is cleaned from the first second, and must still be there at the end."""
    trains = scenario(
        standing_at_start=(standing(101, unit(1, clean=600)),),
        standing_at_end=(departure(201, 600, "S-4", track=11),),
        end=600,
    )
    plan = plan_of(
        act(ActionKind.STAND_IN, 0, 0, 1, 11),
        clean(0, 600, 1, 11),
        act(ActionKind.STAND_OUT, 600, 0, 1, 11),
    )
    return Case(fan(100, 100, cleaning=(11,)), trains, plan)


def cleaning_on_the_third_day(window, *faults):
    yard = fan(100, 100, cleaning=(11,))
    yard = yard.replace(facilities=(yard.facilities[0].replace(window=window),))
    trains = scenario(
        [arrival(101, 200_000, unit(1, clean=600))], [departure(201, 205_000, "S-4")], end=210_000
    )
    plan = plan_of(comes(200_000, 1, 11), clean(201_000, 600, 1, 11), goes(205_000, 1, 11))
    return Case(yard, trains, plan, faults)


def work_until_1350(end, *faults):
    trains = scenario([arrival(101, 600, unit(1, clean=600))], end=end)
    plan = plan_of(comes(600, 1, 11), clean(750, 600, 1, 11))
    return Case(fan(100, 100, cleaning=(11,)), trains, plan, faults)


def turn_on_the_gateway(dwell, *faults):
    """From 600 to 1200, with no siding to go to. The timetable's own dwell is not parking."""
    trains = scenario(
        [arrival(101, 600, unit(1), ready=600 + dwell)],
        [departure(201, 1200, "S-4", ready=1200 - dwell)],
    )
    plan = plan_of(comes(600, 1, 11)[0], goes(1200, 1, 11)[1])
    return Case(one_siding(10), trains, plan, faults)


def short_stay():
    """Waiting on the gateway would save two moves, and there is just time for them."""
    trains = scenario([arrival(101, 600, unit(1))], [departure(201, 1020, "S-4")])
    return Case(one_siding(100), trains, plan_of(comes(600, 1, 11), goes(1020, 1, 11)))


def walled_in(refuge, *faults):
    """Unit 2 must leave from behind unit 1, which stays."""
    trains = scenario(
        departures=[departure(201, 5400, "V-4")],
        standing_at_start=(standing(101, unit(1)), standing(102, unit(2, "V-4"), index=1)),
    )
    plan = plan_of(
        act(ActionKind.STAND_IN, 0, 0, 1, 11),
        act(ActionKind.STAND_IN, 0, 0, 2, 11),
        move(1000, 150, 1, (11, 21, GATE)),
        act(ActionKind.REVERSE, 1150, 120, 1, GATE),
        move(1270, 150, 1, (GATE, 21, 12)),
        goes(5400, 2, 11),
    )
    return Case(fan(200, refuge), trains, plan, faults)


def clock_change(month, day, hours, *faults):
    """By the table the train stays from 01:00 to 04:00, and it needs `hours` of cleaning."""
    yard = fan(100, 100, cleaning=(11,))
    wall = WallClock(Project(date=datetime.date(2026, month, day), time_zone="Europe/Amsterdam"))
    table = (
        "Event,Train,Time,Track,Types,Tasks\n"
        f"in,101,01:00,Gate,S-4,clean {round(hours * 60)}\nout,201,04:00,Gate,S-4,"
    )
    with TemporaryDirectory() as folder:
        path = Path(folder, "night.csv")
        path.write_text(table)
        trains, _ = read_timetable(path, yard, scenario(), wall.wall)
    (came,), (left,), (id,) = trains.arrivals, trains.departures, trains.unit
    seconds = min(round(hours * 3600), left.time - came.time - 600)
    work = clean(came.time + 150, seconds, id, 11)
    plan = plan_of(comes(came.time, id, 11), work, goes(left.time, id, 11))
    return Case(yard, trains, plan, faults)


CASES = {
    "track filled exactly": full_track(169.9),
    "track a millimetre short": full_track(169.899, "track-length"),
    "approach to couple": coupling(one_siding(170)),
    "coupled train too long for its gateway": coupling(one_siding(170, gate=169), "track-length"),
    "coupled train too long for any siding": coupling(fan(169, 169), "track-length"),
    "reversal track as long as the train": headshunt(70),
    "reversal track shorter than the train": headshunt(69.9, "track-length"),
    "order that a dead end gives": order_from_a_dead_end(one_siding(170), ("S-6", "S-4")),
    "mirrored order with room to shunt": remarshalled(),
    "mirrored order with no room": order_from_a_dead_end(
        one_siding(170), ("S-4", "S-6"), "composition"
    ),
    "same second from two gateways": same_second_from_two_gateways(),
    "same second from one platform": same_second_from_one_platform(),
    "service on a standing train": standing_service(),
    "facility with no window": cleaning_on_the_third_day(None),
    "facility open for two days": cleaning_on_the_third_day(
        Interval(start=0, end=172_800), "service"
    ),
    "work up to the horizon": work_until_1350(1350),
    "work past the horizon": work_until_1350(1349, "timing"),
    "dwell on a gateway": turn_on_the_gateway(300),
    "wait on a gateway": turn_on_the_gateway(0, "parking"),
    "no time to spare off the gateway": short_stay(),
    "walled in with a refuge": walled_in(70),
    "walled in for good": walled_in(69, "track-length"),
    "empty scenario": Case(fan(100, 100), scenario(), Plan()),
    "empty scenario of no length, and no yard": Case(Yard(), Scenario(), Plan()),
    "hour gained in autumn": clock_change(10, 25, 3.5),
    "hour lost in spring": clock_change(3, 29, 2.5, "service"),
}


def swapped(case):
    """A for B throughout. Standing trains are listed from the A side, so they turn round too."""
    parts = [part.replace(a_side=part.b_side, b_side=part.a_side) for part in case.yard.parts]
    last = len(case.trains.standing_at_start) - 1
    at_start = [
        train.replace(units=train.units[::-1], standing_index=last - train.standing_index)
        for train in case.trains.standing_at_start
    ]
    trains = case.trains.replace(standing_at_start=at_start)
    return Case(case.yard.replace(parts=parts), trains, case.plan, case.faults)
