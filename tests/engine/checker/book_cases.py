"""For each kind of rule, a plan written by hand that just keeps one."""

from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.model import rulebook as book
from shuntdesk.model.base import Interval
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.scenario import Closure, Task, ThroughTrain, Worker
from shuntdesk.model.yard import Walk, Yard
from tests.builders import (
    GATE,
    MAIN,
    arrival,
    bumper,
    departure,
    fan,
    scenario,
    switch,
    track,
    unit,
)
from tests.engine.plans import act, busy_night, clean, move, plan_of, two_trains

HOUR = 3600


def with_trains(case, **changes):
    return case[0], case[1].replace(**changes), case[2]


def with_staff(case, staff):
    """`staff` gives the people for some kinds of action."""
    actions = [action.replace(staff=staff.get(action.kind, ())) for action in case[2].actions]
    return *case[:2], plan_of(actions)


def worker(id, name, **fields):
    return Worker(id=id, name=name, shifts=[Interval(start=0, end=20_000)], **fields)


# Unit 1 comes 600–750 to track 11 and goes 3450–3600. Unit 2: 1200–1380 to 12, and 5220–5400.
TWO = two_trains()
# The same, but unit 2 is a V-4.
MIXED = with_trains(
    TWO,
    arrivals=[arrival(101, 600, unit(1)), arrival(102, 1200, unit(2, "V-4"))],
    departures=[departure(201, 3600, "S-4"), departure(202, 5400, "V-4")],
)
# On track 11: 1+2 (70 + 100 m) comes at 600, is cleaned 900–1500 and split 1800–1920. Unit 3 joins
# them at 2400 and is coupled to 2 4000–4180. 3+2 sets off at 7050, and 1 at 8850.
BUSY = busy_night()
# A through train on switch 21 from 1000 to 1100, towards the main line.
THROUGH = with_trains(
    TWO, through_trains=[ThroughTrain(id=7, parts=(21, GATE), start=1000, end=1100)]
)
CLOSED = with_trains(TWO, closures=[Closure(part=21, start=1000, end=1100)])
ANN = worker(1, "Ann", drives=True)
BOB = worker(2, "Bob", skills=("shunter",))
STAFFED = with_staff(with_trains(BUSY, workers=[ANN, BOB]), {ActionKind.MOVE: (1,)})
# Unit 3 changes ends before it is coupled to 2.
OPPOSED = (*BUSY[:2], plan_of(BUSY[2].actions, act(ActionKind.REVERSE, 3300, 300, 3, 11)))
TURNED = (*BUSY[:2], make_explicit(*BUSY))

# Two ways from the gateway to track 13: over track 11 or over track 12.
DIAMOND = Yard(
    parts=(
        bumper(MAIN, b_side=(GATE,)),
        track(GATE, 300, (MAIN,), (21,)),
        switch(21, (GATE,), (11, 12)),
        track(11, 200, (21,), (22,)),
        track(12, 200, (21,), (22,)),
        switch(22, (11, 12), (13,)),
        track(13, 200, (22,), (43,)),
        bumper(43, a_side=(13,)),
    )
)
# Unit 1 stops on 11, goes on to 13 at 1000, and returns over 12 at 2000.
ROUND = (
    DIAMOND,
    scenario(standing_at_start=[arrival(101, 0, unit(1), track=GATE)]),
    plan_of(
        move(0, 150, 1, (GATE, 21, 11)),
        move(1000, 150, 1, (11, 22, 13)),
        move(2000, 240, 1, (13, 22, 12, 21, GATE)),
    ),
)
# Two moves that share no part, from 0 to 150 and from 149 to 299.
ABREAST = (
    DIAMOND,
    scenario(
        standing_at_start=[arrival(101, 0, unit(1), track=11), arrival(102, 0, unit(2), track=12)]
    ),
    plan_of(move(0, 150, 1, (11, 22, 13)), move(149, 150, 2, (12, 21, GATE))),
)


