"""`capacity`: solve drawn nights of growing size, on the yard and on variants of it."""

import threading
import time
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from shuntdesk.cli.arguments import add_problem, seconds, whole
from shuntdesk.cli.console import Console, Outcome, stopped_by_signals
from shuntdesk.cli.paper import add_report, check_sheet_files, project_for_paper
from shuntdesk.cli.shared import find_id, read_problem
from shuntdesk.cli.solve import TIME_LIMIT
from shuntdesk.engine.analysis.capacity import layouts
from shuntdesk.engine.analysis.capacity.busiest_night import busiest_night
from shuntdesk.engine.analysis.capacity.running import run_study
from shuntdesk.engine.analysis.capacity.summary import (
    RELIABLE,
    CapacityCurve,
    staff_lines,
    summarise,
)
from shuntdesk.engine.analysis.capacity.trials import progress_of
from shuntdesk.formats.files import check_writable
from shuntdesk.formats.hip import read_location
from shuntdesk.formats.names import Names
from shuntdesk.formats.project.trials import read_trials, write_trials
from shuntdesk.model.errors import InputError
from shuntdesk.model.problem import Problem
from shuntdesk.model.study import MOST_NIGHTS, MOST_UNITS, Layout, Study
from shuntdesk.text import message, plural

MOST_OBSTACLES = 4


def add_arguments(parser: ArgumentParser) -> None:
    add_problem(parser)
    add = parser.add_argument
    about = "the sizes: 10:30 (both included, in steps of 2), 10:30:5, or 12,16,20"
    add("--units", type=_sizes, required=True, metavar="FROM:TO", help=about)
    about = "of each size (default 20)"
    add("--nights", type=whole(1, MOST_NIGHTS), default=20, metavar="N", help=about)
    about = "seconds for each night (default 10; no limit with --iterations)"
    add("--time-limit", type=seconds, metavar="S", help=about)
    about = "steps for each night, which makes the study repeatable"
    add("--iterations", type=whole(0, 2**62), metavar="N", help=about)
    add("--seed", type=whole(0, 2**40), default=0, metavar="N", help="(default 0)")
    add("--threads", type=whole(1, 1024), metavar="N", help="nights at once (default: all cores)")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster of this scheduler")
    about = "keep the outcomes here, and resume from those that it holds"
    add("-o", "--output", type=Path, metavar="FILE", help=about)
    about = "count the drivers that each solved night could do without"
    add("--spare-drivers", action="store_true", help=about)
    group = parser.add_argument_group("variants, each beside the yard as it is; repeat for more")
    for flag, name, about in (
        ("--extra-track", "TRACK", "one more track beside this one"),
        ("--extra-place", "FACILITY", "this facility takes one more train at a time"),
        ("--extra-worker", "ROLE", "one more driver, or worker of this role, on each shift"),
        ("--roster", "TABLE", "a rival roster, in place of the scenario's workers"),
        ("--variant", "LOCATION", "another location file with the same ids"),
    ):
        group.add_argument(flag, action="append", default=[], metavar=name, help=about)
    add_report(parser)


def _sizes(text: str) -> tuple[int, ...]:
    numbers = [whole(1, MOST_UNITS)(each) for each in text.replace(":", ",").split(",")]
    if ":" not in text:
        return tuple(sorted(set(numbers)))
    if "," in text or len(numbers) > 3 or numbers[0] > numbers[1]:
        raise ArgumentTypeError(f"expected sizes as in 10:30, 10:30:5 or 12,16,20, not {text!r}")
    first, last, step = (*numbers, 2)[:3]
    return (*range(first, last, step), last)


