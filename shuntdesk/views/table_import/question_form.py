"""The import's questions, each with its answer."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QScrollArea, QWidget

from shuntdesk.formats.tables.timetable.questions import NO_TASK, Asks, Question
from shuntdesk.formats.tables.timetable.rows import ImportReport
from shuntdesk.text import message
from shuntdesk.views.widgets import label, row, theme

MOST_QUESTIONS = 60  # more are a wrong column, and come as these are answered
NEW_TYPE = "\0"


class AnswerEdit(QWidget):
    """A choice, with a task's time or a new type's length beside it."""

    changed = Signal()

    def __init__(self, question: Question, answer: str) -> None:
        super().__init__()
        self._question, self.title = question, label(question.text)
        self.choice, self.amount = QComboBox(), QLineEdit()
        self.choice.setPlaceholderText(message("Choose…"))
        self.choice.setAccessibleName(question.text)
        self.choice.setMinimumWidth(170)
        if question.asks is Asks.TYPE:
            self.choice.addItem(message("a new type"), NEW_TYPE)
            self.amount.setPlaceholderText(message("length, as 80 m"))
        for name in question.choices:
            self.choice.addItem(name, name)
        if question.asks is Asks.TASK:
            self.choice.addItem(message("no task"), NO_TASK)
            self.amount.setPlaceholderText(message("usual time"))
        self.amount.setAccessibleName(self.amount.placeholderText())
        self.amount.setFixedWidth(120)
        self.setLayout(row(self.choice, self.amount, None))
        self._show(answer or (question.suggestion if question.asks is Asks.TASK else ""))
        self.choice.activated.connect(self._change)
        self.amount.textEdited.connect(self._change)

    def _show(self, answer: str) -> None:
        names = (*self._question.choices, NO_TASK)
        name = max((n for n in names if f"{answer} ".startswith(f"{n} ")), key=len, default="")
        is_length = self._question.asks is Asks.TYPE and not name and answer
        self.choice.setCurrentIndex(self.choice.findData(NEW_TYPE if is_length else name))
        self.amount.setText(answer[len(name) :].strip() if name or is_length else "")
        self._offer_amount()

    def _offer_amount(self) -> None:
        chosen = self.choice.currentData()
        is_task = self._question.asks is Asks.TASK and chosen not in (None, NO_TASK)
        self.amount.setHidden(not is_task and chosen != NEW_TYPE)

    def _change(self) -> None:
        self._offer_amount()
        self.changed.emit()

    def answer(self) -> str:
        chosen = self.choice.currentData() or ""
        amount = "" if self.amount.isHidden() else self.amount.text()
        return f"{chosen.removeprefix(NEW_TYPE)} {amount}".strip()


class QuestionForm(QScrollArea):
    answered = Signal(str, str)  # a question's subject, and its answer

    def __init__(self) -> None:
        super().__init__()
        self.edits: dict[str, AnswerEdit] = {}  # by subject
        self._form = QFormLayout()
        page = QWidget()
        page.setLayout(self._form)
        self.setWidget(page)
        self.setWidgetResizable(True)
        self.setAccessibleName(message("Questions about the table"))

    def show_questions(self, report: ImportReport) -> None:
        """Rows stay where they are, so that an answer that is being typed keeps the keys."""
        waiting = [q for q in report.questions if q.subject not in self.edits]
        for question in waiting[:MOST_QUESTIONS]:
            self._add(question, report.questions[question])
        asked = {question.subject: question in report.unanswered for question in report.questions}
        for subject, edit in self.edits.items():
            self._form.setRowVisible(edit, subject in asked)
            colour = theme.current().conflict.name()
            edit.title.setStyleSheet(f"color: {colour}" if asked.get(subject) else "")
        self.setVisible(bool(asked))

    def _add(self, question: Question, answer: str) -> None:
        edit = self.edits[question.subject] = AnswerEdit(question, answer)
        edit.changed.connect(lambda: self.answered.emit(question.subject, edit.answer()))
        self._form.addRow(edit.title, edit)