def two_tasks(second_start):
    """Units 1 and 2 stand on track 11. Unit 1 is cleaned from 0 and washed from 600."""
    yard = fan(200, 200, cleaning=(11,))
    yard = yard.replace(
        facilities=[yard.facilities[0].replace(tasks=("clean", "wash"), capacity=2)]
    )
    first = unit(1).replace(tasks=[Task(name=name, duration=600) for name in ("clean", "wash")])
    standing = [arrival(101, 0, first, track=11), arrival(102, 0, unit(2, clean=600), track=11)]
    wash = clean(600, 600, 1, 11).replace(task="wash")
    plan = plan_of(clean(0, 600, 1, 11), wash, clean(second_start, 600, 2, 11))
    return yard, scenario(standing_at_start=standing), plan


def resting(seconds):
    """Ann is free from 1380 on track 12 until 3450 on 11. Her break place is 100 and 70 s away."""
    walks = [
        Walk(origin=12, destination=13, seconds=100),
        Walk(origin=13, destination=11, seconds=70),
    ]
    window = Interval(start=1000, end=4000)
    ann = ANN.replace(break_windows=[window], break_duration=seconds, break_place=13)
    case = TWO[0].replace(walks=walks), TWO[1].replace(workers=[ann]), TWO[2]
    return with_staff(case, {ActionKind.MOVE: (1,)})


def ranked(*routes, **fields):
    return book.RankedRoutesRule(origin=GATE, destination=13, routes=routes, **fields)


