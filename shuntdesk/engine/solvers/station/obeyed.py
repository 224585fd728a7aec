"""Which of the checker's conflicts a routing answers for, and which it leaves to the search."""

from collections.abc import Collection

from shuntdesk.model import rulebook as book
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.timeline import Verdict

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


def routing_conflicts(verdict: Verdict, yard_tracks: Collection[int]) -> tuple[Conflict, ...]:
    """A train that has been in a yard is prepared after its work there, which is still open."""
    in_a_yard = {u for stay in verdict.stays if stay.track in yard_tracks for u in stay.units}

    def counts(conflict: Conflict) -> bool:
        if conflict.kind is ConflictKind.STATION or isinstance(conflict.rule, KEPT_BY_EVERY_MOVE):
            return True
        if isinstance(conflict.rule, book.PreparationRule):
            return in_a_yard.isdisjoint(conflict.trains[0])
        is_open = conflict.kind in YARD_WORK or isinstance(conflict.rule, LEFT_OPEN)
        return not is_open and conflict.place not in yard_tracks

    return tuple(filter(counts, verdict.conflicts))
