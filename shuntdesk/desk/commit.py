"""How the editors change what lies under a plan."""

from collections.abc import Callable
from typing import Any

from shuntdesk.desk.document import Desk
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import standing
from shuntdesk.engine.edits import EditRefused
from shuntdesk.engine.pins import describe, still_applying
from shuntdesk.model.grammar import counted


def commit(desk: Desk, label: str, **parts: Any) -> None:
    """One step to undo, which also takes out the pins that it leaves without a meaning."""
    if desk.preview:
        raise EditRefused("Accept or reject the proposal first.")
    before = desk.project
    yard, scenario = parts.get("yard", before.yard), parts.get("scenario", before.scenario)
    if (yard, scenario) == (before.yard, before.scenario):
        desk.change(label, **parts)
        return
    pins = still_applying(before.pins, yard, scenario)
    desk.change(label, pins=pins, **parts)
    news = (
        f"{label}: {standing(before.plan, desk.verdict).lower()}." if before.plan else f"{label}."
    )
    if dropped := [pin for pin in before.pins if pin not in pins]:
        first = WallClock(before).retell(describe(dropped[0], before.yard, before.scenario))
        among = ", among them" if len(dropped) > 1 else ""
        news += f" Took out {counted(len(dropped), 'pin')} that cannot apply now{among}: {first}"
    desk.say(news)


def attempt(desk: Desk, edit: Callable[..., None], *arguments: Any, **parts: Any) -> bool:
    """Calls `edit(desk, ...)`, and tells the planner if it is refused."""
    try:
        edit(desk, *arguments, **parts)
    except EditRefused as refusal:
        desk.say(str(refusal))
        return False
    return True