# A plan, a rule that it just keeps, the change by which it just breaks it, and when it then does.
LIMITS = {
    "ban": (TWO, book.BanRule(tracks=(13, 21)), {"tracks": (12,)}, [1200]),
    "ban on a family": (MIXED, book.BanRule(types=("S",), tracks=(12,)), {"types": ("V",)}, [1200]),
    "ban on a type": (BUSY, book.BanRule(types=("S-6",), tracks=(12,)), {"tracks": (11,)}, [600]),
    "ban on a unit": (TWO, book.BanRule(units=(1,), tracks=(12,)), {"units": (2,)}, [1200]),
    "ban on passing": (ROUND, book.BanRule(tracks=(12,)), {"passing": True}, [2000]),
    "ban on the last move": (
        TWO, book.BanRule(tracks=(GATE,), spares_last_move=True), {"spares_last_move": False},
        [3450, 5220],
    ),
    # Unit 2 stands 5220 − 1380 = 3840 s on track 12.
    "park-on": (TWO, book.ParkOnRule(tracks=(11,), seconds=3840), {"seconds": 3839}, [1380]),
    "park-on, avoiding": (
        TWO, book.ParkOnRule(tracks=(12,), avoid=True, seconds=3840), {"seconds": 3839}, [1380],
    ),
    # Unit 1 stands 8850 − 750 s, of which 600 in a service. The split does not end its stay.
    "longest-stay": (
        BUSY, book.LongestStayRule(tracks=(11,), seconds=7500), {"seconds": 7499}, [750],
    ),
    "no-turn": (TURNED, book.NoTurnRule(tracks=(12,)), {"tracks": (11,)}, [6930, 8730]),
    "no-getting-off": (BUSY, book.NoGettingOffRule(tracks=(12,)), {"tracks": (11,)}, [7050]),
    "one-way": (ROUND, book.OneWayRule(tracks=(11,), enter="A"), {"enter": "B"}, [0, 1000]),
    "one-way, passing": (ROUND, book.OneWayRule(tracks=(12,), enter="B"), {"enter": "A"}, [2000]),
    # Track 12 is only passed, and 13 is a dead end.
    "side": (ROUND, book.SideRule(tracks=(12, 13), side="B"), {"tracks": (11,)}, [0]),
    "no-route": (ROUND, book.NoRouteRule(parts=(21, 11, 22)), {"parts": (21, 12, 22)}, [2000]),
    "ranked-routes": (ROUND, ranked((12,)), {"routes": ((11,),)}, [2000]),
    # Unit 3 makes it 240 m in two gaps and two ends, on 300 m.
    "clearance": (
        BUSY, book.ClearanceRule(tracks=(11,), between=20, ends=10), {"ends": 10.001}, [2400],
    ),
    "one-type": (BUSY, book.OneTypeRule(), {"by": "type"}, [2400]),
    "same-facing": (OPPOSED, book.SameFacingRule(tracks=(12,)), {"tracks": (11,)}, [4000]),
    "longest-train": (BUSY, book.LongestTrainRule(metres=170), {"metres": 169.999}, [600, 7050]),
    "most carriages": (BUSY, book.LongestTrainRule(carriages=10), {"carriages": 9}, [600, 7050]),
    # Unit 2 follows 1 in after 450 s. Unit 1 comes out 3450 − 1380 = 2070 s later.
    "headway": (TWO, book.HeadwayRule(same=450), {"same": 451}, [1200]),
    "opposite headway": (TWO, book.HeadwayRule(same=0, opposite=2070), {"opposite": 2071}, [3450]),
    "headway, excepted": (
        TWO, book.HeadwayRule(same=451, except_tracks=(21,)), {"except_tracks": (22,)}, [1200],
    ),
    # Unit 1 is past switch 21 a minute before its end, and unit 2 reaches it after a minute.
    "headway by part": (TWO, book.HeadwayRule(same=570, by_part=True), {"same": 571}, [1260]),
    "headway to a through train": (
        THROUGH, book.HeadwayRule(same=900, opposite=100, against="through"), {"opposite": 101},
        [1200],
    ),
    "headway to shunting": (
        THROUGH, book.HeadwayRule(same=101, against="shunting"), {"against": "all"}, [1200],
    ),
    "headway to a closure": (
        CLOSED, book.HeadwayRule(same=100, opposite=900), {"same": 101}, [1200],
    ),
    "follow-up": (TWO, book.FollowUpRule(tracks=(21,), seconds=450), {"seconds": 451}, [1200]),
    # On the way out they are 5220 − 3600 = 1620 s apart.
    "follow-up by a side": (
        TWO, book.FollowUpRule(tracks=(21,), seconds=1620, enter="B"), {"seconds": 1621}, [5220],
    ),
    "quiet": (TWO, book.QuietRule(tracks=(11,), since=750, until=3450), {"until": 3451}, [3450]),
    "quiet over midnight": (TWO, book.QuietRule(since=23 * HOUR, until=600), {"until": 660}, [600]),
    "moves-at-once": (ABREAST, book.MovesAtOnceRule(most=2), {"most": 1}, [149]),
    # 150 + 100 m at 10 m/s and one switch: 95 + 25 + 30 = 150 s.
    "driving": (
        TWO, book.DrivingRule(kmh=36, start=95, switch=30), {"kmh": 35.9}, [600, 1200, 3450, 5220],
    ),
    "type-speed": (MIXED, book.TypeSpeedRule(types=("V",)), {"start": 1}, [1200, 5220]),
    "task-order": (
        two_tasks(600), book.TaskOrderRule(tasks=("clean", "wash")), {"tasks": ("wash", "clean")},
        [600],
    ),
    "one-at-a-time": (
        two_tasks(599), book.OneAtATimeRule(tasks=("wash",)), {"tasks": ("clean",)}, [599],
    ),
    # 3+2 is idle from its coupling until 7050: 2870 s.
    "preparation": (BUSY, book.PreparationRule(seconds=2870), {"seconds": 2871}, [7200]),
    "driver": (
        with_staff(STAFFED, {ActionKind.MOVE: (1,), ActionKind.SPLIT: (1,)}),
        book.DriverRule(actions=("split",)), {"actions": ("combine",)}, [4000],
    ),
    "driver for a turn": (
        BUSY, book.DriverRule(actions=("split",)), {"actions": ("reverse",)}, [7050, 8850],
    ),
    "skill": (
        STAFFED, book.SkillRule(actions=("split",), skill="unheard of"),
        {"skill": "shunter"}, [1800],
    ),
    "knowledge": (
        STAFFED, book.KnowledgeRule(workers=("Ann",), types=("S",)), {"types": ("S-4",)},
        [600, 7050],
    ),
    "breaks": (resting(1901), book.BreaksRule(workers=("Bob",)), {"workers": ()}, [1000]),
}  # fmt: skip
