"""The diagram as a file, with no display."""

from pathlib import Path

from shuntdesk.model.errors import InputError
from shuntdesk.model.plan import Plan
from shuntdesk.model.project import Project, Settings
from shuntdesk.model.rules import Rules
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.timeline import Verdict
from shuntdesk.model.yard import Yard
from shuntdesk.views.display import what_is_missing


def render(
    path: Path,
    yard: Yard,
    scenario: Scenario,
    plan: Plan,
    verdict: Verdict,
    rules: Rules | None = None,
) -> None:
    """PNG, SVG or paged PDF, by the suffix."""
    if missing := what_is_missing(window=False):
        raise InputError(str(path), "", missing)
    from PySide6.QtWidgets import QApplication

    from shuntdesk.views.diagram.chart import Chart
    from shuntdesk.views.printing.diagram import write_diagram

    if QApplication.instance() is None:
        QApplication(["shuntdesk", "-platform", "offscreen"])  # fonts need one
    project = Project(yard=yard, scenario=scenario, settings=Settings(rules=rules or Rules()))
    chart = Chart(project, plan, verdict)
    write_diagram(path, chart, "Shunting plan")
