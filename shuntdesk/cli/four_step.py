"""`solve --method four-step`: the steps, their bounds, and with `--finish` the local search."""

import threading
from argparse import Namespace
from collections.abc import Callable, Iterator

from shuntdesk.cli.console import Console
from shuntdesk.cli.shared import refuse_to_overwrite, report_impossible, report_plan
from shuntdesk.engine.solvers.fourstep.planner import (
    TIME_LIMIT,
    finish,
    load_solvers,
    plan_in_four_steps,
)
from shuntdesk.engine.solvers.fourstep.steps import FourSteps, PlanningStep
from shuntdesk.engine.solvers.fourstep.summary import (
    CUT_SHORT,
    SEARCHED_FOR_PINS,
    figures,
    step_under_way,
    summary,
)
from shuntdesk.model.errors import InputError
from shuntdesk.model.fourstep import Controls, TrackRule
from shuntdesk.model.pins import KeepPin
from shuntdesk.model.problem import Limits, Problem, Progress, Result
from shuntdesk.model.project import Project
from shuntdesk.model.rulebook import ParkOnRule
from shuntdesk.text import message


class FourStepMethod:
    """Is called as `engine.solve.solve` is, and keeps each step's result for the report."""

    def __init__(self, problem: Problem, options: Namespace, console: Console) -> None:
        load_solvers()  # now, while Ctrl-C still ends the command at once
        self.options, self.console = options, console
        self.controls = _controls(problem, options)
        self.steps: FourSteps | None = None
        if options.start and not any(isinstance(pin, KeepPin) for pin in problem.pins):
            raise InputError(
                "", "--start", message("the four steps use a plan only for its keep pins")
            )
        if options.concede:
            raise InputError("", "--concede", message("this needs --method search"))
        refuse_to_overwrite([options.output], (options.controls,))
        for_search = {
            "--robust": options.robust,
            "--first-feasible": options.first_feasible,
            "--iterations": options.iterations is not None,
        }
        for flag, given in for_search.items():
            if given and not options.finish:
                raise InputError("", flag, message("this is for the local search: add --finish"))

    def __call__(
        self,
        problem: Problem,
        limits: Limits,
        progress: Callable[[Progress], None],
        stop: threading.Event,
    ) -> Result:
        def begin(step: PlanningStep) -> None:
            self.console.progress(step_under_way(step))

        own = limits.replace(
            seconds=self.console.less_start_up(self.options.time_limit or TIME_LIMIT)
        )
        self.steps = plan_in_four_steps(problem, own, begin, stop, controls=self.controls)
        first = self.steps.result
        if first.plan is None or not self.options.finish or stop.is_set():
            return first
        finished = finish(problem, first.plan, limits, progress, stop)
        return finished.replace(seconds=first.seconds + finished.seconds)

    def report(self, problem: Problem, result: Result) -> int:
        if result.plan is None or self.steps is None:
            return report_impossible(self.console, problem, result.conflicts)
        if self.steps.routing is None:
            self.console.notify([CUT_SHORT])
        if self.steps.searched_for_pins:
            self.console.notify([SEARCHED_FOR_PINS])
        lines: list[str] = [
            message(
                "Wrote {folder} after {seconds:.1f} s.",
                folder=self.options.output,
                seconds=result.seconds,
            )
        ]
        lines += [f"{step.value}. {summary(self.steps, step)}" for step in PlanningStep]
        if result.conflicts and not self.options.finish:
            lines.append(message("--finish hands what is left open to the local search."))
        words, steps = "\n".join(lines), figures(self.steps)
        return report_plan(self.console, problem, result.plan, result.conflicts, words, steps=steps)


def _controls(problem: Problem, options: Namespace) -> Controls:
    if options.controls is None:
        return Controls()
    from shuntdesk.formats.project import read_project

    project = read_project(options.controls)
    controls, theirs, ours = project.settings.four_step, project.yard.part, problem.yard.part
    controls = controls.replace(track_rules=(*controls.track_rules, *_parking(project, problem)))
    tracks = [track for track, _ in controls.track_penalties]
    tracks += [track for rule in controls.track_rules for track in rule.tracks]
    for track in tracks:
        if track in theirs and (track not in ours or ours[track].name != theirs[track].name):
            cause = message(
                "track {name} is not part {track} of {location}",
                name=theirs[track].name,
                track=track,
                location=options.location,
            )
            raise InputError(str(options.controls), "settings.four_step", cause)
    return controls


def _parking(project: Project, problem: Problem) -> Iterator[TrackRule]:
    """The window keeps a project's track rules in its book."""
    for rule in project.settings.rules.of(ParkOnRule):
        if rule.tracks is None or rule in problem.rules.book:
            continue
        everyone = not rule.types and not rule.units
        units = tuple(
            unit.id
            for unit in problem.scenario.unit.values()
            for kind in [problem.scenario.type_of(unit.id)]
            if everyone or unit.id in rule.units or {kind.name, kind.family} & set(rule.types)
            if unit.id not in rule.waived
        )
        if units:
            yield TrackRule(tracks=rule.tracks, units=units, forbid=rule.avoid)
