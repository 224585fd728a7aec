"""The staff in the kernel's terms."""

from collections.abc import Callable, Sequence
from math import ceil

from shuntdesk.engine.operations import Operations
from shuntdesk.engine.operations.work import DRIVER
from shuntdesk.engine.solvers.search.steps import NONE
from shuntdesk.engine.walks import walking_times

LONGEST_DURATION = 1_000_000


class StaffTable:
    """Skill 0 is driving. A skill that no worker has is not planned for.

    Places are the kernel's tracks, and then the other parts where shifts begin or end, or breaks
    are taken. Lists of numbers are appended to `lists`.
    """

    def __init__(
        self,
        operations: Operations,
        tracks: Sequence[int],
        lists: list[int],
        time: Callable[[int], int],
    ) -> None:
        people, work, self.lists = operations.scenario.workers, operations.work, lists
        self._people = people
        self.ids = [worker.id for worker in people]
        self.skills = sorted({skill for worker in people for skill in worker.skills})
        self.first_skilled = [len(lists)]
        for skill in (None, *self.skills):
            able = (w.drives if skill is None else skill in w.skills for w in people)
            lists += [index for index, can in enumerate(able) if can]
            self.first_skilled.append(len(lists))

        self.has_drivers = any(worker.drives for worker in people)
        ends = (
            place for w in people for place in (w.start_place, w.end_place, work.break_place(w))
        )
        places = (
            list(dict.fromkeys([*tracks, *(p for p in ends if p is not None)])) if people else []
        )
        seconds = walking_times(operations.yard)
        self.place_count = len(places)
        self.walks = [min(ceil(seconds[a, b]), LONGEST_DURATION) for a in places for b in places]

        self.workers: list[dict[str, int]] = []
        for worker in people:
            shifts = sorted((time(shift.start), time(shift.end)) for shift in worker.shifts)
            windows = sorted((time(w.start), time(w.end)) for w in worker.break_windows)
            windows = windows if worker.break_duration else []
            break_place = work.break_place(worker)
            self.workers.append(
                {
                    "drives": worker.drives,
                    "home": NONE
                    if worker.start_place is None
                    else places.index(worker.start_place),
                    "goal": NONE if worker.end_place is None else places.index(worker.end_place),
                    "first_shift": len(lists),
                    "shifts": len(shifts),
                    "first_window": len(lists) + 2 * len(shifts),
                    "windows": len(windows),
                    "rest": min(worker.break_duration, LONGEST_DURATION),
                    "break_place": NONE if break_place is None else places.index(break_place),
                }
            )
            lists += [moment for span in shifts + windows for moment in span]
        # Whatever a worker did longer ago than this no longer matters.
        rests = max((w["rest"] * w["windows"] for w in self.workers), default=0)
        walks = max(self.walks, default=0) * (
            1 + any(w["break_place"] != NONE for w in self.workers)
        )
        self.memory = min(walks + rests, 100 * LONGEST_DURATION)
        self._teams: dict[tuple[int, ...], int] = {}

    def index(self, worker: int) -> int:
        return self.ids.index(worker) if worker in self.ids else NONE

    def on_duty(self, worker: int, time: int) -> int:
        """The worker's index if a shift covers that time, or else NONE."""
        index = self.index(worker)
        shifts = self._people[index].shifts if index != NONE else ()
        return index if any(shift.start <= time < shift.end for shift in shifts) else NONE

    def team(self, skills: Sequence[str]) -> int:
        """Where the list of these skills begins; NONE if nobody is needed."""
        index = {skill: 1 + at for at, skill in enumerate(self.skills)}
        index |= {DRIVER: 0} if self.has_drivers else {}
        needed = tuple(index[skill] for skill in skills if skill in index)
        if needed and needed not in self._teams:
            self._teams[needed] = len(self.lists)
            self.lists += [*needed, NONE]
        return self._teams.get(needed, NONE)
