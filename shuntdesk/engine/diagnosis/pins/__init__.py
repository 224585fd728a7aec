"""What pins ask for, whether they still apply and whether they can all hold."""

from shuntdesk.engine.diagnosis.pins.conflicts import pin_conflicts
from shuntdesk.engine.diagnosis.pins.references import still_applying
from shuntdesk.engine.wording.pin_words import pin_text
from shuntdesk.engine.wording.words import Words
from shuntdesk.model.pins import Pin, named_units
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard
from shuntdesk.text import Message, message

__all__ = ["describe", "pin_conflicts", "still_applying"]


def describe(pin: Pin, yard: Yard, scenario: Scenario) -> Message:
    """The pin as a planner would say it: one line, without its note."""
    text, units = pin_text(pin, Words(yard, scenario)), named_units(pin)
    unit = scenario.unit.get(units[0]) if units else None
    if unit and unit.date:
        return message("{pin} ({date:date})", pin=text, date=unit.date)
    if unit and unit.night is not None:
        return message("{pin} (night {n})", pin=text, n=unit.night + 1)
    return text
