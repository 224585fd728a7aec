"""An invented subway as a GTFS feed: lines that share their termini, round the clock."""

import random
from pathlib import Path

LINES, TERMINI = 24, 26
HEADWAYS = ((0, 1200), (5, 600), (6, 300), (7, 210), (10, 420), (16, 240), (19, 480), (22, 720))


def write_subway(folder: Path, *, platform_codes: bool, seed: int = 1) -> Path:
    """About 9,000 trips, timed in half minutes. One fleet can run them all."""
    chance = random.Random(seed)
    stops = ["stop_id,stop_name,stop_lat,stop_lon,parent_station,platform_code"]
    for n in range(TERMINI):
        place = f"{40.6 + chance.random() / 4:.4f},{-74 + chance.random() / 4:.4f}"
        stops.append(f"T{n},Terminus {n},{place},,")
        stops += [f"T{n}-{p},,{place},T{n},{p if platform_codes else ''}" for p in range(1, 5)]
    trips, times = ["route_id,service_id,trip_id"], ["trip_id,departure_time,stop_id,stop_sequence"]
    for line in range(LINES):
        ends = line, chance.choice([n for n in range(TERMINI) if n != line])
        length = 30 * chance.randrange(60, 180)
        for way in (ends, ends[::-1]):
            time = 30 * chance.randrange(40)
            while time < 86_400:
                trips.append(f"R,S,{(name := f'L{line}-{len(trips)}')}")
                for n, at in enumerate((time, time + length + 30 * chance.randrange(6))):
                    clock = f"{at // 3600}:{at // 60 % 60:02}:{at % 60:02}"
                    times.append(
                        f"{name},{clock},T{way[n]}-{1 + 2 * (line % 2) + len(trips) % 2},{n}"
                    )
                time += [gap for hour, gap in HEADWAYS if 3600 * hour <= time][-1]
                time += 30 * chance.randrange(3)
    files = {
        "routes": ["route_id,route_type", "R,1"],
        "calendar_dates": ["service_id,date,exception_type", "S,20260302,1"],
        "stops": stops,
        "trips": trips,
        "stop_times": times,
    }
    folder.mkdir(parents=True)
    for name, rows in files.items():
        (folder / f"{name}.txt").write_text("\n".join(rows), encoding="utf-8")
    return folder
