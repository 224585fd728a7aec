"""Named plans: keeping, issuing, and carrying one over to the next day."""

import datetime

from shuntdesk.desk.document import Desk, judge_variant
from shuntdesk.desk.rules.following import after_train_change
from shuntdesk.engine.repair.handover import next_day
from shuntdesk.model.project import Project, Variant


def free_name(project: Project, wanted: str) -> str:
    taken = {variant.name for variant in project.variants}
    names = (wanted, *(f"{wanted} ({n})" for n in range(2, len(taken) + 2)))
    return next(name for name in names if name not in taken)


def keep(desk: Desk, name: str) -> None:
    """Keep the working plan under a name."""
    if desk.project.plan is not None:
        variant = Variant(name=free_name(desk.project, name), plan=desk.project.plan)
        desk.change("Keep variant", variants=(*desk.project.variants, variant))


def _replace(desk: Desk, label: str, old: Variant, *new: Variant) -> None:
    variants = desk.project.variants
    at = variants.index(old)
    desk.change(label, variants=(*variants[:at], *new, *variants[at + 1 :]))


def rename(desk: Desk, variant: Variant, name: str) -> None:
    if name != variant.name:
        renamed = variant.replace(name=free_name(desk.project, name))
        _replace(desk, "Rename variant", variant, renamed)


def delete(desk: Desk, variant: Variant) -> None:
    """Deletes a variant, unless issued: people hold copies, and its number must not be reused."""
    if variant.revision is None:
        _replace(desk, "Delete variant", variant)


def issue(desk: Desk, variant: Variant) -> None:
    if variant.revision is None:
        revision = 1 + max(each.revision or 0 for each in desk.project.variants)
        _replace(desk, "Issue variant", variant, variant.replace(revision=revision))


def title(variant: Variant) -> str:
    return variant.name + (f", revision {variant.revision}" if variant.revision else "")


def following_day(project: Project, variant: Variant) -> tuple[Project, list[str]]:
    """A new project on the same yard and book, with the trains that the variant leaves behind.

    With it come the notices about rules that could not go along.
    """
    verdict = judge_variant(project, variant.plan)
    scenario = next_day(project.yard, project.scenario, verdict, variant.plan)
    date = project.date and project.date + datetime.timedelta(days=1)
    settings, news = after_train_change(project, project.settings, scenario)
    tomorrow = project.replace(
        scenario=scenario, date=date, plan=None, now=None, variants=(), pins=(), settings=settings
    )
    return tomorrow, news
