"""Small random changes to HIP files, made on the JSON so that no writer of ours is involved."""

import copy

SHIFTS = (1, 30, 60, 61, 120, 300, 900, 3600)


def _actions(plan, *kinds):
    def kind(action):
        return action["taskType"].get("predefined") or "Service"

    active = [a for a in plan["actions"] if kind(a) not in ("Wait", "StandIn", "StandOut")]
    return [a for a in active if kind(a) in kinds] or active


def _shift(random):
    return random.choice(SHIFTS) * random.choice((-1, 1))


def _used_part(random, plan):
    move = random.choice(_actions(plan, "Move"))
    parts = [r["id"] for r in move["resources"] if r["kind"] == "trackPart"]
    return move, random.choice([random.choice(parts), parts[-1]])


def shift_action(random, location, scenario, plan):
    action, delay = random.choice(_actions(plan)), _shift(random)
    action["startTime"] = max(0, action["startTime"] + delay)
    action["endTime"] = max(0, action["endTime"] + delay)


def stretch_action(random, location, scenario, plan):
    action = random.choice(_actions(plan, "Move", "Reverse", "Service", "Split", "Combine"))
    action["endTime"] = max(action["startTime"], action["endTime"] + _shift(random))


def shift_trip(random, location, scenario, plan):
    first, delay = random.choice(_actions(plan, "Move")), _shift(random)
    time, units = first["startTime"], set(first["shuntingUnit"]["memberIDs"])
    for action in sorted(_actions(plan, "Move", "Reverse"), key=lambda a: a["startTime"]):
        if action["startTime"] == time and set(action["shuntingUnit"]["memberIDs"]) == units:
            time = action["endTime"]
            action["startTime"] = max(0, action["startTime"] + delay)
            action["endTime"] = max(0, action["endTime"] + delay)


def drop_action(random, location, scenario, plan):
    plan["actions"].remove(random.choice(_actions(plan, "Reverse", "Service", "Move", "Exit")))


def repeat_action(random, location, scenario, plan):
    action = copy.deepcopy(random.choice(_actions(plan, "Reverse", "Service")))
    length = action["endTime"] - action["startTime"]
    action.update(startTime=action["endTime"], endTime=action["endTime"] + length)
    plan["actions"].append(action)


def bend_path(random, location, scenario, plan):
    steps = random.choice(_actions(plan, "Move"))["resources"]
    random.choice(steps)["id"] = random.choice(location["trackParts"])["id"]


def reroute(random, location, scenario, plan):
    """Another walk to the same track, which may run round a loop or over a slip's missing way."""
    sides = {p["id"]: (p.get("aSide", []), p.get("bSide", [])) for p in location["trackParts"]}
    for _ in range(300):
        move = random.choice(_actions(plan, "Move"))
        old = [r["id"] for r in move["resources"] if r["kind"] == "trackPart"]
        path = [move["location"], *random.choice([s for s in sides[move["location"]] if s])[:1]]
        while old and len(path) < 30 and (path[-1] != old[-1] or random.random() < 0.3):
            a_side, b_side = sides[path[-1]]
            if not (ahead := b_side if path[-2] in a_side else a_side):
                break
            path.append(random.choice(ahead))
        if old and path[-1] == old[-1] and path[1:] != old:
            move["resources"] = [{"kind": "trackPart", "id": part} for part in path[1:]]
            if random.random() < 0.7:  # so that the longer way is not simply too slow
                location |= {"movementTrackCoefficient": 1, "movementSwitchCoefficient": 1}
                for part in location["trackParts"]:
                    part["parkingAllowed"] = part.get("type", "RailRoad") == "RailRoad"
            return


def restrict_track(random, location, scenario, plan):
    _, id = _used_part(random, plan)
    part = next(part for part in location["trackParts"] if str(part["id"]) == str(id))
    key = random.choice(["length", "parkingAllowed", "sawMovementAllowed", "isElectrified"])
    part[key] = round(part["length"] * random.uniform(0.4, 1)) if key == "length" else False


def restrict_facility(random, location, scenario, plan):
    if not location.get("facilities"):
        return
    facility, opens = random.choice(location["facilities"]), random.choice(_actions(plan))
    if random.random() < 0.5:
        facility["simultaneousUsageCount"] = 1
    else:
        facility["timeWindow"] = {"start": opens["startTime"], "end": scenario["endTime"]}


