"""Applies an editor's change to the yard or the scenario."""

from collections.abc import Callable
from typing import Any

from shuntdesk.desk.document import Desk
from shuntdesk.desk.wording import edit_outcome
from shuntdesk.engine.edits import EditRefused
from shuntdesk.engine.pins import describe, still_applying
from shuntdesk.text import joined, message, plural


def commit(desk: Desk, label: str, **parts: Any) -> None:
    """Changes the project as one step to undo, and removes the pins that no longer apply."""
    if desk.proposal:
        raise EditRefused(message("Accept or reject the proposal first."))
    before = desk.project
    yard, scenario = parts.get("yard", before.yard), parts.get("scenario", before.scenario)
    if (yard, scenario) == (before.yard, before.scenario):
        desk.change(label, **parts)
        return
    pins = still_applying(before.pins, yard, scenario)
    desk.change(label, pins=pins, **parts)
    news = [edit_outcome(label, before.plan, desk.verdict)]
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
        edit(desk, *arguments, **parts)
    except EditRefused as refusal:
        desk.say(str(refusal))
        return False
    return True
