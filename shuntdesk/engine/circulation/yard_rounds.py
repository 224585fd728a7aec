"""Diagrams and a yard's plan together: what the yard cannot take limits its station's sidings."""

import math
import threading
from collections import Counter
from collections.abc import Callable

from shuntdesk.engine.circulation.next_day import next_day_work
from shuntdesk.engine.circulation.sidings import metres_stabled, siding_stays
from shuntdesk.engine.circulation.solve import schedule_units
from shuntdesk.engine.circulation.yard_list import stabling_list
from shuntdesk.engine.repair.concessions import ConcessionOffer, concede
from shuntdesk.engine.solve import solve
from shuntdesk.model.base import millimetres
from shuntdesk.model.circulation import Circulation, Cuts, Schedule, UnitResult, UnitStatus
from shuntdesk.model.network import Network
from shuntdesk.model.problem import Limits, Problem, Result, Status
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.stabling import StablingList
from shuntdesk.model.stabling.expansion import expand
from shuntdesk.model.yard_link import YardLink, YardOutcome, YardRound
from shuntdesk.text import DAY, message

OVERFULL_SHARE = 0.1  # of its time, for a yard that gets more metres than it can park


def plan_with_yard(
    work: Circulation,
    diagrams: UnitResult,
    link: YardLink,
    cuts: Cuts = Cuts.BOTH,
    progress: Callable[[str], None] | None = None,
    stop: threading.Event | None = None,
) -> YardOutcome:
    """Hands workable `diagrams` over, and makes them again for as long as the yard has no plan."""
    return _YardRounds(link, cuts, progress or (lambda _: None), stop or threading.Event()).run(
        work, diagrams
    )


def yard_problem(link: YardLink, scenario: Scenario) -> Problem:
    rules = link.rules.on_clock(scenario.first_date, link.time_zone, scenario.end)
    return Problem(yard=link.yard, rules=rules, scenario=scenario, weights=link.weights)


