"""The search for unit diagrams ends soon after Stop or Ctrl-C, and that is never a proof."""

import math
import signal
import threading
from pathlib import Path

import pytest

from shuntdesk.cli.console import stopped_by_signals
from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.circulation.flow import FlowModel
from shuntdesk.engine.circulation.graph import ConnectionGraph
from shuntdesk.engine.circulation.replay import replay
from shuntdesk.engine.circulation.solve import schedule_units
from shuntdesk.formats.network_source import read_network
from shuntdesk.model.circulation import Circulation, UnitRules, UnitStatus
from tests.clocks import StopAfter, WorkMeter
from tests.shared import SHARED, needs_shared

EXAMPLE = Path(__file__).parents[2] / "resources" / "network"
MOST_CALLS = 500_000  # about a fifth of a second


def test_a_stop_at_any_moment_is_never_called_impossible():
    work = Circulation(network=read_network(EXAMPLE, None)[0], time_limit=1e6)
    whole = StopAfter(math.inf)
    assert schedule_units(work, stop=whole).status is UnitStatus.WORKABLE
    looks = [whole.looks * n // 5 for n in range(5)] + [whole.looks - 4**n for n in range(5)]
    for result in (schedule_units(work, stop=StopAfter(n)) for n in looks):
        assert result.status is not UnitStatus.IMPOSSIBLE
        if result.status is UnitStatus.WORKABLE:
            assert replay(work, result.schedule).blockages == ()


@pytest.fixture(scope="module")
def large():
    network, _ = read_network(SHARED / "bench" / "network", None)
    rules = UnitRules(empty_runs=True, balance=True)
    return Circulation(network=network, rules=rules, time_limit=1e6)


@needs_shared
def test_building_the_flow_looks_at_stop(large):
    ConnectionGraph(large, 0)  # for the imports
    calls = 4 * MOST_CALLS
    with WorkMeter(stop_after=calls) as meter:
        result = schedule_units(large, stop=meter)
    assert result.status is UnitStatus.BLOCKED
    assert meter.longest_stretch < MOST_CALLS, meter.ended_at
    assert calls <= meter.calls < calls + MOST_CALLS


@needs_shared
def test_ctrl_c_interrupts_a_linear_programme(large):
    model, beats = FlowModel(ConnectionGraph(large, 0), TimeBudget(), relaxed=True), []

    def press():
        beats.append(None)
        if len(beats) == 5:
            signal.raise_signal(signal.SIGINT)

    with stopped_by_signals(stop := threading.Event()):
        outcome = model.bound(TimeBudget(stop=stop, heartbeat=press))
    assert stop.is_set()
    assert not (outcome.found or outcome.infeasible)
