"""Named variants, and any two plans side by side."""

import math
from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QGridLayout, QSplitter, QWidget

from shuntdesk.desk import counts, variants
from shuntdesk.desk.amendment import AmendmentLine
from shuntdesk.desk.document import Desk, Selection, Topic
from shuntdesk.desk.wording import summary
from shuntdesk.engine.pattern.nights import Nights
from shuntdesk.model.project import Project, Variant
from shuntdesk.model.scorecard import ScoreLine
from shuntdesk.model.timeline import Verdict
from shuntdesk.text import DAY, english, joined, message, plural
from shuntdesk.views.diagram.canvas import ChartCanvas
from shuntdesk.views.diagram.chart import Chart
from shuntdesk.views.scorecard.monitor import ScoreMonitor
from shuntdesk.views.scorecard.table import ScoreTable
from shuntdesk.views.shell.context import Shell
from shuntdesk.views.shell.filing import Filing
from shuntdesk.views.variants.differences import amendment_cards
from shuntdesk.views.widgets import ask_text, button, column, label, row, tell, while_visible
from shuntdesk.views.widgets.cards import Card, CardList

_MOST_SCORED = 3  # of the latest variants, beside the two plans that are compared
_MOST_DAYS = 4
_HINT = message(
    "No variants.\nKeep the working plan under a name, to compare it, return to it or issue it."
)


def install(shell: Shell) -> None:
    desk, commands = shell.desk, shell.commands
    shell.add_page(message("Variants"), lambda: VariantsPage(desk, shell.filing))
    commands.add(
        message("&Keep as a variant…"),
        lambda: _keep(shell.widget, desk),
        "Ctrl+K",
        desk.has_working_plan,
    )


def _keep(parent: QWidget, desk: Desk) -> None:
    suggestion = message("Variant {n}", n=len(desk.project.variants) + 1)
    if name := ask_text(parent, message("Keep variant"), message("Name"), suggestion):
        variants.keep(desk, name)
        desk.say(message("Kept the working plan as {name}.", name=desk.project.variants[-1].name))


class _ComparedPlan(QWidget):
    chosen = Signal()

    def __init__(self, desk: Desk, verdicts: variants.KnownVerdicts) -> None:
        super().__init__()
        self.desk, self.verdicts = desk, verdicts
        self.choice, self.figures, self.canvas = QComboBox(), label(role="heading"), ChartCanvas()
        self.choice.activated.connect(self.chosen)
        self.setLayout(column(row(self.choice, None, self.figures, margin=6), self.canvas))

    @property
    def project(self) -> Project:
        """The chosen plan, with the yard, trains and rules that go with it."""
        project, n = self.desk.project, self.choice.currentIndex()
        return variants.as_issued(project, project.variants[n - 1]) if n > 0 else project

    @property
    def revision(self) -> int | None:
        n = self.choice.currentIndex()
        return self.desk.project.variants[n - 1].revision if n > 0 else None

    def list_variants(self) -> None:
        name = self.choice.currentData()
        self.choice.clear()
        self.choice.addItem(message("Working plan"))
        for variant in self.desk.project.variants:
            self.choice.addItem(variants.title(variant), variant.name)
        self.choice.setCurrentIndex(max(self.choice.findData(name), 0) if name else 0)

    def draw(self) -> None:
        project = self.project
        verdict = self.verdicts.of(project)
        self.figures.setText(summary(project.plan, verdict))
        self.canvas.set_chart(Chart(project, project.plan, verdict))


