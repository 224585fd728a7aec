"""What an amendment marks: the lines of a table that are new, changed or dropped, and for whom."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

from shuntdesk.desk.pack.clock import PaperClock
from shuntdesk.desk.pack.worked_plan import WorkedPlan, WorkStep
from shuntdesk.formats.paper.sheets import RowStyle, SheetCell, SheetColumn
from shuntdesk.text import joined, listed, message

_LONGEST_QUOTED = 40  # characters of a cell's old text
# Left out of a line that no longer holds.
_DETAILS = ("cab", "route", "stop", "switches", "came", "leaves", "warning", "remarks")

# Old and new steps of one kind on the same units are one step, by the first of these they share.
_LIKENESSES: tuple[Callable[[WorkStep], Hashable], ...] = (
    lambda step: (step.origin, step.destination, step.start),
    lambda step: (step.origin, step.destination),
    lambda step: step.origin,
    lambda step: step.destination,
    lambda step: id(step) if step.action.path else None,
)


@dataclass(frozen=True, slots=True)
class TableLine:
    """A row before it is worded. Its cells go by the keys of the columns."""

    cells: Mapping[str, SheetCell]
    style: RowStyle = RowStyle.PLAIN
    time: int = 0
    key: Hashable = None  # its step, or whatever else finds it in another plan; None: nothing does


class PlanChanges:
    """Pairs the steps of a plan with those of the plan that it amends."""

    def __init__(self, before: WorkedPlan, after: WorkedPlan) -> None:
        self.before, self.after = before, after
        self._now: dict[Hashable, WorkStep] = {}
        dropped, added = before.steps, after.steps
        for likeness in _LIKENESSES:
            waiting = defaultdict(list)
            for step in dropped:
                waiting[_work(step), likeness(step)].append(step)
            unpaired = []
            for step in added:
                if alike := waiting[_work(step), likeness(step)]:
                    was = min(alike, key=lambda other: abs(other.start - step.start))
                    alike.remove(was)
                    self._now[was] = step
                else:
                    unpaired.append(step)
            dropped, added = [step for rest in waiting.values() for step in rest], unpaired
        self._was = {now: was for was, now in self._now.items() if isinstance(was, WorkStep)}

    def marked(
        self,
        old: Sequence[TableLine],
        new: Sequence[TableLine],
        columns: Sequence[SheetColumn],
        clock: PaperClock,
        worker: int | None,
    ) -> list[TableLine]:
        """The new lines, and among them the old ones that are gone. `worker` is the reader."""
        waiting = {self._now.get(n.key, n.key): n for n in old if n.key is not None}
        lines = []
        for line in new:
            if line.key is None:
                change = ""
            elif was := waiting.pop(line.key, None):
                altered = _altered(was, line, columns, clock)
                change = joined([self.stand_in(line.key), *altered], "; ")
            else:
                change = self.stand_in(line.key) or message("New")
            lines.append(_with_change(line, change, RowStyle.CHANGED) if change else line)
        for key, line in waiting.items():
            is_gone = key not in self._was
            change = message("Cancelled") if is_gone else self.stand_in(key)
            moved = message("No longer yours") if worker is not None else message("No longer here")
            cells = {k: cell for k, cell in line.cells.items() if k not in _DETAILS}
            lines.append(
                _with_change(replace(line, cells=cells), change or moved, RowStyle.DROPPED)
            )
        return sorted(lines, key=lambda line: line.time)

    def stand_in(self, step: Hashable) -> str:
        """`Driver 2 in place of Driver 1`, if that is so."""
        if not isinstance(step, WorkStep) or step not in self._was:
            return ""
        had, has = self.before.crews[self._was[step]], self.after.crews[step]
        gone = [self.before.worker_names[id] for id in had if id not in has]
        come = [self.after.worker_names[id] for id in has if id not in had]
        if gone and come:
            return message("{new} in place of {old}", new=listed(come), old=listed(gone))
        if gone:
            return message("Without {old}", old=listed(gone))
        return message("Now for {new}", new=listed(come)) if come else ""


def _work(step: WorkStep) -> Hashable:
    return step.kind, step.action.task, frozenset(step.units)


def _with_change(line: TableLine, change: str, style: RowStyle) -> TableLine:
    return replace(line, cells={**line.cells, "change": change}, style=style)


def _altered(
    old: TableLine, new: TableLine, columns: Sequence[SheetColumn], clock: PaperClock
) -> list[str]:
    found: list[str] = []
    for column in (column for column in columns if column.key != "who"):
        was, now = (line.cells.get(column.key, "") for line in (old, new))
        was, now = (clock.text(c) if isinstance(c, str) else str(c) for c in (was, now))
        if was == now:
            continue
        if 0 < len(was) <= _LONGEST_QUOTED and "\n" not in was:
            found.append(message("{column}: was {old}", column=column.heading, old=was))
        else:
            found.append(message("{column}: changed", column=column.heading))
    return found
