"""The quickest way for a person to a track, on foot and on board other people's moves."""

from collections.abc import Iterable, Sequence

from shuntdesk.engine.solvers.staff.problem import StaffProblem


def quickest_way(
    work: StaffProblem,
    place: int,
    time: int,
    goal: int,
    moves: Iterable[int],
    starts: Sequence[int],
) -> tuple[int, tuple[int, ...]]:
    """When they can be at `goal`, and the `moves`, given by start, that they ride to get there.

    This is the dynamic programme (5.1), kept as the places where they can get off.
    """
    stops: list[tuple[int, int, tuple[int, ...]]] = [(time, place, ())]
    for move in moves:
        job = work.jobs[move]
        start = starts[job.node]
        for there, track, rides in stops:
            if there + work.walk(track, job.origin) <= start:
                stops.append((start + job.seconds, job.destination, (*rides, move)))
                break
    ways = ((there + work.walk(track, goal), len(rides), rides) for there, track, rides in stops)
    arrival, _, rides = min(ways)
    return arrival, rides
