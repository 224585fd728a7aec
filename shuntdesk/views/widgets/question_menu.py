"""The entries Why, Why not and How much room, in every view's menu."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtWidgets import QMenu, QWidget

from shuntdesk.desk.document import Desk, Selection
from shuntdesk.desk.questions import PlanQuestion
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import part_name, train_name
from shuntdesk.engine.diagnosis import why
from shuntdesk.engine.operations import operations_of
from shuntdesk.engine.schematic.joints import name_order
from shuntdesk.model.answer import Answer
from shuntdesk.model.timeline import Run, Stay
from shuntdesk.text import DAY, message
from shuntdesk.views.widgets import label
from shuntdesk.views.widgets.forms import EditDialog, TimeEdit
from shuntdesk.views.widgets.menu_entries import add_entry, add_submenu

MOST_UNITS = 4  # a larger selection is not one train


def main_question(desk: Desk, selection: Selection) -> PlanQuestion | None:
    """What a bare "Why?" asks of the selection."""
    if desk.shown_plan is None:
        return None
    if selection.stay:
        return PlanQuestion(partial(why.why_stay, stay=selection.stay))
    if selection.run:
        return PlanQuestion(partial(why.why_move, run=selection.run))
    units = _units(desk, selection)
    return PlanQuestion(partial(why.why_matching, unit=units[0])) if len(units) == 1 else None


def track_question(stay: Stay, track: int) -> PlanQuestion:
    return PlanQuestion(partial(why.why_not_track, stay=stay, track=track), searches=True)


def add_questions(menu: QMenu, desk: Desk, selection: Selection, time: float) -> None:
    """Of a proposal one can ask why, but not why not: the answer would be another proposal."""
    units = _units(desk, selection)
    if desk.shown_plan is None or not units:
        return
    spell = selection.stay or selection.run
    if main := main_question(desk, selection):
        add_entry(menu, message("Why?"), partial(desk.ask, main))
    if stay := selection.stay:
        waits = PlanQuestion(partial(why.why_wait, stay=stay, time=int(time)))
        add_entry(menu, message("Why does it wait?"), partial(desk.ask, waits))
    if spell or len(units) > 1:
        matchings = [(_unit(desk, u), partial(why.why_matching, unit=u)) for u in units]
        _add_choice(menu, desk, message("Why this departure?"), matchings)
    if not desk.proposal:
        _add_why_not(add_submenu(menu, message("Why not…?")), desk, selection, units)
    rooms = [
        (message("Arrival {train}", train=t.label), partial(why.how_much_room, arrival=t.id))
        for t in desk.scenario.arrivals
        if any(unit.id in units for unit in t.units)
    ]
    _add_choice(menu, desk, message("How much room?"), rooms)
    menu.addSeparator()


def _units(desk: Desk, selection: Selection) -> list[int]:
    spell = selection.stay or selection.run
    units = list(spell.units) if spell else sorted(selection.units)
    known = [unit for unit in units if unit in desk.scenario.unit]
    return known if spell or len(known) <= MOST_UNITS else []


def _unit(desk: Desk, unit: int) -> str:
    return message("Unit {number}", number=train_name(desk.scenario, [unit]))


def _add_choice(
    menu: QMenu, desk: Desk, title: str, choices: Sequence[tuple[str, Callable[..., Answer]]]
) -> None:
    """One entry, or a submenu if there are several."""
    target = add_submenu(menu, title) if len(choices) > 1 else menu
    for text, answer in choices:
        add_entry(
            target, title if target is menu else text, partial(desk.ask, PlanQuestion(answer))
        )


def _add_why_not(menu: QMenu, desk: Desk, selection: Selection, units: list[int]) -> None:
    run = selection.run
    if stay := selection.stay:
        add_submenu(menu, message("On track"), partial(_add_tracks, desk=desk, stay=stay))
        run = next((each for each in desk.verdict.runs if each.action == stay.move_out), None)
    if run:
        parent: QWidget = menu
        while isinstance(parent, QMenu) and (above := parent.parentWidget()):
            parent = above
        add_entry(menu, message("Leaving at another time…"), partial(_ask_time, desk, parent, run))
    for unit in units:
        title = message("Unit {number} in departure", number=train_name(desk.scenario, [unit]))
        add_submenu(menu, title, partial(_add_departures, desk=desk, unit=unit))


def _add_tracks(menu: QMenu, desk: Desk, stay: Stay) -> None:
    stops = operations_of(desk.project.problem).route_finder().stops
    names = {track: part_name(desk.yard, track) for track in stops if track != stay.track}
    for track in sorted(names, key=lambda track: name_order(names[track])):
        add_entry(menu, names[track], partial(desk.ask, track_question(stay, track)))


def _add_departures(menu: QMenu, desk: Desk, unit: int) -> None:
    """Those that ask for its family, within a day of its stay."""
    scenario, clock = desk.scenario, WallClock(desk.project)
    families = {each.name: each.family for each in scenario.unit_types}
    family = families.get(scenario.unit[unit].type)
    came = next(t.time for t in scenario.incoming if any(each.id == unit for each in t.units))
    own = next((match for match in desk.verdict.matches if unit in match.units), None)
    for train in sorted(scenario.outgoing, key=lambda train: train.time):
        is_near = came - DAY / 2 < train.time < (own.time if own else came) + DAY
        is_alike = any(families.get(slot.type) == family for slot in train.slots)
        if is_near and is_alike and not (own and own.train == train.id):
            text = message("{train}, {time}", train=train.label, time=clock.dated_text(train.time))
            if train in scenario.standing_at_end:
                text = message("{train}, which stays", train=train.label)
            answer = partial(why.why_not_departure, unit=unit, train=train.id)
            add_entry(menu, text, partial(desk.ask, PlanQuestion(answer, searches=True)))


def _ask_time(desk: Desk, parent: QWidget, run: Run) -> None:
    OtherTimeDialog(desk, parent, run).open()


class OtherTimeDialog(EditDialog):
    def __init__(self, desk: Desk, parent: QWidget, run: Run) -> None:
        super().__init__(desk, parent, message("Why not at another time?"))
        self.run, self.time = run, TimeEdit(desk, run.start, settle=False)
        train, track = train_name(desk.scenario, run.units), part_name(desk.yard, run.path[0])
        self.form.addRow(label(message("{train} on track {track}", train=train, track=track)))
        self.add_rows((message("Leaves at"), self.time))
        self.time.selectAll()

    def apply(self) -> None:
        answer = partial(why.why_not_time, run=self.run, time=self.time.nearest())
        self.desk.ask(PlanQuestion(answer, searches=True))