class _YardRounds:
    def __init__(
        self, link: YardLink, cuts: Cuts, progress: Callable[[str], None], stop: threading.Event
    ) -> None:
        self._link, self._cuts, self._progress, self._stop = link, cuts, progress, stop
        self._story: list[str] = []
        self._parking = sum(part.length for part in link.yard.parts if part.parking_allowed)

    def run(self, work: Circulation, diagrams: UnitResult) -> YardOutcome:
        first = latest = self._round(work, diagrams)
        step = min(stock.length for stock in work.network.fleet if stock.most)
        # The network needs more metres than `too_little`, and the yard fails with `too_much`.
        too_little, too_much, count = -step, math.inf, 1
        while not (latest.is_workable or self._stop.is_set()) and count < self._link.rounds:
            if latest.yard_result:
                latest, stabled, excess = self._excess(latest, step)
                if latest.is_workable:
                    break
                too_much = min(too_much, stabled)
                limit = too_much - max(excess, step)
            else:
                too_little = latest.work.network.station[self._link.station].room
                limit = -math.inf
            if limit <= too_little or limit < 0:
                limit = too_much - step * math.ceil(((too_much - too_little) / step - 1) / 2)
            if not max(too_little, -1) < limit < too_much or self._stop.is_set():
                break
            count += 1
            self._story.append(
                message(
                    "Round {round}: the diagrams are made again with {limit:metres} of sidings at "
                    "{station}.",
                    round=count,
                    limit=millimetres(limit),
                    station=self._link.station,
                )
            )
            self._progress(self._story[-1])
            limited = _with_sidings(work, self._link.station, round(limit, 3))
            latest = self._round(limited, self._diagrams(limited))
        kept = latest if latest.is_workable else first
        return YardOutcome(kept=kept, rounds=count, story=tuple(self._story))

    def _diagrams(self, work: Circulation) -> UnitResult:
        return schedule_units(work, self._cuts, self._progress, self._stop)

    def _round(self, work: Circulation, diagrams: UnitResult) -> YardRound:
        link = self._link
        if diagrams.status is not UnitStatus.WORKABLE or not diagrams.schedule:
            why = next(iter(diagrams.reasons or diagrams.blockages), None)
            text = message(
                "No workable diagrams were found then. {why}", why=why.message if why else ""
            )
            self._story.append(text)
            return YardRound(work=work, diagrams=diagrams)
        following, notices = self._following(work)
        stabling, about_list = stabling_list(work, diagrams.schedule, following, link)
        scenario, about_scenario = expand(stabling, link.yard, time_zone=link.time_zone)
        found = YardRound(
            work=work,
            diagrams=diagrams,
            stabling=stabling,
            scenario=scenario,
            notices=(*notices, *about_list, *about_scenario),
        )
        if link.rounds:
            self._progress(message("Planning the yard at {station}", station=link.station))
            overfull = max(_nightly_peaks(found, link.station)) > self._parking
            seconds = link.seconds * (OVERFULL_SHARE if overfull else 1)
            limits = Limits(seconds=seconds, first_feasible=True)
            result = solve(yard_problem(link, scenario), limits, None, self._stop)
            found = found.replace(yard_result=result)
        return found

    def _following(self, work: Circulation) -> tuple[tuple[Network, Schedule] | None, list[str]]:
        if not (next_day := next_day_work(work)):
            return None, []
        found = self._diagrams(next_day)
        if found.status is not UnitStatus.WORKABLE or not found.schedule:
            notice = message(
                "The next date has no workable diagrams, so the last night ends with the first "
                "day's trains."
            )
            return None, [notice]
        empty = message("No train runs on the next date, so the last night's units stay.")
        return (next_day.network, found.schedule), [empty] * (not next_day.network.trips)

    def _excess(self, latest: YardRound, step: float) -> tuple[YardRound, float, float]:
        """The metres stabled on the night that fails, and by how many the yard's proof or its
        least harmful plan says to cut them. If that plan harms nothing, the round gets it."""
        link, result, scenario, stabling = (
            self._link,
            latest.yard_result,
            latest.scenario,
            latest.stabling,
        )
        assert result and scenario and stabling
        peaks = _nightly_peaks(latest, link.station)
        why = result.conflicts[0]
        self._story.append(
            message("The yard cannot take these diagrams: {why}", why=why.message)
            if result.status is Status.IMPOSSIBLE
            else message(
                "No plan was found for the yard under these diagrams: {why}", why=why.message
            )
        )
        if max(peaks) > self._parking:
            return latest, max(peaks), max(peaks) - self._parking
        self._progress(message("Seeking the yard's least harmful plan"))
        offer = concede(yard_problem(link, scenario), result, link.seconds / 2, self._stop)
        if offer and not offer.concessions:
            self._story.pop()
            found = Result(status=Status.CONFLICT_FREE, plan=offer.plan)
            return latest.replace(yard_result=found), max(peaks), 0
        harmed = _harmed_units(offer, scenario, stabling) or {_night(stabling, why.time): 1}
        night = min(harmed, key=lambda n: (not peaks[n], peaks[n] - step * harmed[n]))
        return latest, peaks[night], step * harmed[night]


def _with_sidings(work: Circulation, station: str, metres: float) -> Circulation:
    stations = [
        each.replace(siding_length=metres) if each.name == station else each
        for each in work.network.stations
    ]
    return work.replace(network=work.network.replace(stations=stations))


def _night(stabling: StablingList, seconds: int) -> int:
    return min(max(stabling.night_of(seconds), 0), stabling.days - 1)


def _nightly_peaks(found: YardRound, station: str) -> list[float]:
    """The most metres that the diagrams have in the station's sidings, for each night."""
    network, schedule, stabling = found.work.network, found.diagrams.schedule, found.stabling
    assert schedule and stabling
    stays = [stay for stay in siding_stays(network, schedule) if stay.station == station]
    levels = metres_stabled(network, schedule, stays)
    peaks = []
    for night in range(stabling.days):
        start = (stabling.night_starts + night * DAY) // 60
        before = [metres for time, metres in levels if time < start][-1:]
        during = [metres for time, metres in levels if 0 <= time - start < DAY // 60]
        peaks.append(max(before + during, default=0))
    return peaks


def _harmed_units(
    offer: ConcessionOffer | None, scenario: Scenario, stabling: StablingList
) -> dict[int, int]:
    """For each night: the units that miss a task, and one for every two trains that are late."""
    came = {unit.id: train.time for train in scenario.incoming for unit in train.units}
    times = {
        "service": came,
        "arrival": {train.id: train.time for train in scenario.arrivals},
        "departure": {train.id: train.time for train in scenario.departures},
    }
    halves: Counter[int] = Counter()
    for kind, id in {(item.kind, item.id) for item in (offer.concessions if offer else ())}:
        if kind in times:
            halves[_night(stabling, times[kind][id])] += 2 if kind == "service" else 1
    return {night: (count + 1) // 2 for night, count in halves.items()}
