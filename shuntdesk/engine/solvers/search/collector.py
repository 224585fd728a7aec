"""Steps that are gathered one by one, in any order, to become a first solution."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from shuntdesk.engine.solvers.search.flatten import FlatProblem
from shuntdesk.engine.solvers.search.steps import LONGEST_TIME, NEVER, SearchStep, StepKind

# A guess at a move with a reversal.
MOVE_SECONDS = 600
# The order of steps that begin together.
TURNS = [StepKind.ARRIVE, StepKind.HOLD, StepKind.MOVE, StepKind.DEPART, StepKind.SETTLE]

Found = list[tuple[int, SearchStep]]


class StepCollector:
    """Holds the steps from the starting plan and the pins, and finds those of a unit."""

    def __init__(self, flat: FlatProblem) -> None:
        self.flat = flat
        self.steps: list[SearchStep | None] = []
        self.driven: dict[int, tuple[int, int]] = {}  # by step: its legs so far, and their end
        self.came_in = {u: flat.trains[t] for t in range(len(flat.incoming)) for u in flat.row(t)}
        self._of_unit = defaultdict[int, list[int]](list)
        self._guessed = Counter[int]()

    def indices(self, units: Sequence[int]) -> list[int]:
        """Of those units that the scenario has."""
        known = self.flat.unit_index
        return [known[unit] for unit in dict.fromkeys(units) if unit in known]

    def reversal(self, units: Sequence[int]) -> int:
        consist = self.flat.operations.fleet.consist(self.flat.unit_ids[unit] for unit in units)
        return min(consist.reversal_time, LONGEST_TIME)

    def add(self, step: SearchStep) -> None:
        for unit in step.units:
            self._of_unit[unit].append(len(self.steps))
        self.steps.append(step if step.units else None)

    def drop(self, indices: Iterable[int]) -> None:
        for index in indices:
            self.steps[index] = None

    def steps_of(self, units: Sequence[int]) -> Found:
        """The steps of any of these units with their indices, by time."""
        found = ((i, self.steps[i]) for i in {i for unit in units for i in self._of_unit[unit]})
        return sorted(((i, step) for i, step in found if step), key=lambda s: (s[1].start, s[0]))

    def some_track(self, units: Sequence[int]) -> int:
        """A quiet parking track that takes the train, with the most room left by these guesses."""
        tracks, length = self.flat.tracks, sum(self.flat.units[unit]["length"] for unit in units)

        operations = self.flat.operations
        consist = operations.fleet.consist(self.flat.unit_ids[unit] for unit in units)

        def merit(index: int) -> tuple[bool, bool, bool, bool, int]:
            track, id = tracks[index], self.flat.track_ids[index]
            parks = operations.permissions.may_park(id, consist)
            for_long = operations.permissions.longest_stay(id, consist) is None
            room = track["usable"] - self._guessed[index]
            return track["usable"] >= length, parks, for_long, not track["busy"], room

        best = max(range(len(tracks)), key=merit)
        self._guessed[best] += length
        return best

    def ordered(self) -> list[SearchStep]:
        """By time. The kernel relies on no unit having a step before it comes or after it goes."""
        steps = [step for step in self.steps if step]
        comes = {
            u: step.start for step in steps if step.kind == StepKind.ARRIVE for u in step.units
        }
        steps = [
            step._replace(start=max(step.start, *(comes.get(u, -NEVER) for u in step.units)))
            for step in steps
        ]
        last = (step for step in steps if step.kind in (StepKind.DEPART, StepKind.SETTLE))
        goes = {unit: step.start for step in last for unit in step.units}
        timed = []
        for step in steps:
            start = min(step.start, *(goes.get(unit, NEVER) for unit in step.units))
            if all(comes.get(unit, -NEVER) <= start for unit in step.units):
                timed.append(step._replace(start=start))
        begun = Counter((unit, step.start) for step in timed for unit in step.units)

        def turn(step: SearchStep) -> tuple[int, int]:
            """A starting plan's last move keeps its place among the moves of its second."""
            kind = StepKind(step.kind)
            alone = all(begun[unit, step.start] == 1 for unit in step.units)
            is_move = kind is StepKind.DEPART and step.original and alone
            return step.start, TURNS.index(StepKind.MOVE if is_move else kind)

        return sorted(timed, key=turn)