class VariantsPage(QSplitter):
    def __init__(self, desk: Desk, filing: Filing) -> None:
        super().__init__()
        self.desk, self.filing = desk, filing
        self.list = CardList(message("Variants"))
        self.list.chosen.connect(self._compare_with)
        self.buttons = {
            "Keep working plan…": button(
                message("Keep working plan…"), lambda: _keep(self, desk), role="primary"
            )
        }
        commands: dict[str, Callable[[Variant], object]] = {
            message("Work on it"): lambda variant: variants.work_on(desk, variant),
            message("Rename…"): self._rename,
            message("Issue"): self._issue,
            message("Delete"): lambda variant: variants.delete(desk, variant),
            message("Start next day"): self._start_next_day,
        }
        self.buttons |= {
            english(text): button(text, self._on_chosen(do)) for text, do in commands.items()
        }
        grid = QGridLayout()
        grid.setContentsMargins(6, 6, 6, 6)
        grid.setSpacing(6)
        for n, each in enumerate(self.buttons.values()):
            grid.addWidget(each, n // 2, n % 2)
        shelf = QWidget()
        shelf.setLayout(column(self.list, grid))

        self._verdicts = variants.KnownVerdicts()
        self.left, self.right = (_ComparedPlan(desk, self._verdicts) for _ in range(2))
        self.differences, self._heading = CardList(message("Differences")), label(role="heading")
        self.differences.chosen.connect(self._reveal)
        pair, below = QSplitter(), QWidget()
        for side, other in ((self.left, self.right), (self.right, self.left)):
            pair.addWidget(side)
            side.chosen.connect(self._draw)
            side.canvas.follow(other.canvas)
        below.setLayout(column(row(self._heading, margin=6), self.differences))
        comparison = QSplitter(Qt.Orientation.Vertical)
        comparison.addWidget(pair)
        self.scores = ScoreTable()
        self.scores.chosen.connect(self._select_trains)
        self.monitor = ScoreMonitor(desk, self, lambda: list(self._scored().values()))
        self.monitor.changed.connect(self._show_scores)
        lists = QSplitter()
        lists.addWidget(self.scores)
        lists.addWidget(below)
        lists.setSizes([6500, 3500])
        comparison.addWidget(lists)
        comparison.setSizes([5500, 4500])
        pair.setSizes([5000, 5000])
        self.addWidget(shelf)
        self.addWidget(comparison)
        self.setSizes([2200, 7800])
        while_visible(self, desk, Topic.PROJECT, self._refresh)
        while_visible(self, desk, Topic.SELECTION, self._follow)

    @property
    def _chosen(self) -> Variant | None:
        names = self.list.values
        return next((each for each in self.desk.project.variants if each.name in names), None)

    def _on_chosen(self, command: Callable[[Variant], object]) -> Callable[[], object]:
        return lambda: self._chosen and command(self._chosen)

    def _rename(self, variant: Variant) -> None:
        if name := ask_text(self, message("Rename variant"), message("Name"), variant.name):
            variants.rename(self.desk, variant, name)

    def _verdict(self, variant: Variant) -> Verdict:
        return self._verdicts.of(variants.as_issued(self.desk.project, variant))

    def _agreed(self, variant: Variant, question: str) -> bool:
        conflicts = self._verdict(variant).conflicts
        headline = plural(
            "{variant} has {n} conflict.",
            "{variant} has {n} conflicts.",
            len(conflicts),
            variant=variant.name,
        )
        yes = message("Yes")
        return not conflicts or tell(self, headline, question, yes, message("Cancel")) == yes

    def _issue(self, variant: Variant) -> None:
        if self._agreed(variant, message("Issue it anyway?")):
            variants.issue(self.desk, variant)

    def _start_next_day(self, variant: Variant) -> None:
        question = message("Start from it anyway?")
        if not (self.filing.forms_settled() and self._agreed(variant, question)):
            return
        project, news = variants.following_day(self.desk.project, variant)
        if self.filing.start(project, saved=False):
            trains = counts.trains(len(project.scenario.standing_at_start))
            self.filing.noticed.emit(
                [message("A new day starts with {trains} on the yard.", trains=trains), *news]
            )

    def _refresh(self) -> None:
        project, chosen = self.desk.project, self.list.values
        cards = [
            Card(
                variant.name,
                variant.name,
                joined(
                    (summary(variant.plan, self._verdict(variant)), variants.provenance(variant)),
                    " · ",
                ),
                message("Revision {n}", n=variant.revision) if variant.revision else "",
            )
            for variant in project.variants
        ]
        grown = len(cards) > len(self.list.cards)
        self.list.show_cards(cards, _HINT)
        for side in (self.left, self.right):
            side.list_variants()
        names = [card.value for card in cards]
        if names:
            self.list.choose(
                chosen[0] if chosen and chosen[0] in names and not grown else names[-1]
            )
        self._compare_with()

    def _compare_with(self) -> None:
        variant = self._chosen
        if variant:
            self.right.choice.setCurrentIndex(self.right.choice.findData(variant.name))
        for each in self.buttons.values():
            each.setEnabled(variant is not None)
        self.buttons["Keep working plan…"].setEnabled(self.desk.project.plan is not None)
        for text in ("Issue", "Delete", "Rename…"):
            self.buttons[text].setEnabled(variant is not None and variant.revision is None)
        self._draw()

    def _scored(self) -> dict[int, Project]:
        """By their place in the choice of plans: the working plan is 0."""
        project = self.desk.project
        count = len(project.variants)
        places = {0, *range(max(count - _MOST_SCORED, 0) + 1, count + 1)}
        places.update(side.choice.currentIndex() for side in (self.left, self.right))
        plans = {
            n: variants.as_issued(project, project.variants[n - 1]) if n else project
            for n in sorted(places.intersection(range(count + 1)))
        }
        return {n: each for n, each in plans.items() if each.plan is not None}

    def _show_scores(self) -> None:
        self.scores.setEnabled(self.monitor.found is not None)
        if self.monitor.found is not None:
            names = [self.left.choice.itemText(n) for n in self._scored()]
            self.scores.show_cards(names, self.monitor.found)

    def _select_trains(self, line: ScoreLine | None) -> None:
        if line:
            self.desk.select(Selection.of_units(self.desk.scenario.unit.keys() & line.units))

    def _draw(self) -> None:
        self.monitor.refresh()
        self.left.draw()
        self.right.draw()
        older, newer = self.left, self.right
        # A revision is compared with what came after it, on whichever side it is.
        if newer.revision and (older.revision or math.inf) > newer.revision:
            older, newer = newer, older
        before, after = older.project, newer.project
        has_both = before.plan is not None and after.plan is not None
        cards = amendment_cards(before, after) if has_both else []
        self.differences.show_cards(cards, message("The two plans are the same.") * has_both)
        heading = plural(
            "{n} difference, from left to right", "{n} differences, from left to right", len(cards)
        )
        if older.revision:
            heading = plural(
                "{n} difference since revision {revision}",
                "{n} differences since revision {revision}",
                len(cards),
                revision=older.revision,
            )
        self._heading.setText(heading)
        lines = (card.value for card in cards if isinstance(card.value, AmendmentLine))
        times = (line.time for line in lines if line.time is not None)
        self._show_night(next(times, self.desk.clock))

    def _show_night(self, time: float) -> None:
        """Of a long period, a chart is legible only night by night."""
        nights, canvas = Nights.of(self.desk.scenario), self.left.canvas
        if canvas.frame.end - canvas.frame.start > _MOST_DAYS * DAY:
            canvas.box.setXRange(*nights.span(nights.at(time)))

    def _reveal(self, line: AmendmentLine) -> None:
        self.desk.select(Selection.of_units(u for u in line.units if u in self.desk.scenario.unit))
        if line.time is not None:
            self.left.canvas.bring_into_view(line.time)

    def _follow(self) -> None:
        for side in (self.left, self.right):
            side.canvas.highlight(self.desk.selection)
