"""The difference between two plans or revisions, as cards."""

from shuntdesk.desk.amendment import Section, amendment, clock_of_night, night_name
from shuntdesk.desk.wording import train_name
from shuntdesk.engine.pattern.nights import Nights
from shuntdesk.model.project import Project
from shuntdesk.text import joined, message
from shuntdesk.views.widgets.cards import Card


def amendment_cards(before: Project, after: Project) -> list[Card]:
    nights, cards = Nights.of(after.scenario), []
    for line in amendment(before, after):
        title: str = line.section.heading
        if line.section is Section.PLAN:
            knows_it = all(unit in after.scenario.unit for unit in line.units)
            title = train_name((after if knows_it else before).scenario, line.units)
        when: str = ""
        if line.night is not None:
            day = night_name(after, nights, line.night) if nights.count > 1 else ""
            when = joined((day, message("{time:clock}", time=line.time)))
        text, when = (clock_of_night(after, nights, line.night, t) for t in (line.message, when))
        cards.append(Card(line, title, text, when))
    return cards
