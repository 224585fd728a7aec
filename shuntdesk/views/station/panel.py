"""The Station panel: how routing went, and the routes that the selected train could take."""

from collections.abc import Iterator, Sequence

from PySide6.QtWidgets import QPushButton, QWidget

from shuntdesk.desk.document import Desk
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import part_name
from shuntdesk.engine.solvers.station.free_windows import RouteAlternative
from shuntdesk.engine.solvers.station.outcome import RoutingStatus, StationRouting
from shuntdesk.model.scenario import Arrival
from shuntdesk.text import duration_text, in_context, joined, message, plural
from shuntdesk.views.widgets import column, label, row, theme
from shuntdesk.views.widgets.cards import Card, CardList

_HINT = message(
    "Select a train to see its routes and free windows.\n"
    "Route finds every train a way between its platform and a yard."
)
_MOST_WINDOWS = 3


class StationPanel(QWidget):
    """Lists the routing's outcome and the alternatives. `StationFeature` connects its buttons."""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk
        self.list = CardList(message("Station"))
        self.state = label(role="muted", wrap=True)
        self.route_button, self.finish_button = (
            QPushButton(in_context("command", "Route")),
            QPushButton(message("Plan the yards")),
        )
        self.shift_button, self.pin_button = (
            QPushButton(message("Shift it")),
            QPushButton(message("Pin route")),
        )
        buttons = (self.route_button, self.finish_button, self.shift_button, self.pin_button)
        self.setLayout(column(self.list, row(self.state, margin=5), row(None, *buttons, margin=5)))

    @property
    def chosen(self) -> RouteAlternative | None:
        return next(
            (value for value in self.list.values if isinstance(value, RouteAlternative)), None
        )

    def show_all(
        self, routing: StationRouting | None, alternatives: Sequence[RouteAlternative]
    ) -> None:
        chosen, clock = self.list.values, WallClock(self.desk.project)
        ways = [self._way(way, clock) for way in alternatives]
        outcome = list(self._outcome(routing, clock)) if routing else []
        explains = routing and routing.explanation
        self.list.show_cards(outcome + ways if explains else ways + outcome, _HINT)
        self.list.choose(next(iter(chosen), None))

    def _way(self, way: RouteAlternative, clock: WallClock) -> Card:
        yard, comes = self.desk.yard, isinstance(way.train, Arrival)
        stops = [way.paths[0][0], *(path[-1] for path in way.paths)]
        switches = ", ".join(
            part_name(yard, part) for part in way.paths[0 if comes else -1][1:-1][:7]
        )
        windows = [
            clock.dated_text(first) if first == last else clock.span(first, last)
            for first, last in way.windows
        ]
        more = len(windows) - _MOST_WINDOWS
        shown = windows[:_MOST_WINDOWS] if comes else windows[-_MOST_WINDOWS:]
        free = message("No free window as the other trains run now.")
        if more > 0:
            free = message("Free to start {times} and {n} more.", times=", ".join(shown), n=more)
        elif windows:
            free = message("Free to start {times}.", times=", ".join(shown))
        takes = duration_text(way.seconds)
        if switches:
            takes = message("{time}, by {switches}", time=takes, switches=switches)
        train, route = way.train.label, " → ".join(part_name(yard, stop) for stop in stops)
        pinned = set(way.pins) <= set(self.desk.project.pins)
        return Card(
            way,
            message("In {train}: {route}", train=train, route=route)
            if comes
            else message("Out {train}: {route}", train=train, route=route),
            f"{free}\n{takes}",
            aside=message("in use") * way.in_use,
            icon=theme.pin_icon() if pinned else None,
        )

    def _outcome(self, routing: StationRouting, clock: WallClock) -> Iterator[Card]:
        why = routing.explanation
        if routing.plan and routing.status is RoutingStatus.ROUTED:
            lines = [
                plural(
                    "{n} move. The work inside the yards is still open.",
                    "{n} moves. The work inside the yards is still open.",
                    routing.plan.moves,
                )
            ]
            lines += [
                plural(
                    "{yard}: {n} unit, at most {peak:,.0f} of {capacity:,.0f} m",
                    "{yard}: {n} units, at most {peak:,.0f} of {capacity:,.0f} m",
                    use.units,
                    yard=use.name,
                    peak=use.peak,
                    capacity=use.capacity,
                )
                for use in routing.yards
            ]
            yield Card(
                "routed",
                message("Every train is routed"),
                clock.render(joined([*lines, *routing.notices], "\n")),
            )
        elif why:
            yield Card("explanation", message("No routing"), clock.render(why.message))
            if why.shift:
                yield Card(why.shift, message("Smallest shift"), clock.render(why.shift.message))
            for number, member in enumerate(why.members, start=1):
                text = clock.render(member.message)
                yield Card(member, f"{number}", text, icon=theme.conflict_icon(member.kind))
            yield Card("scope", message("What this shows"), why.scope)
        else:
            headings = {
                RoutingStatus.IMPOSSIBLE: message("No conflict-free plan exists"),
                RoutingStatus.NO_ROUTING: message("No routing"),
            }
            heading = headings.get(routing.status, message("No routing was found in time"))
            undecided = routing.status is RoutingStatus.UNDECIDED
            yield Card(
                "outcome", heading, message("That does not mean that there is none.") * undecided
            )
            for conflict in routing.conflicts:
                text, icon = clock.render(conflict.message), theme.conflict_icon(conflict.kind)
                yield Card(conflict, clock.dated_text(conflict.time), text, icon=icon)