def run(options: Namespace, console: Console) -> int:
    problem, path = read_problem(options, console), options.output
    if (night := busiest_night(problem)) is not problem.scenario:
        console.notify([message("Nights are drawn like the busiest of the period.")])
        problem = problem.replace(scenario=night)
    study = Study(
        like=problem.scenario,
        layouts=tuple(_layouts(options, problem, console)),
        sizes=options.units,
        nights=options.nights,
        rules=problem.rules,
        seed=options.seed,
        seconds=options.time_limit or (TIME_LIMIT if options.iterations is None else None),
        iterations=options.iterations,
        count_spare_drivers=options.spare_drivers,
    )
    trials = read_trials(path) if path and path.exists() else []
    if path:
        check_writable(path)
    check_sheet_files(options.report)
    (done, total), stop, shown = progress_of(study, trials), threading.Event(), 0.0
    if trials:
        console.notify(
            [
                plural(
                    "{path} holds {done} of this study's {n} night.",
                    "{path} holds {done} of this study's {n} nights.",
                    total,
                    path=path,
                    done=done,
                )
            ]
        )
    with stopped_by_signals(stop):
        try:
            for trial in run_study(
                study, trials, stop, threads=options.threads, scheduler=options.scheduler,
                notify=lambda text: console.notify([text]),
            ):  # fmt: skip
                trials.append(trial)
                done += 1
                if time.monotonic() > shown + 1:
                    shown = time.monotonic()
                    console.progress(
                        plural("{done} of {n} night", "{done} of {n} nights", total, done=done)
                    )
                    if path:
                        write_trials(path, trials)
        finally:
            if path:
                write_trials(path, trials)
    for report in options.report:
        from shuntdesk.desk.pack.studies import capacity_sheets
        from shuntdesk.views.printing.pack import write_sheet_set

        project = project_for_paper(options, problem, None)
        write_sheet_set(
            report, capacity_sheets(project, study, trials), project.settings.paper.size
        )
    curves = summarise(study, trials)
    lines = [line for curve in curves for line in _lines(curve, curves)]
    if done < total:
        advice = (
            message("Run it again to resume.")
            if path
            else message("With -o FILE a study can be resumed.")
        )
        lines.append(
            plural(
                "Stopped after {done} of {n} night. {advice}",
                "Stopped after {done} of {n} nights. {advice}",
                total,
                done=done,
                advice=advice,
            )
        )
    outcome = Outcome.INTERRUPTED if done < total else Outcome.VALID
    return console.finish(outcome, lines, nights=done, variants=list(map(_json, curves)))


def _layouts(options: Namespace, problem: Problem, console: Console) -> Iterator[Layout]:
    yard, workers = problem.yard, problem.scenario.workers
    yield (base := Layout(name=layouts.AS_IT_IS, yard=yard, workers=workers))
    for name in options.extra_track:
        yield layouts.with_track_like(base, find_id(Names.of_tracks(yard), name, "--extra-track"))
    facilities = Names(message("facility"), {each.id: each.name for each in yard.facilities})
    for name in options.extra_place:
        yield layouts.with_place_at(base, find_id(facilities, name, "--extra-place"))
    trades = dict(enumerate(layouts.trades(workers)))
    for name in options.extra_worker:
        if not workers:
            cause = message("the scenario has no workers, so staff is no limit in it")
            raise InputError(str(options.scenario), "--extra-worker", cause)
        trade = find_id(Names(message("role"), trades), name, "--extra-worker")
        yield layouts.with_worker(base, trades[trade])
    for name in options.roster:
        from shuntdesk.formats.tables.roster import read_roster

        like = problem.scenario
        rivals, notices = read_roster(Path(name), yard, like, like.first_date, rules=problem.rules)
        if not rivals:
            raise InputError(name, "", message("there is nobody on this roster"))
        console.notify([*notices, *layouts.roster_notices(name, rivals, like)])
        yield layouts.with_roster(base, name, rivals)
    for name in options.variant:
        other, notices = read_location(Path(name))
        console.notify(notices)
        yield base.replace(name=name, yard=other)


def _lines(curve: CapacityCurve, curves: list[CapacityCurve]) -> Iterator[str]:
    yield message(
        "{name}: {verdict}, for {share:.0%} of the nights solved",
        name=curve.name,
        verdict=curve.verdict,
        share=RELIABLE,
    )
    yield message("  units    solved  share  95% interval  proved impossible")
    for point in curve.points:
        solved, interval = f"{point.solved}/{point.tried}", "{:.0%}–{:.0%}".format(*point.interval)
        yield f"{point.units:7}{solved:>10}{point.share:7.0%}{interval:>14}{point.impossible:19}"
    yield from (f"  {line}" for line in staff_lines(curve, curves))
    for obstacle in curve.obstacles[:MOST_OBSTACLES]:
        yield plural(
            "  In {nights} of {n} unsolved night: {obstacle}.",
            "  In {nights} of {n} unsolved nights: {obstacle}.",
            curve.unsolved,
            nights=obstacle.nights,
            obstacle=obstacle,
        )
    yield ""


def _json(curve: CapacityCurve) -> dict[str, Any]:
    return {
        "name": curve.name,
        "capacity": curve.capacity,
        "workers": curve.workers,
        "duty_seconds": curve.duty_seconds,
        "sizes": [vars(point) | {"interval": point.interval} for point in curve.points],
        "obstacles": [vars(obstacle) for obstacle in curve.obstacles],
    }
