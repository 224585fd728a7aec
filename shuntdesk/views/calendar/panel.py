"""One night beside its pattern: what differs in its trains, and what in its plan."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from shuntdesk.desk import calendar as commands
from shuntdesk.desk.amendment import clock_of_night
from shuntdesk.desk.calendar import Calendar
from shuntdesk.desk.commit import attempt
from shuntdesk.desk.document import Desk, Selection
from shuntdesk.desk.wording import train_name
from shuntdesk.engine.repair.difference import Change
from shuntdesk.text import joined, message, plural
from shuntdesk.views.widgets import button, column, label
from shuntdesk.views.widgets.cards import Card, CardList


class NightPanel(QWidget):
    def __init__(self, desk: Desk, shown: Callable[[], tuple[Calendar, int]]) -> None:
        """`shown` gives the calendar, and the night that the clock is in."""
        super().__init__()
        self.desk, self._shown = desk, shown
        self.heading, self.state = label(role="heading"), label(wrap=True)
        self.differences = CardList(message("Differences from the pattern"))
        self.differences.chosen.connect(self._reveal)
        self.back = button(
            message("Back to the pattern"),
            lambda: attempt(desk, commands.return_to_pattern, *shown()),
        )
        self.give = button(
            message("Use for all like nights"),
            lambda: attempt(desk, commands.give_to_like_nights, *shown()),
        )
        top = column(self.heading, self.state, self.back, self.give, margin=7, spacing=4)
        self.setLayout(column(top, self.differences))

    def refresh(self) -> None:
        calendar, night = self._shown()
        self.heading.setText(calendar.name(night))
        if calendar.nights.count == 1:
            self.state.setText(message("The period has one night."))
            self.differences.show_cards([])
            self.back.setEnabled(False)
            self.give.setEnabled(False)
            return
        summary, can_edit = calendar.overview.nights[night], self.desk.has_working_plan()
        others = len(summary.same_plan_as) - 1
        same = plural("{n} other night has this plan", "{n} other nights have this plan", others)
        is_shared = others and calendar.plan and summary.pattern
        self.state.setText(joined((calendar.state(night), same if is_shared else ""), " · "))
        self.back.setEnabled(can_edit and summary.has_own_plan)
        self.give.setEnabled(can_edit and summary.same_plan_as != summary.like)
        hint = message("Its pins, shifts, rules or through trains differ, but not its plan.")
        if not summary.is_exception:
            hint = message("Nothing differs from the pattern.")
        self.differences.show_cards(_cards(calendar, night), hint)

    def _reveal(self, change: Change) -> None:
        self.desk.reveal(Selection.of_units(change.units), change.time)


def _cards(calendar: Calendar, night: int) -> list[Card]:
    project, overview = calendar.project, calendar.overview

    def card(heading: str, change: Change) -> Card:
        text, time = (
            clock_of_night(project, calendar.nights, night, each)
            for each in (change.message, message("{time:clock}", time=change.time))
        )
        return Card(change, heading, text, time)

    return [
        *(
            card(message("Timetable"), Change(each.time, each.units, each.message))
            for each in overview.timetable_differences(night)
        ),
        *(card(train_name(project.scenario, c.units), c) for c in overview.differences(night)),
    ]
