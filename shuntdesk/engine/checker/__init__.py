"""The one checker: a plan is replayed into a history, which each rule then judges."""

from collections.abc import Callable, Iterator, Sequence

from shuntdesk.engine.checker import (
    composition,
    services,
    staff,
    station,
    timetable,
    timing,
    tracks,
    traffic,
)
from shuntdesk.engine.checker.book import broken_rules
from shuntdesk.engine.checker.keeping import expand
from shuntdesk.engine.checker.now import the_past_stays
from shuntdesk.engine.checker.pinned import pins_hold
from shuntdesk.engine.timeline.history import History
from shuntdesk.engine.timeline.replay import NO_RULES, replay
from shuntdesk.engine.timeline.unfolding import unfolded_history
from shuntdesk.model.conflict import Conflict
from shuntdesk.model.pins import Pin
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem, Rules
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.timeline import UnmetPreference, Verdict
from shuntdesk.model.yard import Yard

RULES: tuple[Callable[[History], Iterator[Conflict]], ...] = (
    timetable.timetable_suits_the_yard,
    timetable.arrivals_are_on_time,
    timetable.departures_are_on_time,
    timetable.yard_ends_as_asked,
    traffic.moves_keep_apart,
    traffic.routes_are_clear,
    traffic.way_out_is_clear,
    traffic.arrival_tracks_are_clear,
    traffic.through_trains_run_freely,
    traffic.closed_parts_are_unused,
    tracks.trains_fit_their_tracks,
    tracks.electric_trains_stay_under_the_wire,
    tracks.trains_wait_only_where_allowed,
    tracks.trains_do_not_linger,
    tracks.trains_recompose_only_where_they_may_park,
    tracks.trains_reverse_only_where_allowed,
    tracks.drivers_have_time_to_change_ends,
    timing.one_action_at_a_time,
    timing.actions_take_their_time,
    timing.partners_couple_together,
    timing.work_ends_in_time,
    composition.departures_have_their_units,
    composition.splits_keep_the_order,
    composition.partners_can_couple,
    services.required_tasks_are_done,
    services.services_take_their_time,
    services.services_are_at_an_open_facility,
    services.facilities_have_room,
    staff.work_is_staffed,
    staff.work_is_within_shifts,
    staff.workers_get_there_in_time,
    staff.workers_get_their_breaks,
    station.trains_follow_each_other_through_a_gateway,
    station.units_stay_long_enough_in_the_yard,
)


def check_plan(problem: Problem, plan: Plan) -> Verdict:
    """Every rule and pin of the problem that the plan breaks, and where its trains are.

    Keep pins and `problem.now` refer to `problem.start`. No plan makes it raise.
    """
    yard, scenario = problem.yard, problem.scenario
    history = replay(yard, scenario, plan, problem.rules)
    conflicts = history.broken + [conflict for rule in RULES for conflict in rule(history)]
    is_start = plan == problem.start  # which cannot differ from itself
    pins = expand(problem.pins, yard, scenario, None if is_start else problem.start)
    now = None if is_start else problem.now
    # These speak of single moves, several of which an old plan folds into one.
    has_terms = history.hard or history.preferences or pins or now is not None
    plain, unmet = unfolded_history(history) if has_terms else history, []
    for conflict, cost in broken_rules(plain):
        if cost is None:
            conflicts.append(conflict)
        else:
            unmet.append(UnmetPreference(conflict, cost))
    unmet.sort(key=lambda each: each.conflict.time)
    if pins:
        conflicts += pins_hold(plain, pins)
    if now is not None:
        conflicts += the_past_stays(plain, problem.start or Plan(), now)
    conflicts.sort(key=lambda conflict: conflict.time)
    return Verdict(
        tuple(conflicts), history.stays(), history.runs(), history.matches(), tuple(unmet)
    )


def check(
    yard: Yard,
    scenario: Scenario,
    plan: Plan,
    rules: Rules = NO_RULES,
    pins: Sequence[Pin] = (),
) -> Verdict:
    """`check_plan` for a problem without a starting plan, so a keep pin has nothing to keep."""
    return check_plan(Problem(yard=yard, scenario=scenario, rules=rules, pins=tuple(pins)), plan)
