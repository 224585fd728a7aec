"""The least harmful plan: what to skip, delay or waive, to accept or reject as a whole."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QDialog, QPlainTextEdit, QWidget

from shuntdesk.desk import counts
from shuntdesk.desk.conceding import ConcessionJob, accept
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import first_reasons
from shuntdesk.model.problem import Result
from shuntdesk.model.project import Project
from shuntdesk.text import joined, message, plural
from shuntdesk.views.shell.context import Shell
from shuntdesk.views.widgets import button, column, label, row

if TYPE_CHECKING:
    from shuntdesk.engine.repair.concessions import ConcessionOffer

TITLE = message("Least harmful plan")
MOST_REASONS = 5


def install(shell: Shell) -> None:
    desk, solver = shell.desk, shell.solver

    def wanted() -> bool:
        settled = desk.project.plan is not None and not desk.verdict.conflicts
        return bool(desk.yard.parts and desk.scenario.unit) and not (solver.job or settled)

    def seek() -> None:
        shell.show_page("Plan")
        solver.run(
            message("Seeking what to give up"), ConcessionJob(desk.project), partial(_take, shell)
        )

    shell.commands.add(message("Least &harmful plan…"), seek, "Shift+F5", wanted)


def _take(shell: Shell, outcome: "tuple[Result, ConcessionOffer | None]") -> None:
    desk, solver, (result, offer) = shell.desk, shell.solver, outcome
    if solver.outdated:
        desk.say(message("The project changed meanwhile. Choose {title} again.", title=TITLE))
    elif offer is None:
        detail = message(
            "A longer search may do better: the time limit is in the project settings."
        )
        headline = message(
            "No plan was found by skipping services, delaying trains or waiving rules."
        )
        solver.failed.emit(headline, _reasons(desk.project, result) or detail)
    elif not offer.concessions:
        desk.propose(message("A plan that gives up nothing"), offer.plan)
    else:
        dialog = OfferDialog(desk.project, result, offer, shell.widget)
        if dialog.exec():
            accept(desk, TITLE, offer)
            desk.say(
                plural(
                    "Accepted {n} concession. Undo takes it all back.",
                    "Accepted {n} concessions. Undo takes it all back.",
                    len(offer.concessions),
                )
            )
        dialog.deleteLater()


def _reasons(project: Project, result: Result) -> str:
    """The proofs, if there are any. Those that blame rules name them, and come first."""
    proofs = sorted(result.conflicts if result.plan is None else (), key=lambda c: c.rule is None)
    lines = first_reasons([proof.message for proof in proofs], MOST_REASONS)
    return WallClock(project).render(joined(lines, "\n\n"))


def _effects(offer: "ConcessionOffer") -> str:
    trains = message("Accepting changes the trains too. A skipped service becomes optional.")
    book = message(
        "A waiver is kept in the rule book and printed with the plan. "
        "You can withdraw it on the Rules page."
    )
    changes_trains = any(item.kind != "waiver" for item in offer.concessions)
    return joined([trains if changes_trains else "", book if offer.waivers else ""])


def _text_box(name: str, text: str) -> QPlainTextEdit:
    box = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
    box.setAccessibleName(name)
    box.setPlainText(text)
    return box


class OfferDialog(QDialog):
    def __init__(
        self, project: Project, result: Result, offer: "ConcessionOffer", parent: QWidget
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(TITLE)
        why = message("No conflict-free plan was found in time, though one may exist.")
        if reasons := _reasons(project, result):
            why = message("No conflict-free plan exists.")
            if any(proof.rule for proof in result.conflicts):
                why = message("No conflict-free plan exists under the rule book as it is.")
        self.reasons = _text_box(message("Reasons"), reasons)
        sentences = WallClock(project).render(joined(offer.sentences, "\n"))
        self.concessions = _text_box(message("Concessions"), sentences)
        yes, no = (
            button(message("Accept"), self.accept, role="primary"),
            button(message("Reject"), self.reject),
        )
        yes.setDefault(True)
        moves = counts.moves(offer.plan.moves)
        layout = column(
            label(why, wrap=True),
            self.reasons,
            label(
                message("There is a conflict-free plan of {moves} if you:", moves=moves),
                role="heading",
            ),
            self.concessions,
            label(_effects(offer), wrap=True),
            row(None, yes, no),
            margin=12,
            spacing=8,
        )
        self.setLayout(layout)
        self.reasons.setVisible(bool(reasons))
        self.resize(560, 440 if reasons else 360)
