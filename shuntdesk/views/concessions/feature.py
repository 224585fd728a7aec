"""The least harmful plan: what to skip or delay, to accept or reject as a whole."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QDialog, QPlainTextEdit, QWidget

from shuntdesk.desk import counts
from shuntdesk.desk.conceding import ConcessionJob
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.model.problem import Result
from shuntdesk.model.project import Project
from shuntdesk.text import joined, message, plural
from shuntdesk.views.shell.context import Shell
from shuntdesk.views.widgets import button, column, label, row

if TYPE_CHECKING:
    from shuntdesk.engine.repair.concessions import ConcessionOffer

TITLE = "Least harmful plan"


def install(shell: Shell) -> None:
    desk, solver = shell.desk, shell.solver

    def wanted() -> bool:
        settled = desk.project.plan is not None and not desk.verdict.conflicts
        return bool(desk.yard.parts and desk.scenario.unit) and not (solver.job or settled)

    def seek() -> None:
        shell.show_page("Plan")
        solver.run("Seeking what to give up", ConcessionJob(desk.project), partial(_take, shell))

    shell.commands.menu("&Plan").addSeparator()
    shell.commands.add("Least &harmful plan…", seek, "Shift+F5", wanted)


def _take(shell: Shell, outcome: "tuple[Result, ConcessionOffer | None]") -> None:
    desk, solver, (result, offer) = shell.desk, shell.solver, outcome
    if solver.outdated:
        desk.say(message("The project changed meanwhile. Choose {title} again.", title=TITLE))
    elif offer is None:
        detail = message(
            "A longer search may do better: the time limit is in the project settings."
        )
        headline = message("No plan was found by skipping services or delaying trains.")
        solver.failed.emit(headline, _reasons(desk.project, result) or detail)
    elif not offer.concessions:
        desk.propose("A plan that gives up nothing", offer.plan)
    else:
        dialog = OfferDialog(desk.project, result, offer, shell.widget)
        if dialog.exec():
            desk.change(TITLE, scenario=offer.scenario, plan=offer.plan)
            desk.say(
                plural(
                    "Accepted {n} concession. Undo takes it all back.",
                    "Accepted {n} concessions. Undo takes it all back.",
                    len(offer.concessions),
                )
            )
        dialog.deleteLater()


def _reasons(project: Project, result: Result) -> str:
    """The first proof, if there is one."""
    proved = result.plan is None and result.conflicts
    return WallClock(project).render(result.conflicts[0].message) if proved else ""


class OfferDialog(QDialog):
    def __init__(
        self, project: Project, result: Result, offer: "ConcessionOffer", parent: QWidget
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(TITLE)
        why = message("No conflict-free plan was found in time, though one may exist.")
        if reasons := _reasons(project, result):
            why = message("No conflict-free plan exists. {reasons}", reasons=reasons)
        self.concessions = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.concessions.setAccessibleName("Concessions")
        self.concessions.setPlainText(WallClock(project).render(joined(offer.sentences, "\n")))
        accept, reject = (
            button("Accept", self.accept, role="primary"),
            button("Reject", self.reject),
        )
        accept.setDefault(True)
        moves = counts.moves(offer.plan.moves)
        layout = column(
            label(why, wrap=True),
            label(f"There is a conflict-free plan of {moves} if you:", role="heading"),
            self.concessions,
            label(
                "Accepting changes the trains too. A skipped service becomes optional.", wrap=True
            ),
            row(None, accept, reject),
            margin=12,
            spacing=8,
        )
        self.setLayout(layout)
        self.resize(560, 360)
