"""One night of a study, which needs nothing but its arguments and so can run anywhere."""

import hashlib
import threading
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from shuntdesk import __version__
from shuntdesk.engine.analysis.capacity.nights import draw_night
from shuntdesk.engine.backend import OutOfTimeError, TimeBudget
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.problem import Limits, Problem, Status
from shuntdesk.model.study import Blocker, Study, Trial
from shuntdesk.text import Message, message

Key = tuple[str, int, int]  # the setting, the units and the night


@dataclass(frozen=True)
class StudyNight:
    layout: int
    key: Key


def key_of(trial: Trial) -> Key:
    return trial.setting, trial.units, trial.night


def settings(study: Study) -> list[str]:
    """For each layout. More sizes, nights or layouts leave it the same, so old trials count."""
    left_out: dict[str, Any] = {"layouts": True, "sizes": True, "nights": True}
    if not study.rules.book:  # the digests in saved studies are older than the book
        left_out["rules"] = {"book"}
    common = study.model_dump_json(exclude=left_out)
    texts = [layout.model_dump_json(exclude={"name"}) for layout in study.layouts]
    joined = (__version__ + common + texts[0] + text for text in texts)
    return [hashlib.sha256(text.encode()).hexdigest()[:16] for text in joined]


def nights_of(study: Study) -> list[StudyNight]:
    """Night by night, so that a study that is stopped early has something on every size."""
    digests = {setting: layout for layout, setting in enumerate(settings(study))}
    return [
        StudyNight(layout, (setting, units, night))
        for night in range(study.nights)
        for units in dict.fromkeys(study.sizes)
        for setting, layout in digests.items()
    ]


def progress_of(study: Study, trials: Iterable[Trial]) -> tuple[int, int]:
    """The nights that are done, and all of them."""
    wanted = {night.key for night in nights_of(study)}
    return len(wanted.intersection(map(key_of, trials))), len(wanted)


def problem_of(study: Study, night: StudyNight, budget: TimeBudget | None = None) -> Problem:
    (_, units, number), layout = night.key, study.layouts[night.layout]
    seed = study.seed * 1_000_003 + number
    scenario = draw_night(study.layouts[0].yard, [study.like], units, seed, study.rules, budget)
    scenario = scenario.replace(workers=layout.workers)
    return Problem(yard=layout.yard, scenario=scenario, rules=study.rules)


def try_night(study: Study, night: StudyNight, stop: threading.Event | None = None) -> Trial | None:
    """None if it was stopped before its limit, since that says nothing about the night."""
    from shuntdesk.engine.solve import solve

    try:
        problem = problem_of(study, night, TimeBudget(stop=stop))
    except OutOfTimeError:
        return None
    setting, units, number = night.key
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
        facts = conflict.message.arguments if isinstance(conflict.message, Message) else {}
        return Blocker(kind=conflict.kind, place=facts.get("task", ""))
    if conflict.place is None:
        return Blocker(kind=conflict.kind)
    place = message("on {part}", part=problem.yard.part[conflict.place].name)
    return Blocker(kind=conflict.kind, place=place)
