"""The risk of each departure, its critical chain, and what follows from one late arrival."""

import threading
from dataclasses import dataclass

from shuntdesk.engine.analysis.robustness.normal import ActivityPath, riskiest_paths
from shuntdesk.engine.analysis.robustness.simulation import SAMPLES, Simulation, simulate
from shuntdesk.engine.analysis.robustness.slack import Slacks, earliest_starts, slacks
from shuntdesk.engine.timeline.order import Activity, ActivityKind, PartialOrder, WaitReason
from shuntdesk.model.problem import Uncertainty
from shuntdesk.text import joined, listed, message, plural, sentence

MOST_NAMED = 4
WAITS = {
    WaitReason.TRAIN: message("once its train is ready"),
    WaitReason.ROUTE: message("once its route is free"),
    WaitReason.TRACK: message("once the track is clear"),
    WaitReason.FACILITY: message("once the facility has room"),
    WaitReason.WORKER: message("once its staff are there"),
    WaitReason.FOLLOW_UP: message("once the follow-up time has passed"),
    WaitReason.YARD_TIME: message("once its time in the yard is over"),
    WaitReason.ONE_AT_A_TIME: message("once that task is done on the train before it"),
    WaitReason.MOVES_AT_ONCE: message("once few enough moves are under way"),
    WaitReason.QUIET_HOURS: message("after the quiet hours, if it is too late to go before them"),
}


@dataclass(frozen=True)
class ChainLink:
    """An activity on a critical chain."""

    activity: Activity
    reason: WaitReason | None  # what it shares with the one before

    def __str__(self) -> str:
        if self.reason is None:
            return sentence(self.activity.name)
        wait = WAITS[self.reason]
        return message("{activity:capital}, {wait}", activity=self.activity.name, wait=wait)


@dataclass(frozen=True)
class Risk:
    """How likely one departure is to be late, and why."""

    departure: Activity
    probability: float  # of leaving late
    mean_delay: float  # when it does
    margin: float  # seconds that its chain has to spare at norm times
    chain: tuple[ChainLink, ...]  # the activities that most likely make it late, itself the last

    @property
    def margin_text(self) -> str:
        if self.margin < 0:
            return message("{time:duration} short", time=-self.margin)
        return message("{time:duration} to spare", time=self.margin)


@dataclass(frozen=True)
class Assessment:
    """A plan's slacks, its simulated nights and the risk of each departure."""

    order: PartialOrder
    slacks: Slacks
    simulation: Simulation
    risks: tuple[Risk, ...]  # by time

    @property
    def summary(self) -> str:
        run = self.simulation
        late = plural(
            "A departure is late in {share} of {n} night.",
            "A departure is late in {share} of {n} nights.",
            run.samples,
            share=percent(run.delay_probability),
        )
        if not run.through_train_probability:
            return late
        share = percent(run.through_train_probability)
        return joined([late, message("A through train is held in {share}.", share=share)])

    @property
    def critical(self) -> Risk | None:
        return max(self.risks, key=lambda risk: (risk.probability, -risk.margin), default=None)


def assess(
    order: PartialOrder,
    uncertainty: Uncertainty,
    samples: int = SAMPLES,
    seed: int = 0,
    stop: threading.Event | None = None,
) -> Assessment:
    simulation = simulate(order, uncertainty, samples, seed, stop=stop)

    def risk(path: ActivityPath, probability: float, delay: float) -> Risk:
        departure = order.activities[path.last]
        links = ((order.activities[n], arc.reason if arc else None) for n, arc in path.links())
        chain = tuple(ChainLink(*link) for link in links)
        margin = path.spare(departure.release)
        return Risk(departure, probability, delay / (probability or 1), margin, chain)

    paths = riskiest_paths(order, uncertainty)
    risks = tuple(map(risk, paths, simulation.late, simulation.mean_delay))
    return Assessment(order, slacks(order), simulation, risks)


@dataclass(frozen=True)
class WhatIf:
    """What follows if one arrival is `seconds` late."""

    arrival: Activity
    seconds: int
    absorbed: float  # the most that it can be late with every deadline kept, at norm times
    late: tuple[tuple[Activity, float], ...]  # departures and their delays, at norm times
    held: tuple[tuple[Activity, float], ...]  # the same of through trains and other arrivals
    delay_probability: float  # with all else as uncertain as ever

    def __str__(self) -> str:
        given = {"arrival": self.arrival.name, "delay": self.seconds}
        if self.late:
            outcome = plural(
                "If {arrival} is {delay:duration} late, {n} departure will be late: {trains}.",
                "If {arrival} is {delay:duration} late, {n} departures will be late: {trains}.",
                len(self.late),
                trains=_by(self.late),
                **given,
            )
        else:
            outcome = message(
                "If {arrival} is {delay:duration} late, every departure can still leave on time.",
                **given,
            )
        held = message("It holds up {trains}.", trains=_by(self.held)) if self.held else ""
        margin = message(
            "The plan absorbs {time:duration}. The risk of a late departure is then {risk}.",
            time=max(self.absorbed, 0),
            risk=percent(self.delay_probability),
        )
        return joined([outcome, held, margin])


def what_if(
    order: PartialOrder,
    uncertainty: Uncertainty,
    arrival: int,
    seconds: int,
    samples: int = SAMPLES,
    seed: int = 0,
) -> WhatIf:
    """With the plan's order kept. `arrival` is the id of one that is in the plan."""
    index = next(n for n in order.arrivals if order.activities[n].train == arrival)
    usual, starts = slacks(order), earliest_starts(order, {arrival: seconds})

    def delays(*kinds: ActivityKind) -> tuple[tuple[Activity, float], ...]:
        hit = (n for n in order.of_kind(*kinds) if starts[n] > usual.earliest[n] and n != index)
        return tuple((order.activities[n], starts[n] - order.activities[n].release) for n in hit)

    simulation = simulate(order, uncertainty, samples, seed, {arrival: seconds})
    return WhatIf(
        order.activities[index],
        seconds,
        usual.latest[index] - order.activities[index].release,
        delays(ActivityKind.DEPARTURE),
        delays(ActivityKind.ARRIVAL, ActivityKind.THROUGH_TRAIN),
        simulation.delay_probability,
    )


def percent(probability: float) -> str:
    """A small risk never reads as none, nor a large one as certain."""
    if 0 < probability < 0.001:
        return message("under 0.1%")
    if 0.999 < probability < 1:
        return message("over 99.9%")
    return message("{share:g}%", share=round(100 * probability, 1))


def _by(delays: tuple[tuple[Activity, float], ...]) -> str:
    named = [
        message("{train} by {delay:duration}", train=each.name, delay=delay)
        for each, delay in delays[:MOST_NAMED]
    ]
    if len(delays) > MOST_NAMED:
        named.append(message("{n} more", n=len(delays) - MOST_NAMED))
    return listed(named)
