"""The terms about people: how many drive, how far all walk, and who takes over from whom."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from shuntdesk.engine.analysis.scorecard.driving import item_of
from shuntdesk.engine.checker.staff import rosters
from shuntdesk.engine.solvers.staff.duties import DutyItemKind, duties_of
from shuntdesk.engine.timeline.history import History, ReplayedMove
from shuntdesk.model.practice import DRIVER_WAIT
from shuntdesk.model.scorecard import ScoreItem
from shuntdesk.text import message, plural


def drivers(history: History) -> Iterator[ScoreItem]:
    for worker, duties in rosters(history):
        if worker.drives and duties:
            text = plural(
                "{worker:capital} has {n} job, {times:span}.",
                "{worker:capital} has {n} jobs, {times:span}.",
                len(duties),
                worker=history.words.worker(worker.id), times=(duties[0].start, duties[-1].end),
            )  # fmt: skip
            units = tuple(dict.fromkeys(unit for duty in duties for unit in duty.step.train.units))
            yield ScoreItem(text, units, duties[0].start, duties[0].origin, worker=worker.id)


def walking_minutes(history: History) -> Iterator[ScoreItem]:
    """The walks on the duty sheets. Each is shown with the train that it leads to, if any."""
    words, plan = history.words, history.plan
    for id, day in duties_of(history.yard, history.scenario, plan, history.rules).items():
        for walk, then in pairwise((*day, None)):
            if walk is None or walk.doing is not DutyItemKind.WALK:
                continue
            assert walk.origin is not None and walk.destination is not None
            seconds = walk.end - walk.start
            text = message(
                "{worker:capital} walks {time:duration} from {origin} to {destination}.",
                worker=words.worker(id), time=seconds,
                origin=words.part(walk.origin), destination=words.part(walk.destination),
            )  # fmt: skip
            units = plan.actions[then.action].units if then and then.action is not None else ()
            yield ScoreItem(text, units, walk.start, walk.destination, seconds / 60, id)


def driver_changes(history: History) -> Iterator[ScoreItem]:
    """A train goes on so soon that its driver could have stayed, but another takes it."""
    words, latest = history.words, dict[int, ReplayedMove]()
    for drive in (drive for drive in history.drives if drive.step.action.staff):
        action = drive.step.action
        earlier = [latest[unit].step.action for unit in drive.units if unit in latest]
        drove = [each.staff[0] for each in earlier if action.start - each.end <= DRIVER_WAIT]
        if drove and action.staff[0] not in drove:
            text = message(
                "{worker:capital} takes {train} over from {other} at {time:clock}.",
                worker=words.worker(action.staff[0]), train=words.units(drive.units),
                other=words.worker(drove[0]), time=action.start,
            )  # fmt: skip
            yield replace(item_of(drive.step, text), worker=action.staff[0])
        latest.update(dict.fromkeys(drive.units, drive))
