"""One night of a study, which needs nothing but its arguments and so can run anywhere."""

import hashlib
import threading
from collections.abc import Iterable
from dataclasses import dataclass

from shuntdesk import __version__
from shuntdesk.engine.capacity.nights import draw_night
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.problem import Limits, Problem, Status
from shuntdesk.model.study import Blocker, Study, Trial

Key = tuple[str, int, int]  # the setting, the units and the night


@dataclass(frozen=True)
class Night:
    layout: int
    key: Key


def key_of(trial: Trial) -> Key:
    return trial.setting, trial.units, trial.night


def settings(study: Study) -> list[str]:
    """For each layout. More sizes, nights or layouts leave it the same, so old trials count."""
    common = study.model_dump_json(exclude={"layouts", "sizes", "nights"})
    texts = [layout.model_dump_json(exclude={"name"}) for layout in study.layouts]
    joined = (__version__ + common + texts[0] + text for text in texts)
    return [hashlib.sha256(text.encode()).hexdigest()[:16] for text in joined]


def nights_of(study: Study) -> list[Night]:
    """Night by night, so that a study that is stopped early has something on every size."""
    digests = {setting: layout for layout, setting in enumerate(settings(study))}
    return [
        Night(layout, (setting, units, night))
        for night in range(study.nights)
        for units in dict.fromkeys(study.sizes)
        for setting, layout in digests.items()
    ]


def progress_of(study: Study, trials: Iterable[Trial]) -> tuple[int, int]:
    """The nights that are done, and all of them."""
    wanted = {night.key for night in nights_of(study)}
    return len(wanted.intersection(map(key_of, trials))), len(wanted)


def problem_of(study: Study, night: Night) -> Problem:
    (_, units, number), layout = night.key, study.layouts[night.layout]
    seed = study.seed * 1_000_003 + number
    scenario = draw_night(study.layouts[0].yard, [study.like], units, seed, study.rules)
    scenario = scenario.replace(workers=layout.workers)
    return Problem(yard=layout.yard, scenario=scenario, rules=study.rules)


def try_night(study: Study, night: Night, stop: threading.Event | None = None) -> Trial | None:
    """None if it was stopped before its limit, since that says nothing about the night."""
    from shuntdesk.engine.solve import solve

    problem, (setting, units, number) = problem_of(study, night), night.key
    limits = Limits(
        seconds=study.seconds,
        iterations=study.iterations,
        first_feasible=True,
        seed=study.seed,
        threads=1,
    )
    result = solve(problem, limits, stop=stop)
    if result.status is Status.CONFLICTS and stop and stop.is_set():
        return None
    blockers = (_blocker(problem, conflict) for conflict in result.conflicts)
    return Trial(
        setting=setting,
        units=units,
        night=number,
        status=result.status,
        seconds=round(result.seconds, 3),
        iterations=result.iterations,
        blockers=tuple(dict.fromkeys(blockers)),
    )


def _blocker(problem: Problem, conflict: Conflict) -> Blocker:
    """A service is missed where its train leaves, so its name says more than that track."""
    if conflict.kind is ConflictKind.SERVICE:
        units = (problem.scenario.unit[id] for train in conflict.trains for id in train)
        named = (t.name for unit in units for t in unit.tasks if f" {t.name} " in conflict.message)
        return Blocker(kind=conflict.kind, place=next(named, ""))
    place = "" if conflict.place is None else f"on {problem.yard.part[conflict.place].name}"
    return Blocker(kind=conflict.kind, place=place)
