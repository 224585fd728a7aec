"""The Monte Carlo simulation: activities keep their order and begin as early as they can."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass
from math import log, sqrt

from shuntdesk.engine.analysis.robustness.sampling import DEPARTURE, NOTHING, THROUGH_TRAIN, Sampler
from shuntdesk.engine.timeline.order import WORK, ActivityKind, PartialOrder
from shuntdesk.model.problem import Uncertainty

SAMPLES = 10_000
BATCH = 1000  # between two looks at Stop


@dataclass(frozen=True)
class Simulation:
    """The delays that were counted over `samples` nights."""

    samples: int
    delay_probability: float  # that some departure is late
    through_train_probability: float  # that some through train is held
    late: tuple[float, ...]  # for each departure: the probability
    mean_delay: tuple[float, ...]  # and the seconds, over all nights


def simulate(
    order: PartialOrder,
    uncertainty: Uncertainty,
    samples: int = SAMPLES,
    seed: int = 0,
    late: Mapping[int | None, float] = {},
    stop: threading.Event | None = None,
) -> Simulation:
    """The arrivals in `late` come exactly that many seconds late, by their ids."""
    ids = {activity.comes_with for activity in order.activities} - {None, *late}
    column = {id: n for n, id in enumerate(sorted(id for id in ids if id is not None))}
    sigma = sqrt(log(1 + uncertainty.spread**2))
    watched = {ActivityKind.DEPARTURE: DEPARTURE, ActivityKind.THROUGH_TRAIN: THROUGH_TRAIN}
    rows = []
    arcs: list[tuple[int, float, float]] = []
    quiet: list[tuple[int, int]] = []
    for each in order.activities:
        quiet += each.quiet
        arcs += [(arc.before, arc.share, arc.lag) for arc in each.arcs]
        release = each.release + late.get(each.comes_with, 0)
        arrival = (
            len(column) if each.comes_with is None else column.get(each.comes_with, len(column))
        )
        spread, watch = sigma * (each.kind in WORK), watched.get(each.kind, NOTHING)
        rows.append((release, each.seconds, spread, arrival, watch, len(arcs), len(quiet)))
    sampler, done = Sampler(rows, arcs, quiet, len(column), seed), 0
    while done < samples and not (done and stop and stop.is_set()):
        batch = min(BATCH, samples - done)
        sampler.run(batch, uncertainty.arrival)
        done += batch
    nights, times, seconds = sampler.counts()
    return Simulation(
        done,
        nights[DEPARTURE] / done,
        nights[THROUGH_TRAIN] / done,
        tuple(times[n] / done for n in order.departures),
        tuple(seconds[n] / done for n in order.departures),
    )
