"""The open project's scorecards, its preset, and the alternatives that it keeps."""

from collections import deque
from collections.abc import Iterable
from itertools import islice

from shuntdesk.desk.document import Desk, Selection
from shuntdesk.desk.variants import free_name
from shuntdesk.model.plan import Plan
from shuntdesk.model.practice import Preset
from shuntdesk.model.project import Project, Variant
from shuntdesk.model.ranges import MOST_VARIANTS
from shuntdesk.model.scorecard import Scorecard, ScoreItem
from shuntdesk.text import message, render

_recent: deque[tuple[Project, Scorecard]] = deque(maxlen=16)


def scorecard_of(project: Project) -> Scorecard:
    """Of its working plan. The last few are kept, since several views show the same plans."""
    from shuntdesk.engine.analysis.scorecard import scorecard

    for known, card in tuple(_recent):
        parts = ("yard", "scenario", "settings", "plan")
        if all(getattr(known, part) is getattr(project, part) for part in parts):
            return card
    card = scorecard(project.problem, project.plan or Plan())
    _recent.append((project, card))
    return card


def use_preset(desk: Desk, preset: Preset) -> None:
    settings = desk.project.settings
    settings = settings.replace(weights=preset.applied_to(settings.weights))
    desk.change(message("Choose a preset"), settings=settings)


def keep_alternatives(desk: Desk, plans: Iterable[tuple[str, Plan]]) -> None:
    """As variants with these titles, in one step to undo."""
    project = desk.project
    for title, plan in islice(plans, MOST_VARIANTS - len(project.variants)):
        variant = Variant(name=free_name(project, render(title)), plan=plan)
        project = project.replace(variants=(*project.variants, variant))
    desk.change(message("Alternatives"), variants=project.variants)


def selection_of(desk: Desk, item: ScoreItem) -> Selection:
    """The item's trains, and the move or the stay that it is about."""
    units, verdict = frozenset(desk.scenario.unit.keys() & item.units), desk.shown_verdict
    for run in verdict.runs:
        if run.start == item.time and units == set(run.units):
            return Selection.of_run(run)
    stays = (stay for stay in verdict.stays if stay.track == item.track)
    stay = next((s for s in stays if s.start <= item.time < s.end and units & set(s.units)), None)
    return Selection(units, stay, track=item.track if item.track in desk.yard.part else None)
