"""The moves and reversals that one move of an old plan stands for."""

from itertools import pairwise

from shuntdesk.engine.timeline.history import History, ReplayedMove
from shuntdesk.engine.timeline.layout import GRACE
from shuntdesk.engine.timeline.replay import NO_RULES, replay
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.rules import Rules
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard


def plain_history(yard: Yard, scenario: Scenario, plan: Plan, rules: Rules = NO_RULES) -> History:
    """The history of the plan, or of its unfolded form if it is an old one."""
    return unfolded_history(replay(yard, scenario, plan, rules))


def unfolded_history(history: History) -> History:
    if not history.plan.folded_reversals:
        return history
    return replay(history.yard, history.scenario, unfolded(history), history.rules)


def unfolded(history: History) -> Plan:
    """The same plan, in which no move hides a reversal. Each keeps within its old times."""
    if not history.plan.folded_reversals:
        return history.plan
    drives = {drive.step.index: drive for drive in history.drives if drive.sound}
    actions: list[Action] = []
    for index, action in enumerate(history.plan.actions):
        actions += _unfold(history, drives[index]) if index in drives else [action]
    return Plan(actions=tuple(actions))


def _unfold(history: History, drive: ReplayedMove) -> list[Action]:
    move, train, layout = drive.step.action, drive.step.train, history.layout
    path, turn = drive.course.path, history.fleet.reversal_time(drive.units)
    # Each piece is a path, which for a reversal is only its track, and the seconds that it takes.
    pieces: list[tuple[int, ...]] = []
    for first, last in pairwise([0, *drive.course.folds, len(path) - 1]):
        pieces += [path[first : first + 1], path[first : last + 1]]
    times, types = history.move_times, list(history.fleet.types(drive.units))
    seconds = [turn if len(p) == 1 else times.seconds(layout.course(p), types) for p in pieces]
    start = move.start
    if train.reverses_implicitly and drive.step.spare < turn <= train.spare:
        # The reversal before it sets off begins as early as the train is free.
        start = min(start, max(drive.step.free, start - turn))
    else:
        del pieces[0], seconds[0]
    slack = move.end - start - sum(seconds)
    if slack < 0:
        # Too little time stays a conflict, of the first pieces.
        for at, needed in enumerate(seconds):
            seconds[at] = max(0, needed + slack)
            slack += needed - seconds[at]
    elif roomy := [at for at, piece in enumerate(pieces) if piece[-1] in layout.parking]:
        seconds[roomy[-1]] += slack
    else:
        for at in range(len(pieces)):
            seconds[at] += min(slack, GRACE)
            slack -= min(slack, GRACE)
        if train.track in layout.parking:
            start += slack
        else:
            seconds[-1] += slack
    actions = []
    for piece, taken in zip(pieces, seconds, strict=True):
        kind = ActionKind.MOVE if len(piece) > 1 else ActionKind.REVERSE
        span = {"start": start, "end": start + taken}
        actions.append(move.replace(kind=kind, track=piece[0], path=piece[1:], **span))
        start += taken
    return actions
