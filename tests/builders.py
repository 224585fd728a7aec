"""Small yards and scenarios, written in a line or two."""

from shuntdesk.model.scenario import Arrival, Departure, Scenario, Slot, Task, Unit, UnitType
from shuntdesk.model.yard import Facility, Part, PartKind, Yard

TIMES = {"combine_time": 180, "split_time": 120, "reversal_time": 120}
TYPES = (
    UnitType(family="S", carriages=4, length=70, needs_electricity=True, **TIMES),
    UnitType(family="S", carriages=6, length=100, needs_electricity=True, **TIMES),
    UnitType(family="V", carriages=4, length=110, needs_electricity=True, **TIMES),
)
MAIN, GATE = 0, 1


def track(id, length, a_side, b_side, **fields):
    fields = {"name": f"T{id}", "parking_allowed": True, "saw_allowed": True} | fields
    return Part(id=id, length=length, a_side=a_side, b_side=b_side, **fields)


def switch(id, a_side, b_side):
    return Part(id=id, name=f"W{id}", kind=PartKind.SWITCH, a_side=a_side, b_side=b_side)


def bumper(id, a_side=(), b_side=()):
    return Part(id=id, name=f"B{id}", kind=PartKind.BUMPER, a_side=a_side, b_side=b_side)


def fan(*lengths, gate=300, cleaning=()):
    """Main line 0, gateway 1 (no parking), and dead ends 11, 12, … behind switches 21, 22, ….

    From the gateway to track 11 takes 2 × 60 + 30 = 150 s, and 30 s more for each further switch.
    `cleaning` lists the tracks of facility 90, which does "clean" on one train at a time.
    """
    parts = [bumper(MAIN, b_side=(GATE,))]
    last = len(lengths)
    lead = 21 if last > 1 else 11
    parts.append(track(GATE, gate, (MAIN,), (lead,), name="Gate", parking_allowed=False))
    for n, length in enumerate(lengths, start=1):
        before = 20 + min(n, last - 1) if last > 1 else GATE
        parts += [track(10 + n, length, (before,), (40 + n,)), bumper(40 + n, a_side=(10 + n,))]
        if n < last:
            onward = 21 + n if n < last - 1 else 11 + n
            parts.append(switch(20 + n, (19 + n if n > 1 else GATE,), (10 + n, onward)))
    cleaner = Facility(id=90, name="Cleaning", tracks=cleaning, tasks=("clean",))
    return Yard(parts=tuple(parts), facilities=(cleaner,) if cleaning else ())


def unit(id, type="S-4", clean=0):
    return Unit(id=id, type=type, tasks=(Task(name="clean", duration=clean),) if clean else ())


def arrival(id, time, *units, track=GATE, entry=MAIN, **fields):
    fields = {"ready": time} | fields
    return Arrival(id=id, units=units, track=track, entry=entry, time=time, **fields)


def departure(id, time, *types, track=GATE, exit=MAIN, **fields):
    slots = tuple(Slot(type=name) for name in types)
    fields = {"ready": time} | fields
    return Departure(id=id, slots=slots, track=track, exit=exit, time=time, **fields)


def scenario(arrivals=(), departures=(), end=20_000, **fields):
    fields = {"unit_types": TYPES} | fields
    return Scenario(end=end, arrivals=tuple(arrivals), departures=tuple(departures), **fields)
