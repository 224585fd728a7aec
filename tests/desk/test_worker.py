import os
import queue

import pytest

from shuntdesk.desk import worker as worker_module
from shuntdesk.desk.jobs import OptimiseJob, ReoptimiseJob
from shuntdesk.desk.worker import JobFailure, WorkerProcess
from shuntdesk.model.pins import KeepPin
from tests.desk import chores
from tests.desk.nights import small_night


@pytest.fixture
def worker():
    worker = WorkerProcess(preload="json")
    yield worker
    worker.close()


def run(worker, job, on_report=lambda _: None):
    outcomes = queue.SimpleQueue()
    worker.start(job, on_report, outcomes.put)
    return outcomes.get(timeout=60)


def test_the_process_stays_warm_and_stop_is_for_one_job(worker):
    assert run(worker, chores.wait_for_stop, lambda _: worker.stop()) == "stopped"
    first = worker.pid
    assert run(worker, chores.tell_state) == (first, False)
    assert first != os.getpid()


def test_a_fault_and_a_crash_are_outcomes_and_the_next_job_runs(worker):
    assert run(worker, chores.fail) == JobFailure("ValueError: too large")
    assert "crashed" in run(worker, chores.crash).cause
    assert run(worker, chores.tell_state) == (worker.pid, False)


def test_a_job_that_cannot_be_sent_is_an_outcome_too(worker):
    assert "pickle" in run(worker, lambda report, stop: None).cause


def test_a_job_that_ignores_stop_is_ended(worker, monkeypatch):
    monkeypatch.setattr(worker_module, "_STOP_GRACE_SECONDS", 0.1)
    outcome = run(worker, chores.hang, lambda _: worker.stop())
    assert outcome == JobFailure("it did not answer to Stop")


def test_re_optimising_a_selection_keeps_exactly_the_others():
    night = small_night()
    assert [pin.units for pin in ReoptimiseJob(night, {2}).problem().pins] == [(1, 3)]
    assert ReoptimiseJob(night, {1, 2, 3}).problem().pins == ()


def test_a_fresh_search_forgets_the_plan_but_not_what_is_kept_of_it():
    problem = OptimiseJob(small_night().replace(pins=(KeepPin(units=(2,)),))).problem()
    assert problem.start is None
    assert {pin.path[-1] for pin in problem.pins if pin.kind == "route"} == {12, 1}
