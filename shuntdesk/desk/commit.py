"""Applies an editor's change to the yard or the scenario."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from pydantic import ValidationError

from shuntdesk.desk.document import Desk
from shuntdesk.desk.rules.following import after_train_change, after_yard_edit
from shuntdesk.desk.wording import edit_outcome
from shuntdesk.engine.diagnosis.pins import describe, still_applying
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.formats.validation import explain, period_too_long
from shuntdesk.text import joined, message, plural


@contextmanager
def refusing_bad_values() -> Iterator[None]:
    """Turns the model's complaint about a value that is out of range into an EditRefused."""
    try:
        yield
    except ValidationError as error:
        place, cause = explain(error)
        raise EditRefused(
            message("Not changed: {cause}.", cause=joined((place, cause), ": "))
        ) from None


def commit(desk: Desk, label: str, **parts: Any) -> None:
    """Changes the project as one step to undo, and the pins and rules with it."""
    if desk.proposal:
        raise EditRefused(message("Accept or reject the proposal first."))
    before = desk.project
    yard, scenario = parts.get("yard", before.yard), parts.get("scenario", before.scenario)
    if (yard, scenario) == (before.yard, before.scenario):
        desk.change(label, **parts)
        return
    if cause := period_too_long(scenario):  # such a project could be saved, but not opened
        raise EditRefused(message("Not changed: {cause}.", cause=cause))
    pins = still_applying(before.pins, yard, scenario)
    settings, of_parts = after_yard_edit(before, parts.pop("settings", before.settings), yard)
    settings, of_units = after_train_change(before, settings, scenario, edited=True)
    desk.change(label, pins=pins, settings=settings, **parts)
    news = [edit_outcome(label, before.plan, desk.verdict), *of_parts[:2], *of_units[:2]]
    if dropped := [pin for pin in before.pins if pin not in pins]:
        news.append(
            plural(
                "Took out {n} pin that cannot apply now: {first}",
                "Took out {n} pins that cannot apply now, among them: {first}",
                len(dropped),
                first=describe(dropped[0], before.yard, before.scenario),
            )
        )
    desk.say(joined(news))


def attempt(desk: Desk, edit: Callable[..., None], *arguments: Any, **parts: Any) -> bool:
    """Calls `edit(desk, ...)`, and tells the planner if it is refused."""
    try:
        with refusing_bad_values():
            edit(desk, *arguments, **parts)
    except EditRefused as refusal:
        desk.say(str(refusal))
        return False
    return True
