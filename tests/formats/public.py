"""The public HIP files that the tests read, by folder and scenario."""

from tests.shared import SHARED

_EXAMPLES = (
    "10t-distribution1 10t-distribution2 30t-test 48t-larger 6t-example3 7t-example1 8t-example2"
)
_SETTINGS = "setting-a setting-b setting-c standing"
_LANDMARKS = "landmarks1 landmarks3 landmarks6"
_SCENARIOS = {
    "demo-closures/legacy-evaluator": "closures",
    "demo-staff/legacy-evaluator": "workers",
    "kleine-binckhorst/legacy-evaluator": f"{_EXAMPLES} {_LANDMARKS}",
    "kleine-binckhorst/legacy-evaluator-2025": _SETTINGS,
    "kleine-binckhorst/legacy-solver": f"{_EXAMPLES} landmarks0 {_LANDMARKS}",
    "kleine-binckhorst/legacy-solver-2024": "18-arrivals",
    "kleine-binckhorst/legacy-solver-2025": _SETTINGS,
    "kleine-binckhorst/v1": _EXAMPLES,
    "kleine-binckhorst/v2": "6t-example3 7t-example1 length-s02",
    "kleine-binckhorst/v3": "length-s04",
    "simple-service/legacy-evaluator": "4t-late",
    "simple-service/legacy-solver": "4t-late no-service",
    "simple-service/v1": "4t-late",
}
SCENARIOS = [
    SHARED / "hip" / folder / "scenarios" / f"{name}.json"
    for folder, names in _SCENARIOS.items()
    for name in names.split()
]
WITNESSED = [
    SHARED / "bench" / f"{name}.json"
    for name in (
        *("eindhoven/eindhoven-day-1", "heerlen/heerlen-day-1", "kleine-binckhorst/night-20-1"),
        *("twin-yards/hub-day-1", "zwolle/zwolle-day-1"),
    )
]
# The highest seed of each family of nights.
_BENCHMARKS = {
    "eindhoven": {"eindhoven-day": 3, "eindhoven-weekend": 1},
    "heerlen": {"heerlen-day": 3},
    "kleine-binckhorst": {
        **{f"night-{units}": 5 for units in range(8, 33, 4)},
        **{f"parking-{units}": 5 for units in (28, 32, 36)},
        **{"crewed-12": 5, "staffed-14": 5, "staffed-18": 5, "week-16": 1},
    },
    "twin-yards": {"hub-day": 3, "hub-weekend": 1},
    "zwolle": {"zwolle-day": 3},
}
BENCHMARKS = {
    SHARED / "bench" / folder / "location.json": [
        f"{family}-{seed}.json" for family, last in families.items() for seed in range(1, last + 1)
    ]
    for folder, families in _BENCHMARKS.items()
}
