"""The scorecard: what a planner likes or dislikes in a plan, read from the checker's replay."""

from collections.abc import Callable, Iterable, Sequence

from shuntdesk.engine.analysis.robustness.assessment import percent
from shuntdesk.engine.analysis.robustness.derive import partial_order
from shuntdesk.engine.analysis.robustness.simulation import SAMPLES, simulate
from shuntdesk.engine.analysis.scorecard import crew, driving, standing
from shuntdesk.engine.analysis.scorecard.move_bound import fewest_moves
from shuntdesk.engine.checker.book import broken_rules
from shuntdesk.engine.operations import operations_of
from shuntdesk.engine.timeline.history import History
from shuntdesk.engine.timeline.unfolding import plain_history
from shuntdesk.engine.wording.score_words import TERM_TITLES, amount_text
from shuntdesk.model.plan import Plan
from shuntdesk.model.practice import risk_doublings, service_tracks
from shuntdesk.model.problem import Problem
from shuntdesk.model.scorecard import Scorecard, ScoreItem, ScoreLine, ScoreTerm
from shuntdesk.text import message

# A long plan is simulated for fewer nights, so that a scorecard takes a moment at any size.
SIMULATED_ACTIVITIES, FEWEST_SAMPLES = 1_500_000, 500

_ITEMS: dict[ScoreTerm, Callable[[History], Iterable[ScoreItem]]] = {
    ScoreTerm.MOVE: driving.moves,
    ScoreTerm.REVERSAL: driving.reversals,
    ScoreTerm.DRIVING_MINUTE: driving.driving_minutes,
    ScoreTerm.SKIPPED_TASK: standing.skipped_tasks,
    ScoreTerm.STABLED: standing.stabled_units,
    ScoreTerm.SERVICE_TRACK_HOUR: standing.service_track_hours,
    ScoreTerm.SERVICE_WAIT_HOUR: standing.service_wait_hours,
    ScoreTerm.LATE_SERVICE: standing.late_services,
    ScoreTerm.LATE_FORMING: standing.late_formings,
    ScoreTerm.RECOMPOSITION: standing.recompositions,
    ScoreTerm.RECOUPLED: standing.recouplings,
    ScoreTerm.SHUT_IN: standing.shut_in_trains,
    ScoreTerm.OFF_MINUTE: driving.off_minute_trips,
    ScoreTerm.DRIVER: crew.drivers,
    ScoreTerm.WALKING_MINUTE: crew.walking_minutes,
    ScoreTerm.DRIVER_CHANGE: crew.driver_changes,
}


def scorecard(problem: Problem, plan: Plan) -> Scorecard:
    """Of any plan, with or without conflicts, priced by the problem's weights."""
    lines = score_lines(problem, plan, terms_of(problem))
    return Scorecard(lines, int(lines[0].amount), fewest_moves(operations_of(problem)))


def terms_of(problem: Problem) -> list[ScoreTerm]:
    """Those that a plan for it can have."""
    scenario = problem.scenario
    tasks = [task for unit in scenario.unit.values() for task in unit.tasks]
    has_drivers = any(worker.drives for worker in scenario.workers)
    has_service_tracks = bool(service_tracks(problem.yard))
    applies = {
        ScoreTerm.SKIPPED_TASK: any(task.optional for task in tasks),
        ScoreTerm.STABLED: has_service_tracks,
        ScoreTerm.SERVICE_TRACK_HOUR: has_service_tracks,
        ScoreTerm.SERVICE_WAIT_HOUR: bool(tasks),
        ScoreTerm.LATE_SERVICE: bool(tasks),
        ScoreTerm.DRIVER: has_drivers,
        ScoreTerm.WALKING_MINUTE: bool(scenario.workers),
        ScoreTerm.DRIVER_CHANGE: has_drivers,
        ScoreTerm.PREFERENCE: any(not rule.is_hard for rule in problem.rules.entries),
    }
    return [term for term in ScoreTerm if applies.get(term, True)]


def score_lines(problem: Problem, plan: Plan, terms: Sequence[ScoreTerm]) -> tuple[ScoreLine, ...]:
    history = plain_history(problem.yard, problem.scenario, plan, problem.rules)

    def line(term: ScoreTerm) -> ScoreLine:
        if term is ScoreTerm.RISK:
            return _risk(problem, history)
        if term is ScoreTerm.PREFERENCE:
            return _preferences(problem, history)
        items = _by_time(_ITEMS[term](history))
        amount = sum(item.amount for item in items)
        cost = amount * getattr(problem.weights, term)
        return ScoreLine(term, TERM_TITLES[term], amount, amount_text(term, amount), cost, items)

    return tuple(map(line, terms))


def _by_time(items: Iterable[ScoreItem]) -> tuple[ScoreItem, ...]:
    return tuple(sorted(items, key=lambda item: item.time))


def _risk(problem: Problem, history: History) -> ScoreLine:
    order = partial_order(problem.yard, problem.scenario, history.plan, problem.rules)
    samples = min(max(SIMULATED_ACTIVITIES // (len(order.activities) + 1), FEWEST_SAMPLES), SAMPLES)
    nights = simulate(order, problem.robust or problem.uncertainty, samples)
    items = []
    for index, late in zip(order.departures, nights.late, strict=True):
        if late:
            leaving = order.activities[index]
            text = message(
                "{departure:capital} is late on {share} of nights.",
                departure=leaving.name, share=percent(late),
            )  # fmt: skip
            items.append(ScoreItem(text, leaving.units, leaving.start, leaving.track, late))
    term, risk = ScoreTerm.RISK, nights.delay_probability
    cost = problem.weights.risk * risk_doublings(sum(nights.late))
    text = message("{share}", share=percent(risk))
    return ScoreLine(term, TERM_TITLES[term], risk, text, cost, _by_time(items))


def _preferences(problem: Problem, history: History) -> ScoreLine:
    unmet = [(each, cost) for each, cost in broken_rules(history) if cost is not None]
    items = _by_time(
        ScoreItem(
            message("{text}", text=each.message),
            tuple(unit for train in each.trains for unit in train),
            each.time,
            each.place,
            worker=each.worker,
        )
        for each, _ in unmet
    )
    term, cost = ScoreTerm.PREFERENCE, problem.weights.move * sum(cost for _, cost in unmet)
    return ScoreLine(
        term, TERM_TITLES[term], len(items), amount_text(term, len(items)), cost, items
    )
