"""Which of the checker's conflicts a routing answers for, and which it leaves to the search."""

from collections.abc import Collection, Iterator, Sequence

from shuntdesk.model import rulebook as book
from shuntdesk.model.conflict import Conflict, ConflictKind

YARD_WORK = {ConflictKind.SERVICE, ConflictKind.FACILITY, ConflictKind.STANDING}
YARD_WORK |= {ConflictKind.BROKEN, ConflictKind.COMPOSITION, ConflictKind.STAFF, ConflictKind.PIN}
# On services and on people.
LEFT_OPEN = (
    book.TaskOrderRule,
    book.OneAtATimeRule,
    book.StandardTaskRule,
    book.DriverRule,
    book.SkillRule,
    book.KnowledgeRule,
    book.BreaksRule,
)
# On a move alone, so that they also hold where it begins or ends on a yard's track.
KEPT_BY_EVERY_MOVE = (
    book.BanRule,
    book.OneWayRule,
    book.SideRule,
    book.NoRouteRule,
    book.RankedRoutesRule,
    book.QuietRule,
    book.MovesAtOnceRule,
    book.LongestTrainRule,
)


def routing_conflicts(
    conflicts: Sequence[Conflict], yard_tracks: Collection[int]
) -> Iterator[Conflict]:
    """Where yard work is missing, the replay cannot tell how long a unit stood idle."""
    broken = (each for each in conflicts if each.kind is ConflictKind.BROKEN)
    unfinished = {unit for each in broken for train in each.trains for unit in train}
    for conflict in conflicts:
        rule = conflict.rule
        if conflict.kind is ConflictKind.STATION or isinstance(rule, KEPT_BY_EVERY_MOVE):
            yield conflict
        elif isinstance(rule, book.PreparationRule):
            yield from [conflict] * unfinished.isdisjoint(conflict.trains[0])
        elif not (conflict.kind in YARD_WORK or isinstance(rule, LEFT_OPEN)):
            yield from [conflict] * (conflict.place not in yard_tracks)
