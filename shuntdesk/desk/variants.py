"""Named plans: keeping, issuing, and carrying one over to the next day."""

import datetime

from shuntdesk.desk.document import Desk, judge_variant
from shuntdesk.desk.rules.following import after_train_change
from shuntdesk.engine.pattern.shifting import counted_from
from shuntdesk.engine.repair.handover import next_day
from shuntdesk.model.plan import Plan
from shuntdesk.model.project import Project, Variant
from shuntdesk.model.timeline import Verdict
from shuntdesk.text import date_text, joined, message

_MOST_VERDICTS = 64


class KnownVerdicts:
    """Judges a variant again only when something that it is judged by has been replaced."""

    def __init__(self) -> None:
        # By the ids of the plan and the trains, which stay theirs while the entry holds them.
        self._known: dict[tuple[int, int], tuple[tuple[object, ...], Verdict]] = {}

    def of(self, project: Project) -> Verdict:
        terms = project.plan, project.scenario, project.yard, project.settings, project.pins
        key = id(project.plan), id(project.scenario)
        known = self._known.pop(key, None)
        if known is None or known[0] != terms:
            known = terms, judge_variant(project, project.plan)
        self._known[key] = known
        if len(self._known) > _MOST_VERDICTS:
            del self._known[next(iter(self._known))]
        return known[1]


def free_name(project: Project, wanted: str) -> str:
    taken = {variant.name for variant in project.variants}
    names = (wanted, *(f"{wanted} ({n})" for n in range(2, len(taken) + 2)))
    return next(name for name in names if name not in taken)


def keep(desk: Desk, name: str) -> None:
    """Keep the working plan under a name."""
    if desk.project.plan is not None:
        variant = Variant(name=free_name(desk.project, name), plan=desk.project.plan)
        desk.change(message("Keep variant"), variants=(*desk.project.variants, variant))


def work_on(desk: Desk, variant: Variant) -> None:
    """A revision's plan keeps its dates, though the period has since begun on another."""
    then = counted_from(as_issued(desk.project, variant), desk.project.date)
    desk.change(message("Use {variant}", variant=variant.name), plan=then.plan)


def _replace(desk: Desk, label: str, old: Variant, *new: Variant) -> None:
    variants = desk.project.variants
    at = variants.index(old)
    desk.change(label, variants=(*variants[:at], *new, *variants[at + 1 :]))


def rename(desk: Desk, variant: Variant, name: str) -> None:
    if name != variant.name:
        renamed = variant.replace(name=free_name(desk.project, name))
        _replace(desk, message("Rename variant"), variant, renamed)


def delete(desk: Desk, variant: Variant) -> None:
    """Deletes a variant, unless issued: people hold copies, and its number must not be reused."""
    if variant.revision is None:
        _replace(desk, message("Delete variant"), variant)


def issue(desk: Desk, variant: Variant | None = None, *, by: str = "", reason: str = "") -> Variant:
    """Gives a variant, or else the working plan, the next revision number and its record."""
    project = desk.project
    if variant is not None and variant.revision is not None:
        return variant
    number = 1 + max((each.revision or 0 for each in project.variants), default=0)
    now = datetime.datetime.now().astimezone().replace(microsecond=0)
    name = free_name(project, reason or date_text(now.date()))
    issued = (variant or Variant(name=name, plan=project.plan or Plan())).replace(
        revision=number,
        issued_with=project.as_record(),
        issued_at=now,
        issued_by=by,
        reason=reason,
    )
    if variant is None:
        desk.change(message("Issue the plan"), variants=(*project.variants, issued))
    else:
        _replace(desk, message("Issue variant"), variant, issued)
    return issued


def revisions(project: Project) -> list[Variant]:
    """The issued variants, oldest first."""
    issued = (variant for variant in project.variants if variant.revision is not None)
    return sorted(issued, key=lambda variant: variant.revision or 0)


def as_issued(project: Project, variant: Variant) -> Project:
    """The project to judge, draw and print a variant by, with that variant as its plan.

    For a revision that is its record, which lists only that revision. Any other variant goes with
    the project as it is now, but need not share the working plan's past.
    """
    if variant.issued_with is None:
        return project.replace(plan=variant.plan, now=None)
    return variant.issued_with.replace(plan=variant.plan, variants=(variant,))


def issued_revision(project: Project) -> Variant | None:
    """The latest revision whose plan, yard, trains, roster and rules are the working ones."""

    def terms(each: Project) -> tuple[object, ...]:
        return each.date, each.yard, each.scenario, each.settings.with_one_book().rules

    for variant in reversed(revisions(project)):
        if variant.plan == project.plan and terms(variant.issued_with or project) == terms(project):
            return variant
    return None


def provenance(variant: Variant) -> str:
    """When, by whom and why a revision was issued; nothing for any other variant."""
    if variant.revision is None:
        return ""
    if variant.issued_at is None:
        return message("Issued without a record: it has the yard and trains as first opened.")
    names = {"date": variant.issued_at.date(), "by": variant.issued_by}
    if variant.issued_by:
        return joined((message("Issued {date:date} by {by}.", **names), variant.reason))
    return joined((message("Issued {date:date}.", **names), variant.reason))


def title(variant: Variant) -> str:
    if not variant.revision:
        return variant.name
    return message("{name}, revision {n}", name=variant.name, n=variant.revision)


def following_day(project: Project, variant: Variant) -> tuple[Project, list[str]]:
    """A new project on the same yard and book, with the trains that the variant leaves behind.

    With it come the notices about rules that could not go along.
    """
    then = as_issued(project, variant)
    verdict = judge_variant(then, variant.plan)
    scenario = next_day(then.yard, then.scenario, verdict, variant.plan)
    date = project.date and project.date + datetime.timedelta(days=1)
    settings, news = after_train_change(project, project.settings, scenario)
    tomorrow = project.replace(
        scenario=scenario, date=date, plan=None, now=None, variants=(), pins=(), settings=settings
    )
    return tomorrow.replace(stabling=None), news
