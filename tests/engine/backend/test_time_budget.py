import math
import os
import threading

import pytest

from shuntdesk.engine.backend import OutOfTimeError, TimeBudget, cores
from tests.clocks import SteppingClock, StopAfter


def test_it_is_spent_at_its_limit():
    clock = SteppingClock()
    budget = TimeBudget(10, clock=clock)
    clock.now = 4
    budget.check()
    assert (budget.elapsed, budget.left, budget.spent) == (4, 6, False)
    clock.now = 10
    assert (budget.left, budget.spent, budget.stopped) == (0, True, False)
    with pytest.raises(OutOfTimeError):
        budget.check()


def test_none_is_no_limit_and_zero_is_no_time():
    assert TimeBudget().left == TimeBudget().share(0.5).left == math.inf
    assert TimeBudget().share(0).spent
    assert TimeBudget(0).spent


def test_derived_budgets_count_from_what_is_left():
    clock = SteppingClock()
    budget = TimeBudget(10, clock=clock)
    clock.now = 2
    assert [budget.share(0.5).left, budget.share(0.5, most=1).left] == [4, 1]
    assert [budget.within(3).left, budget.within(30).left, budget.share(2).left] == [3, 8, 8]
    assert [budget.extended(1).left, budget.extended().left] == [9, math.inf]
    assert budget.share(0.5).elapsed == 2


def test_stop_ends_every_derived_budget():
    budget = TimeBudget()
    derived = [budget.share(0.5), budget.within(1e9), budget.extended()]
    budget.stop.set()
    assert [(each.spent, each.left) for each in derived] == [(True, 0)] * 3


def test_a_checked_loop_ends_at_stop_and_beats_until_then():
    seen, beats = [], []
    budget = TimeBudget(stop=StopAfter(3), heartbeat=lambda: beats.append(len(seen)))
    with pytest.raises(OutOfTimeError):
        seen.extend(budget.checked(range(10)))
    assert seen == beats == [0, 1, 2]


def test_a_solver_that_misses_an_interruption_gets_another():
    calls = threading.Semaphore(0)
    assert TimeBudget(0).run(lambda: calls.acquire() and calls.acquire(), calls.release)


def test_ctrl_c_in_the_waiting_thread_interrupts_the_solver():
    def press():
        raise KeyboardInterrupt

    interrupted = threading.Event()
    with pytest.raises(KeyboardInterrupt):
        TimeBudget(heartbeat=press).run(interrupted.wait, interrupted.set)
    assert interrupted.is_set()


def test_a_solver_that_is_deaf_to_stop_is_abandoned_but_still_interrupted():
    budget, released, calls = TimeBudget(), threading.Event(), threading.Semaphore(0)
    with pytest.raises(OutOfTimeError):
        budget.run_or_abandon(lambda: budget.stop.set() or released.wait(), calls.release)
    while calls.acquire(blocking=False):
        pass
    assert calls.acquire()
    released.set()


def test_a_solver_is_never_abandoned_at_the_limit_and_its_error_is_raised():
    calls = threading.Semaphore(0)
    assert TimeBudget(0).run_or_abandon(
        lambda: all(calls.acquire() for _ in range(20)), calls.release
    )
    with pytest.raises(ZeroDivisionError):
        TimeBudget().run_or_abandon(lambda: 1 / 0, calls.release)


def test_cores_are_those_that_the_process_may_use(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {3, 5, 7}, raising=False)
    assert cores() == 3
    monkeypatch.delattr(os, "sched_getaffinity")
    assert cores() == 64
