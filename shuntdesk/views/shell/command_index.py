"""All that can be done in the window, to be found by typing its name."""

import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from shuntdesk.text import joined, message
from shuntdesk.views.shell import hints
from shuntdesk.views.shell.menus import shown_name

if TYPE_CHECKING:
    from shuntdesk.views.shell.window import MainWindow


@dataclass(frozen=True)
class SearchEntry:
    name: str
    place: str  # its menu, page or panel
    choose: Callable[[], object]
    keys: str = ""
    enabled: bool = True
    also: str = ""  # other words that find it


def _folded(text: str) -> str:
    """Without capitals, accents and hyphens."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(each for each in letters if each != "-" and not unicodedata.combining(each))


def best_matches(entries: Iterable[SearchEntry], text: str) -> list[SearchEntry]:
    """Those that hold every word of `text`: by their name first, then by place or purpose."""
    words = _folded(text).split()
    phrase = " ".join(words)

    def distance(entry: SearchEntry) -> tuple[bool, ...]:
        name = _folded(entry.name)
        in_name = all(word in name for word in words)
        return name != phrase, not in_name, not entry.enabled, not name.startswith(phrase)

    def holds_words(entry: SearchEntry) -> bool:
        all_text = _folded(f"{entry.name} {entry.place} {entry.also}")
        return all(word in all_text for word in words)

    return sorted(filter(holds_words, entries), key=distance)


class CommandIndex:
    def __init__(self, window: "MainWindow") -> None:
        self.window = window

    def entries(self) -> list[SearchEntry]:
        commands = self.menu_entries()
        names = {entry.name for entry in commands}
        return commands + [entry for entry in self._buttons() if entry.name not in names]

    def menu_entries(self) -> list[SearchEntry]:
        window, purposes = self.window, hints.purposes()
        names = {action: name for name, action in window.commands.items()}
        panels = {dock.toggleViewAction(): name for name, dock in window.plan_page.docks.items()}
        found: dict[QAction, SearchEntry] = {}

        def visit(menu: QMenu, place: str) -> None:
            for action in menu.actions():
                text, name = shown_name(action.text()), names.get(action, "")
                if (submenu := window.commands.submenu_of(action)) is None:
                    choose = partial(self._run, action, name)
                    if action in panels:
                        choose = partial(self._show_panel, panels[action])
                elif submenu in window.commands.changing_menus:
                    choose = partial(self._pop_up, submenu)
                else:
                    visit(submenu, f"{place} › {text}")
                    continue
                keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
                also = f"{name} {purposes.get(name, '')}"
                if not action.isSeparator():
                    found[action] = SearchEntry(text, place, choose, keys, action.isEnabled(), also)

        for menu in window.commands.menus.values():
            visit(menu, shown_name(menu.title()))
        return list(found.values())

    def _buttons(self) -> Iterator[SearchEntry]:
        """A button acts on what is chosen beside it, so the search only leads there."""
        window = self.window
        homes: list[tuple[QWidget, str, Callable[[], None]]] = [
            (dock.panel, dock.title, partial(self._show_panel, name))
            for name, dock in window.plan_page.docks.items()
            if name != "Proposal"
        ]
        for name in window.page_names:
            if name != "Plan":
                title = shown_name(window.commands[name].text())
                homes.append((window.page(name), title, partial(window.show_page, name)))
        for home, title, show in homes:
            place = message("Button under {place}", place=title)
            for text in _buttons_by_name(home):
                yield SearchEntry(text, place, partial(self._point_at, home, show, text))

    def _run(self, action: QAction, name: str) -> None:
        if action.isEnabled():
            action.trigger()
            return
        usual = message("It needs a plan, with no proposal open and no search running.")
        refusal = message("{command} cannot be used now.", command=shown_name(action.text()))
        self.window.desk.say(joined([refusal, hints.needs().get(name, usual)]))

    def _show_panel(self, name: str) -> None:
        self.window.show_page("Plan")
        self.window.plan_page.bring_up(name)

    def _pop_up(self, menu: QMenu) -> None:
        box = self.window.search
        menu.popup(box.mapToGlobal(box.rect().bottomLeft()))

    def _point_at(self, home: QWidget, show: Callable[[], None], text: str) -> None:
        show()
        button = _buttons_by_name(home).get(text)
        if button and button.isEnabled():
            button.setFocus()
            self.window.desk.say(message("Space presses {button}.", button=text))
        else:
            self.window.desk.say(message("First choose what {button} is to act on.", button=text))


def _buttons_by_name(home: QWidget) -> dict[str, QPushButton]:
    buttons = (each for each in home.findChildren(QPushButton) if each.isVisibleTo(home))
    return {shown_name(each.text()): each for each in buttons if each.text()}
