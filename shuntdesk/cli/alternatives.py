"""`solve --alternatives`: three plans that really differ, each in a file of its own."""

import threading
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from shuntdesk.cli.arguments import hip_options
from shuntdesk.cli.scorecard import score_table, scorecard_json
from shuntdesk.cli.shared import refuse_to_overwrite
from shuntdesk.desk.hip_export import export_plan
from shuntdesk.engine.alternatives import Alternative, aims_for, alternatives
from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.wording.score_words import alternatives_text
from shuntdesk.formats.files import check_writable
from shuntdesk.model.practice import Preset
from shuntdesk.model.problem import Limits, Problem, Progress, Result
from shuntdesk.text import listed, message


class AlternativesMethod:
    """A `solve.Method` whose result is the alternative with the best score."""

    def __init__(self, problem: Problem, options: Namespace) -> None:
        self.problem, self.options = problem, options
        self.found: tuple[Alternative, ...] = ()
        paths = [self.path(aim) for aim in aims_for(problem)]
        refuse_to_overwrite(
            paths, (options.location, options.scenario, options.pins, options.start)
        )
        for path in paths:
            check_writable(path)

    def path(self, aim: Preset) -> Path:
        output: Path = self.options.output
        return output.with_name(f"{output.stem}-{aim}{output.suffix}")

    def __call__(
        self,
        problem: Problem,
        limits: Limits,
        progress: Callable[[Progress], None],
        stop: threading.Event,
    ) -> Result:
        budget = TimeBudget()
        outcome = alternatives(problem, limits, progress, stop)
        self.found = outcome.plans
        if not self.found:
            return outcome.first
        best = min(self.found, key=lambda each: each.scorecard.score)
        return outcome.first.replace(plan=best.plan, seconds=budget.elapsed)

    def write(self) -> tuple[list[str], dict[str, Any]]:
        """Gives lines to print, and figures for --json."""
        problem, found, dialect = self.problem, self.found, hip_options(self.options)
        for each in found:
            path = self.path(each.preset)
            export_plan(
                path, problem.yard, problem.scenario, each.plan, dialect, conflict_free=True
            )
        figures = [
            {
                "preset": each.preset,
                "title": each.title,
                "file": str(self.path(each.preset)),
                "scorecard": scorecard_json(each.scorecard, problem),
            }
            for each in found
        ]
        lines: list[str] = []
        if found:
            titles = [each.title for each in found]
            files = listed(str(self.path(each.preset)) for each in found)
            lines = [alternatives_text(len(found)), message("Wrote {files}.", files=files)]
            lines += score_table([each.scorecard for each in found], titles)
        return lines, {"alternatives": figures}
