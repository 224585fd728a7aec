"""The diagram as a file, with no display."""

from pathlib import Path

from shuntdesk.desk.pack.assembly import paper_language
from shuntdesk.model.project import Project
from shuntdesk.model.timeline import Verdict
from shuntdesk.text import message, using_language
from shuntdesk.views.printing.pack import start_qt


def render(path: Path, project: Project, verdict: Verdict) -> None:
    """PNG, SVG or paged PDF, by the suffix."""
    start_qt(path)
    from shuntdesk.views.diagram.chart import Chart
    from shuntdesk.views.printing.diagram import write_diagram

    with using_language(paper_language(project.settings.paper)):
        write_diagram(path, Chart(project, project.plan, verdict), message("Shunting plan"))
