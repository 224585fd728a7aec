"""The menus that begin a new rule, or lead to one."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu

from shuntdesk.desk.document import Desk
from shuntdesk.desk.rules.drafts import RuleDraft, drafts_for, new_draft
from shuntdesk.desk.rules.kinds import GROUPS, KINDS
from shuntdesk.desk.rules.standing import rules_on
from shuntdesk.desk.wording import part_name
from shuntdesk.engine.wording.rule_words import rule_text
from shuntdesk.engine.wording.words import Words
from shuntdesk.text import message
from shuntdesk.views.widgets import literal, theme

_WIDEST, _MOST_LISTED = 460, 8


def _offer(menu: QMenu, draft: RuleDraft, begin: Callable[[RuleDraft], object]) -> None:
    words = KINDS[draft.kind]
    action = menu.addAction(literal(f"{words.title}…"), partial(begin, draft))
    action.setToolTip(theme.plain(words.explanation))
    menu.setToolTipsVisible(True)


def add_kinds(menu: QMenu, begin: Callable[[RuleDraft], object]) -> None:
    for title, kinds in GROUPS.items():
        group = menu.addMenu(title)
        for kind in kinds:
            _offer(group, new_draft(kind), begin)


def add_track_rules(menu: QMenu, desk: Desk, part: int) -> None:
    """The rules that would fit the part, and those that name it already."""
    menu.addSeparator()
    if drafts := drafts_for(desk.project, desk.yard.part[part], sorted(desk.selection.units)):
        title = message("Add a rule for {name}", name=part_name(desk.yard, part))
        new = menu.addMenu(literal(title))
        for kinds in GROUPS.values():
            for draft in (draft for draft in drafts if draft.kind in kinds):
                _offer(new, draft, desk.open_rules)
            new.addSeparator()
    words, places = Words(desk.yard, desk.scenario), rules_on(desk.project, part)
    if len(places) > _MOST_LISTED:
        menu = menu.addMenu(message("Its {n} rules", n=len(places)))
    for at in places:
        facts = {"n": at + 1, "rule": rule_text(desk.book[at], words, brief=True)}
        text = (
            message("Rule {n}: {rule}", **facts)
            if desk.book[at].enabled
            else message("Rule {n} (off): {rule}", **facts)
        )
        short = menu.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, _WIDEST)
        menu.addAction(literal(short), partial(desk.open_rules, at))
