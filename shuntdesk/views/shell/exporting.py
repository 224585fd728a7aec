"""The working plan as HIP files, on paper and in spreadsheets."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtWidgets import QFileDialog

from shuntdesk.desk import variants
from shuntdesk.desk.document import judge
from shuntdesk.desk.hip_export import export_hip, export_plan
from shuntdesk.desk.rule_reports import rules_left_out
from shuntdesk.desk.wording import plan_status
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.formats.hip.export import DIALECT_NAMES, FILE_NAMES
from shuntdesk.formats.project.pins import write_pins
from shuntdesk.formats.project.rulebook import write_rules
from shuntdesk.model.plan import Plan
from shuntdesk.model.project import Project
from shuntdesk.model.timeline import Verdict
from shuntdesk.text import message
from shuntdesk.views.diagram.chart import Chart
from shuntdesk.views.shell.filing import Filing


class Exporting:
    def __init__(self, filing: Filing) -> None:
        self.filing, self.desk = filing, filing.desk

    def _export(self, what: str, kinds: Mapping[str, str], write: Callable[[Path], object]) -> None:
        title = message("Export: {what}", what=what)
        if path := self.filing.ask_target(title, f"{self.filing.name} {what.lower()}", kinds):
            with self.filing.guarded(message("{file} could not be exported.", file=path.name)):
                write(path)
                self._done(path)

    def _done(self, path: Path) -> None:
        state = plan_status(self.desk.project.plan, self.desk.verdict)
        self.desk.say(message("Exported {path}. {state}.", path=path, state=state))

    def _explicit(self) -> tuple[Plan, Verdict]:
        """The working plan as it is written, with the verdict that `check` gives that file."""
        desk, problem = self.desk, self.desk.project.problem
        plan = make_explicit(desk.yard, problem.scenario, problem.start or Plan(), problem.rules)
        return plan, judge(desk.project.replace(plan=plan), plan)

    def plan(self) -> None:
        def write(path: Path) -> None:
            desk, (plan, verdict) = self.desk, self._explicit()
            export_plan(
                path,
                desk.yard,
                desk.scenario,
                plan,
                desk.project.hip,
                conflict_free=not verdict.conflicts,
            )
            if left_out := rules_left_out(desk.project.problem, plan_only=True):
                self.filing.noticed.emit(list(left_out))

        kind = message("HIP plan, version {version}", version=self.desk.project.hip.version)
        self._export(message("Plan"), {".json": kind}, write)

    def hip(self) -> None:
        desk, filing = self.desk, self.filing
        title = message("{dialect}: export to", dialect=DIALECT_NAMES[desk.project.hip.dialect])
        name = QFileDialog.getExistingDirectory(filing.window, title, str(filing.folder))
        if not name or not filing.may_replace(*(Path(name, each) for each in FILE_NAMES)):
            return
        with filing.guarded(message("The HIP files could not be exported.")):
            written = export_hip(
                Path(name), desk.project.problem, desk.project.plan, desk.project.hip
            )
            filing.noticed.emit(list(written.notices))
            self._done(Path(name))

    def pins(self) -> None:
        def write(path: Path) -> None:
            write_pins(path, self.desk.project.pins, self.desk.yard, self.desk.scenario)

        self._export(message("Pins"), {".json": message("Pins file")}, write)

    def rules(self) -> None:
        def write(path: Path) -> None:
            p = self.desk.project
            self.filing.noticed.emit(list(write_rules(path, p.settings.rules, p.yard, p.scenario)))

        if self.filing.forms_settled():
            self._export(message("Rules"), {".json": message("Rule book")}, write)

    def stabling_list(self) -> None:
        from shuntdesk.desk.stabling import export_list

        kinds = {".xlsx": message("Excel workbook"), ".csv": message("CSV table")}
        name = message("{name} stabling list", name=self.filing.name)
        if path := self.filing.ask_target(message("Export the stabling list"), name, kinds):
            with self.filing.guarded(message("The stabling list could not be exported.")):
                export_list(path, self.desk.project)
                self.desk.say(message("Exported {path}.", path=path))

    def move_list(self) -> None:
        from shuntdesk.desk.pack.lists import write_move_list

        self._sheet(message("Move list"), write_move_list)

    def occupation(self) -> None:
        from shuntdesk.desk.pack.lists import write_occupation

        self._sheet(message("Track occupation"), write_occupation)

    def _sheet(self, what: str, writer: Callable[[Path, Project], None]) -> None:
        kinds = {".xlsx": message("Excel workbook"), ".csv": message("CSV table")}
        self._export(what, kinds, lambda path: writer(path, self.desk.project))

    def _titled_chart(self) -> tuple[Chart, str]:
        """The chart to print and its title, with a revision number only for the issued plan."""
        project = self.desk.project
        same = (v for v in project.variants if v.plan == project.plan and not v.revision)
        variant = variants.issued_revision(project) or next(same, None)
        which = variants.title(variant) if variant else message("working plan")
        title = f"{self.filing.name}: {which}"
        project = project.replace(name=project.name or self.filing.name)
        return Chart(project, project.plan, self.desk.verdict), title

    def diagram(self) -> None:
        from shuntdesk.views.printing.diagram import write_diagram

        kinds = {
            ".pdf": message("PDF, in pages"),
            ".svg": message("SVG drawing"),
            ".png": message("PNG image"),
        }
        self._export(
            message("Diagram"), kinds, lambda path: write_diagram(path, *self._titled_chart())
        )

    def print(self) -> None:
        from shuntdesk.views.printing.diagram import diagram_pages
        from shuntdesk.views.printing.printer import print_with_dialog

        (chart, title), size = self._titled_chart(), self.desk.project.settings.paper.size
        with self.filing.guarded(message("The diagram could not be printed.")):
            print_with_dialog(self.filing.window, diagram_pages(chart), title, size)
