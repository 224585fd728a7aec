"""The language that messages are shown in: its catalogue, and its rules for numbers and dates.

A language is one gettext file in `resources/languages/`, named by its code. English needs none.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TYPE_CHECKING

# Babel is imported on first use throughout, which keeps the command line's start short.
if TYPE_CHECKING:
    from importlib.resources.abc import Traversable

    from babel import Locale
    from babel.messages import Catalog

ENGLISH = "en"

_of_process = ENGLISH
_of_block: ContextVar[str | None] = ContextVar("language", default=None)


def language() -> str:
    """The code of the language in force."""
    return _of_block.get() or _of_process


def set_language(code: str) -> None:
    """Chooses the language of this process. Messages made earlier change only when rendered."""
    global _of_process
    _of_process = _known(code)


@contextmanager
def using_language(code: str) -> Iterator[None]:
    """Another language for this block of this thread, as for paper."""
    token = _of_block.set(_known(code))
    try:
        yield
    finally:
        _of_block.reset(token)


def languages() -> tuple[str, ...]:
    """The codes of the languages that there are, English first."""
    return (ENGLISH, *sorted(_catalogue_files()))


def language_name(code: str) -> str:
    """What its speakers call the language: `Nederlands`."""
    return str(_locale(code).get_language_name())


def locale() -> "Locale":
    return _locale(language())


def translate(english: str) -> str:
    """The template in the language in force; the English one where its catalogue has none."""
    code = language()
    if code == ENGLISH:
        return english
    entry = _catalogue(code).get(english)
    return entry.string if entry and entry.string and isinstance(entry.string, str) else english


def translate_plural(one: str, other: str, n: float) -> str:
    """The template that fits the count, in the language in force."""
    code = language()
    entry = None if code == ENGLISH else _catalogue(code).get((one, other))
    if entry and isinstance(entry.string, tuple | list) and all(entry.string):
        from gettext import c2py

        # Gettext knows only whole counts; a fraction reads as several.
        return entry.string[c2py(_catalogue(code).plural_expr)(int(n) if n == int(n) else 2)]
    return one if n == 1 else other


def _known(code: str) -> str:
    if code != ENGLISH and code not in _catalogue_files():
        raise ValueError(f"no language {code!r}; there are {', '.join(languages())}")
    return code


@cache
def _catalogue_files() -> Mapping[str, "Traversable"]:
    from importlib import resources

    files = (resources.files("shuntdesk.resources") / "languages").iterdir()
    return {file.name.removesuffix(".po"): file for file in files if file.name.endswith(".po")}


@cache
def _catalogue(code: str) -> "Catalog":
    from babel.messages.pofile import read_po

    with _catalogue_files()[code].open("rb") as file:
        return read_po(file, code)


@cache
def _locale(code: str) -> "Locale":
    from babel import Locale

    return Locale.parse("en_GB" if code == ENGLISH else code)
