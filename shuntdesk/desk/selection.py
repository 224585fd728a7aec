"""The one selection that all views share."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self, TypeVar

from shuntdesk.model.conflict import Conflict
from shuntdesk.model.project import Project
from shuntdesk.model.timeline import Run, Stay, Verdict

StayOrRun = TypeVar("StayOrRun", Stay, Run)


@dataclass(frozen=True, slots=True)
class Selection:
    """Views light up `units` and `track`, and outline the stay, run or conflict."""

    units: frozenset[int] = frozenset()
    stay: Stay | None = None
    run: Run | None = None
    track: int | None = None  # any part
    conflict: Conflict | None = None

    @classmethod
    def of_units(cls, units: Iterable[int]) -> Self:
        return cls(units=frozenset(units))

    @classmethod
    def of_stay(cls, stay: Stay) -> Self:
        return cls(units=frozenset(stay.units), stay=stay, track=stay.track)

    @classmethod
    def of_run(cls, run: Run) -> Self:
        return cls(units=frozenset(run.units), run=run)

    @classmethod
    def of_conflict(cls, conflict: Conflict) -> Self:
        units = frozenset(unit for train in conflict.trains for unit in train)
        return cls(units=units, track=conflict.place, conflict=conflict)

    def surviving(self, project: Project, verdict: Verdict) -> Self:
        """What is left of this selection after an edit: a moved stay stays selected."""
        stay = self.stay and _successor(self.stay, verdict.stays)
        track = stay.track if stay else self.track
        breaches = (*verdict.conflicts, *(each.conflict for each in verdict.unmet))
        return replace(
            self,
            units=self.units.intersection(project.scenario.unit),
            stay=stay,
            run=self.run and _successor(self.run, verdict.runs),
            track=track if track in project.yard.part else None,
            conflict=self.conflict if self.conflict in breaches else None,
        )


def _successor(old: StayOrRun, spells: Iterable[StayOrRun]) -> StayOrRun | None:
    """The same train's spell that shares most time with the old one."""
    if old in spells:
        return old

    def shared(new: StayOrRun) -> int:
        return min(old.end, new.end) - max(old.start, new.start)

    same = [new for new in spells if set(new.units) == set(old.units) and shared(new) >= 0]
    return max(same, key=shared, default=None)
