"""Puts a pack together: which sheets, for which nights, in which language."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from shuntdesk.desk.amendment import AmendmentLine, amendment, night_name
from shuntdesk.desk.pack.changes import PlanChanges
from shuntdesk.desk.pack.duties import duty_sheet, facility_sheets, open_work_sheet, people
from shuntdesk.desk.pack.manager import manager_sheet
from shuntdesk.desk.pack.night import NightPaper
from shuntdesk.desk.pack.notices import amendment_sheet, is_marked, notices_sheet
from shuntdesk.desk.pack.signaller import signaller_sheet
from shuntdesk.desk.pack.stabling import stabling_sheet
from shuntdesk.desk.pack.worked_plan import WorkedPlan
from shuntdesk.formats.paper.sheets import Sheet, SheetSet
from shuntdesk.model.paper import PaperSettings, SheetKind
from shuntdesk.model.project import Project
from shuntdesk.model.timeline import Verdict
from shuntdesk.text import joined, language, languages, message, plural, using_language

DUTIES = (SheetKind.DRIVERS, SheetKind.SERVICES)


def paper_language(settings: PaperSettings) -> str:
    """A project may come from a machine that has a language which this one lacks."""
    return settings.language if settings.language in languages() else language()


@dataclass(frozen=True)
class PackContents:
    """What is chosen anew each time, beside the project's `PaperSettings`."""

    nights: Collection[int] | None = None  # counted from 0; None: all
    changed_only: bool = False  # of an amendment: only the sheets on which something is marked
    duties_only: bool = False  # the people's own sheets, and the work that has no driver


class Pack:
    """The sheets of a project's working plan. With `amends`, they mark what differs from that."""

    def __init__(
        self, project: Project, amends: Project | None = None, verdict: Verdict | None = None
    ) -> None:
        self.project, self.amends = project, amends
        self.worked = WorkedPlan(project, verdict)
        before = amends and WorkedPlan(amends, date=project.date)
        self._changes = PlanChanges(before, self.worked) if before else None

    @cached_property
    def _amendment(self) -> Sequence[AmendmentLine]:
        return amendment(self.amends, self.project) if self.amends else ()

    def sheets(
        self, settings: PaperSettings | None = None, contents: PackContents | None = None
    ) -> SheetSet:
        settings, contents = settings or self.project.settings.paper, contents or PackContents()
        code, count = paper_language(settings), self.worked.nights.count
        nights = [n for n in range(count) if contents.nights is None or n in contents.nights]
        if contents.duties_only:
            settings = settings.replace(sheets=DUTIES)
        with using_language(code):
            whole, sheets = NightPaper(self.worked, None, self._changes), []
            if SheetKind.MANAGER in settings.sheets and not contents.changed_only:
                sheets.append(manager_sheet(whole))
            for night in nights:
                paper = NightPaper(self.worked, night, self._changes)
                sheets += self._of_night(paper, settings, contents)
            if not sheets:
                table = whole.table("", (), (), message("There is nothing to print."))
                sheets.append(whole.sheet("", message("Shunting plan"), "", [table]))
            title = joined(
                (message("Shunting plan"), self.project.name, self.worked.revision), ", "
            )
            return SheetSet(whole.clock.text(title), code, tuple(sheets))

    def notices(self) -> list[str]:
        """What the planner may want to mend before the pack goes out."""
        if not (n := self.worked.left_over):
            return []
        return [
            plural(
                "No driver has time for {n} change of ends, split, coupling or brake test. "
                "Staff the plan again, or add a rule that wants a driver on these.",
                "No driver has time for {n} changes of ends, splits, couplings or brake tests. "
                "Staff the plan again, or add a rule that wants a driver on these.",
                n,
            )
        ]

    def diagram_sheets(self) -> SheetSet:
        """The diagram of every night, with no table before it."""
        whole = self.sheets(self.project.settings.paper.replace(sheets=(SheetKind.DIAGRAM,)))
        return replace(whole, sheets=tuple(s for s in whole.sheets if s.kind == SheetKind.DIAGRAM))

    def _of_night(
        self, paper: NightPaper, settings: PaperSettings, contents: PackContents
    ) -> list[Sheet]:
        sheets = [sheet for sheet in _working_sheets(paper, settings) if sheet]
        if contents.changed_only:
            sheets = list(filter(is_marked, sheets))
        if contents.duties_only:
            sheets = [s for s in sheets if s.worker is not None or s.kind == SheetKind.DRIVERS]
        else:
            cover = amendment_sheet(paper, self._amendment, sheets) if self.amends else None
            is_wanted = cover or not contents.changed_only
            sheets[:0] = filter(None, (cover, notices_sheet(paper) if is_wanted else None))
            if SheetKind.DIAGRAM in settings.sheets and is_wanted:
                sheets.append(paper.sheet(SheetKind.DIAGRAM, message("Diagram"), "", ()))
        day = night_name(self.project, paper.nights, paper.night) if paper.nights.count > 1 else ""
        return [replace(sheet, night=paper.night, day=paper.clock.text(day)) for sheet in sheets]


def _working_sheets(paper: NightPaper, settings: PaperSettings) -> Iterator[Sheet | None]:
    if SheetKind.STABLING in settings.sheets:
        yield stabling_sheet(paper, settings.yard_times)
    if SheetKind.SIGNALLER in settings.sheets:
        yield signaller_sheet(paper)
    if SheetKind.DRIVERS in settings.sheets:
        yield from (duty_sheet(paper, worker) for worker in people(paper) if worker.drives)
        yield open_work_sheet(paper)
    if SheetKind.SERVICES in settings.sheets:
        yield from (duty_sheet(paper, worker) for worker in people(paper) if not worker.drives)
        yield from facility_sheets(paper)
