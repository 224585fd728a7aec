"""How each rule stands in a project: its breaches, and why it may do less than it says."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from shuntdesk.desk import counts
from shuntdesk.desk.rules.drafts import choices, is_dead_end
from shuntdesk.desk.rules.fields import PLACES, named_by
from shuntdesk.engine.operations.work import has_skill
from shuntdesk.model import rulebook as book
from shuntdesk.model.conflict import Conflict
from shuntdesk.model.project import Project
from shuntdesk.model.rulebook import Refers, Rule
from shuntdesk.model.timeline import UnmetPreference, Verdict
from shuntdesk.text import listed, message, plural


@dataclass
class Breaches:
    conflicts: list[Conflict] = field(default_factory=list)
    unmet: list[UnmetPreference] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.conflicts) + len(self.unmet)

    @property
    def text(self) -> str:
        if self.conflicts:
            return counts.conflicts(len(self.conflicts))
        return plural("Unmet once", "Unmet {n} times", len(self.unmet))


def breaches_by_rule(verdict: Verdict) -> defaultdict[Rule, Breaches]:
    """Two preferences that are alike in all give each breach twice, which counts once."""
    found = defaultdict[Rule, Breaches](Breaches)
    for conflict in dict.fromkeys(verdict.conflicts):
        if conflict.rule:
            found[conflict.rule].conflicts.append(conflict)
    for unmet in dict.fromkeys(verdict.unmet):
        if unmet.conflict.rule:
            found[unmet.conflict.rule].unmet.append(unmet)
    return found


def rules_on(project: Project, part: int) -> list[int]:
    """The places in the book of the rules that name the part."""
    rules = project.settings.rules.book
    return [at for at, rule in enumerate(rules) if part in named_by([rule], *PLACES)]


class RuleRemarks:
    """Says where a rule names what the project lacks, or needs another rule to have effect."""

    def __init__(self, project: Project) -> None:
        self._project = project
        kinds = (Refers.TYPE, Refers.TASK, Refers.WORKER, Refers.UNIT)
        self._known = {what: choices(project, what) for what in kinds}

    def on(self, rule: Rule) -> Iterator[str]:
        rules, workers = self._project.settings.rules, self._project.scenario.workers
        if getattr(rule, "tracks", None) == ():
            yield message("It has no track left.")
        absent = [
            str(name)
            for what, known in self._known.items()
            for name in named_by([rule], what)
            if name not in known
        ]
        if absent:
            yield message("This project has no {names}.", names=listed(absent, "or"))
        match rule:
            case book.SpeedRule() | book.TypeSpeedRule() if rule.kmh:
                if not rules.of(book.DrivingRule):
                    yield message("A speed has no effect without a rule for driving time.")
            case book.OneWayRule() if rule.tracks:
                parts = (self._project.yard.part.get(id) for id in rule.tracks)
                if ends := [p.name for p in parts if p and is_dead_end(self._project, p)]:
                    yield message(
                        "No train can both enter and leave a dead end such as {track} this way.",
                        track=ends[0],
                    )
            case book.DriverRule() if not any(worker.drives for worker in workers):
                yield message("It has no effect while the roster has no driver.")
            case book.SkillRule() if not any(has_skill(each, rule.skill) for each in workers):
                yield message("It has no effect while nobody on the roster has that skill.")