def hold_part(random, location, scenario, plan):
    move, part = _used_part(random, plan)
    start = max(0, move["endTime"] + _shift(random))
    times = {"arrival": start, "departure": start + random.choice(SHIFTS)}
    if random.random() < 0.5:
        key, record = "disabledTrackPart", {"trackPart": part}
    else:
        key, record = "nonServiceTraffic", {"id": 999_999, "memberIDs": [part]}
    scenario[key] = [*(scenario.get(key) or []), record | times]


def hold_timetabled_track(random, location, scenario, plan):
    """To the second round an arrival or a departure, which often stands for no time."""
    action = random.choice(_actions(plan, "Arrive", "Exit"))
    start = max(0, action["startTime"] - random.choice((0, 1, 60)))
    end = max(start + 1, action["startTime"] + random.choice((0, 1, 60)))
    train = min(
        scenario["in"] + scenario["out"],
        key=lambda t: min(abs(t[key] - action["startTime"]) for key in ("arrival", "departure")),
    )
    part = train.get("firstParkingTrackPart", train.get("lastParkingTrackPart"))
    closure = {"trackPart": part, "arrival": start, "departure": end}
    scenario["disabledTrackPart"] = [*(scenario.get("disabledTrackPart") or []), closure]


def change_type_time(random, location, scenario, plan):
    """One type gets slower or quicker than those that it couples with."""
    key = random.choice(["backNormTime", "splitDuration", "combineDuration"])
    unit_type = random.choice(scenario["trainUnitTypes"])
    unit_type[key] = max(0, (unit_type.get(key) or 0) + _shift(random))


def swap_legs(random, location, scenario, plan):
    """A slip or a crossing then has other ways over it."""
    forks = [p for p in location["trackParts"] if len(p.get("aSide", [])) > 1]
    crossings = [part for part in forks if len(part.get("bSide", [])) > 1]
    random.choice(crossings or forks or location["trackParts"]).get("aSide", []).reverse()


def change_request(random, location, scenario, plan):
    train = random.choice(scenario["out"] + (scenario.get("outStanding") or []))
    train["trainUnits"].reverse()
    if train in scenario["out"] and random.random() < 0.5:
        train["arrival"] = max(1, train["departure"] - random.choice(SHIFTS))


def change_arrival(random, location, scenario, plan):
    train = random.choice(scenario["in"])
    train["members"].reverse()
    if random.random() < 0.5:
        train["departure"] += random.choice(SHIFTS)


def add_drivers(random, location, scenario, plan):
    """Each move gets the first driver who has been free for a while."""
    # With no walking times at all, the checker derives some and the referee reckons with none.
    part = location["trackParts"][0]["id"]
    nowhere = [{"fromTrackPartId": part, "toTrackPartId": part, "distanceInSeconds": 0}]
    location["distanceEntries"] = location.get("distanceEntries") or nowhere
    free, slack = {}, random.choice((0, 60, 3600))
    for move in sorted(_actions(plan, "Move"), key=lambda action: action["startTime"]):
        id = next((id for id in free if free[id] + slack <= move["startTime"]), len(free) + 1)
        free[id] = move["endTime"]
        move["resources"].append({"kind": "staff", "id": id})
    start, end = scenario["startTime"], scenario["endTime"]
    pause = random.randrange(start, end)
    scenario["workers"] = [
        {
            "id": id,
            "canMoveTrains": id > 1 or random.random() < 0.8,
            "shifts": [{"start": 0, "end": end + 9000 - random.choice((0, 0, 0, 12_000))}],
            "breakWindows": [{"start": pause, "end": pause + 3600}],
            "breakDuration": random.choice((60, 900, 2400)),
        }
        for id in free
    ]


MUTATIONS = (
    shift_action,
    stretch_action,
    shift_trip,
    drop_action,
    repeat_action,
    bend_path,
    reroute,
    restrict_track,
    restrict_facility,
    hold_part,
    hold_timetabled_track,
    change_type_time,
    swap_legs,
    change_request,
    change_arrival,
    add_drivers,
)
