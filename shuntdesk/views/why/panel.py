"""The answer to the last question, with the trains, rules and repair that it names."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from shuntdesk.desk.document import Selection, Topic
from shuntdesk.desk.questions import PlanQuestion, WhyNotJob
from shuntdesk.desk.wording import train_name
from shuntdesk.model.answer import Answer, Finding, Reason, ReasonKind
from shuntdesk.model.errors import InputError
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.rulebook import Rule
from shuntdesk.text import in_context, message
from shuntdesk.views.shell.context import Shell
from shuntdesk.views.widgets import button, column, label, row, theme, waiting
from shuntdesk.views.widgets.cards import Card, CardList

HEADINGS = {
    ReasonKind.WORKING: message("In and out"),
    ReasonKind.TIMETABLE: message("Timetable"),
    ReasonKind.PAST: message("In the past"),
    ReasonKind.PIN: in_context("noun", "Pin"),
    ReasonKind.RULE: message("Rule"),
    ReasonKind.SERVICE: message("Service"),
    ReasonKind.SPLIT: message("Splitting"),
    ReasonKind.COUPLING: message("Coupling"),
    ReasonKind.REVERSAL: message("On its way"),
    ReasonKind.PARKING: message("Parking"),
    ReasonKind.READY: message("No wait"),
    ReasonKind.DEPARTURE: message("Waits for its departure"),
    ReasonKind.PARTNER: message("Waits to be coupled"),
    ReasonKind.PREPARATION: message("Preparation"),
    ReasonKind.FACILITY: message("Waits for a facility"),
    ReasonKind.TRACK: message("Track"),
    ReasonKind.ROUTE: message("Waits for its route"),
    ReasonKind.STAFF: message("Waits for staff"),
    ReasonKind.CHOICE: message("Other choices"),
    ReasonKind.FREE: message("Nothing against it"),
    ReasonKind.CONFLICT: message("What goes wrong"),
    ReasonKind.REPAIR: message("Repair"),
    ReasonKind.SCORE: message("Scorecard"),
    ReasonKind.NOT_FOUND: message("Not settled"),
    ReasonKind.ROOM: message("Room"),
    ReasonKind.HELD: message("Knock-on"),
}
FINDINGS = {
    Finding.FORBIDDEN: message("That cannot be done."),
    Finding.POSSIBLE: message("That can be done."),
    Finding.REPAIRED: message("That can be done with further changes."),
    Finding.NOT_FOUND: message("No way to do that was found."),
}


def install(shell: Shell) -> None:
    panel, desk = WhyPanel(shell), shell.desk
    shell.add_panel(message("Why"), panel)

    def ask() -> None:
        from shuntdesk.views.widgets.question_menu import main_question

        if question := main_question(desk, desk.selection):
            desk.ask(question)

    def has_subject() -> bool:
        chosen = desk.selection
        return bool(desk.shown_plan and (chosen.stay or chosen.run or len(chosen.units) == 1))

    shell.commands.add(message("Why?"), ask, "Ctrl+Shift+Y", has_subject)


class WhyPanel(QWidget):
    def __init__(self, shell: Shell) -> None:
        super().__init__()
        self.shell, self.desk = shell, shell.desk
        self.answer: Answer | None = None
        self._asked: tuple[Problem, Plan | None] | None = None
        self._selection = Selection()
        self.question, self.finding = label(role="heading", wrap=True), label(wrap=True)
        self.reasons = CardList(message("Reasons"))
        self.reasons.chosen.connect(self._reveal)
        self.rule_button = button(message("Go to the rule"), self._open_rule)
        self.propose_button = button(message("Show as a proposal"), self._propose, role="primary")
        heading = column(self.question, self.finding, margin=7, spacing=3)
        buttons = row(None, self.rule_button, self.propose_button, margin=5)
        self.setLayout(column(heading, self.reasons, buttons))
        self.desk.subscribe(Topic.QUESTION, self._ask)
        self.desk.subscribe(Topic.SHOWN, self._follow)
        shell.solver.failed.connect(self._give_up)
        self._show(None)

    def _ask(self) -> None:
        desk, solver, question = self.desk, self.shell.solver, self.desk.question
        assert question
        if question.searches and solver.job:
            desk.say(message("Another job is running. Ask again when it has ended."))
            return
        self._asked, self._selection = (desk.project.problem, desk.shown_plan), desk.selection
        self.shell.show_page("Plan")
        self.shell.plan_page.bring_up("Why")
        if question.searches:
            self._search(question)
            return
        try:
            with waiting():
                self._show(question.answer(*self._asked))
        except InputError as error:  # such as an arrival that the plan leaves out
            self._show(None, message("There is no answer: {cause}.", cause=error.cause))

    def _search(self, question: PlanQuestion) -> None:
        asked = self._asked

        def take(answer: Answer) -> None:
            if self._asked is asked:
                self._show(answer)

        self._show(None, message("Trying that change…"))
        self.shell.solver.run(message("Trying"), WhyNotJob(self.desk.project, question), take)

    def _give_up(self) -> None:
        if self.answer is None:
            self._show(None)

    def _follow(self) -> None:
        """An answer holds for one plan, and stays while its own proposal is looked at."""
        desk = self.desk
        if self._asked is None:
            return
        problem, plan = self._asked
        is_there = plan is desk.project.plan or plan is desk.shown_plan
        if not is_there or problem != desk.project.problem:
            self._asked = None
            self._show(None, message("The plan has changed. Ask again."))

    def _show(self, answer: Answer | None, instead: str = "") -> None:
        desk, self.answer = self.desk, answer
        hint = message("Right-click a stay, a move or a unit, and choose Why?")
        self.reasons.show_cards(
            [self._card(r) for r in answer.reasons] if answer else [], instead or hint
        )
        self.question.setText(desk.render(answer.question) if answer else "")
        self.finding.setText(
            desk.render(FINDINGS.get(answer.finding, "")) if answer and answer.finding else ""
        )
        for each in (self.question, self.finding):
            each.setVisible(bool(each.text()))
        self.rule_button.setVisible(self._rule() is not None)
        self.propose_button.setVisible(bool(answer and answer.proposal and not desk.proposal))
        if answer:
            self._highlight(answer.units)

    def _card(self, reason: Reason) -> Card:
        desk, aside = self.desk, ""
        if reason.rule in desk.book:
            aside = message("Rule {number}", number=desk.book.index(reason.rule) + 1)
        icon = theme.conflict_icon(reason.conflict.kind) if reason.conflict else None
        return Card(
            reason, desk.render(HEADINGS[reason.kind]), desk.render(reason.text), aside, icon
        )

    def _highlight(self, units: tuple[int, ...]) -> None:
        """The stay or the move that was asked of keeps its outline."""
        chosen = replace(self._selection, units=frozenset(units), conflict=None)
        self.desk.select(chosen.surviving(self.desk.project, self.desk.shown_verdict))

    def _reveal(self, reason: Reason) -> None:
        assert self.answer
        units = frozenset((*self.answer.subject, *reason.units))
        self.desk.reveal(Selection(units=units, track=reason.track), reason.time)

    def _rule(self) -> Rule | None:
        """That of the chosen reason, or else the first that the answer names."""
        chosen = [each.rule for each in self.reasons.values if isinstance(each, Reason)]
        rules = [*chosen, *self.answer.rules] if self.answer else []
        return next((rule for rule in rules if rule in self.desk.book), None)

    def _open_rule(self) -> None:
        if rule := self._rule():
            self.desk.open_rules(self.desk.book.index(rule))

    def _propose(self) -> None:
        if (answer := self.answer) and answer.proposal:
            trains = train_name(self.desk.scenario, answer.subject)
            self.desk.propose(message("Another plan for {train}", train=trains), answer.proposal)
