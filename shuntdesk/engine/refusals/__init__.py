"""Proofs that a scenario has no conflict-free plan.

Each holds for every plan that the rules allow, however odd: surplus units may stay, a train may
leave from its arrival track, and one that keeps busy may be on a track without parking.
"""

from shuntdesk.engine.refusals import counts, gateways, room, ways, windows, work, workload
from shuntdesk.engine.rules.history import History
from shuntdesk.engine.rules.replay import NO_RULES
from shuntdesk.engine.rules.timetable import timetable_suits_the_yard
from shuntdesk.model.conflict import Conflict
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Rules
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard

PROOFS = (
    room.train_is_longer_than_its_track,
    room.trains_overfill_their_track,
    room.more_train_than_track,
    room.timetabled_track_is_taken,
    counts.too_few_units,
    counts.named_unit_is_not_to_be_had,
    counts.families_are_mixed,
    work.no_time_for_tasks,
    work.facilities_are_overbooked,
    ways.no_route_out,
    ways.no_route_in,
    ways.no_facility_in_reach,
)
# These reckon with driving times. Where one of the above holds, they would only repeat it.
FINER_PROOFS = (
    gateways.arrivals_outrun_the_gateway,
    gateways.departures_outrun_the_gateway,
    windows.units_are_not_ready,
    workload.facilities_run_out_of_time,
)


def why_impossible(yard: Yard, scenario: Scenario, rules: Rules = NO_RULES) -> tuple[Conflict, ...]:
    """The reasons, by time. Finding none does not mean that a plan exists."""
    case = History(yard, scenario, Plan(), rules)
    # The proofs take it for granted that the timetable's tracks and types exist.
    reasons = list(timetable_suits_the_yard(case))
    for proofs in (PROOFS, FINER_PROOFS):
        reasons = reasons or [reason for proof in proofs for reason in proof(case)]
    return tuple(sorted(reasons, key=lambda reason: reason.time))
