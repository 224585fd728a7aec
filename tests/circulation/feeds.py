"""Small GTFS feeds, written a trip to a line."""

import datetime as dt

from shuntdesk.engine.circulation.replay import replay
from shuntdesk.engine.circulation.solve import schedule_units
from shuntdesk.formats.gtfs.reader import TimetableChoice
from shuntdesk.formats.network_source import read_circulation
from shuntdesk.model.circulation import UnitRules, UnitStatus

MONDAY = dt.date(2026, 3, 2)
HEADINGS = {
    "agency": "agency_id,agency_name",
    "routes": "route_id,agency_id,route_short_name,route_type",
    "stops": "stop_id,stop_name,stop_lat,stop_lon,parent_station,platform_code",
    "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,"
    "end_date",
    "transfers": "from_trip_id,to_trip_id,transfer_type",
    "frequencies": "trip_id,start_time,end_time,headway_secs",
    "trips": "trip_id,route_id,service_id,block_id,trip_short_name,trip_headsign",
    "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence",
}
USUAL = {
    "agency": ["x,Example Rail"],
    "routes": ["r,x,R1,2"],
    "stops": ["A,Alder,50,8,,", "B,Birch,50.2,8,,", "C,Cedar,50.4,8,,", "D,Dogwood,50.3,8.3,,"],
    "calendar": [
        "daily,1,1,1,1,1,1,1,20260101,20261231",
        "week,1,1,1,1,1,0,0,20260101,20261231",
        "end,0,0,0,0,0,1,1,20260101,20261231",
    ],
}


def write_feed(folder, *lines, **more):
    """`t1 A@6:00 B@6:20-6:22 C@6:40 block=b route=r service=week name=101 sign=Cedar`.
    `more` has rows to add to the other files."""
    rows = {name: [*USUAL.get(name, ()), *more.get(name, ())] for name in HEADINGS}
    for line in lines:
        id, *words = line.split()
        facts = {"route": "r", "service": "daily", "block": "", "name": "", "sign": ""}
        facts |= dict(word.split("=") for word in words if "=" in word)
        rows["trips"].append(",".join([id, *facts.values()]))
        for n, (stop, times) in enumerate(word.split("@") for word in words if "@" in word):
            arrival, _, departure = times.partition("-")
            rows["stop_times"].append(f"{id},{arrival},{departure or arrival},{stop},{n}")
    folder.mkdir(exist_ok=True)
    for name, heading in HEADINGS.items():
        (folder / f"{name}.txt").write_text("\n".join([heading, *rows[name]]), encoding="utf-8")
    return folder


def read(folder, date=MONDAY, days=1, agencies=(), routes=(), **rules):
    choice = TimetableChoice(date, days, agencies, routes, next_day=True)
    work, notices = read_circulation(folder, choice, UnitRules(**rules))
    return work, "\n".join(notices)


def workable(work):
    result = schedule_units(work)
    assert result.status is UnitStatus.WORKABLE, [
        r.message for r in result.reasons + result.blockages
    ]
    assert not replay(work, result.schedule).blockages
    assert result.bound <= len(result.schedule.units)
    return result


def fleet_size(folder, **how):
    return len(workable(read(folder, **how)[0]).schedule.units)
