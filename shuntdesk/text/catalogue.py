"""The language that messages are shown in: its catalogue, and its rules for numbers and dates.

A language is one gettext file in `resources/languages/`, named by its code. English needs none.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, lru_cache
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


def translate(english: str, context: str | None = None) -> str:
    """The template in the language in force; the English one where its catalogue has none."""
    forms = _forms(language(), context, english)
    return forms[0] if forms else english


def translate_plural(one: str, other: str, n: float) -> str:
    """The template that fits the count, in the language in force."""
    code = language()
    if forms := _forms(code, None, one):
        # Gettext knows only whole counts; a fraction reads as several.
        return forms[_plural_rule(code)(int(n) if n == int(n) else 2)]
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


@lru_cache(maxsize=8192)
def _forms(code: str, context: str | None, english: str) -> tuple[str, ...]:
    """The translation, or one for each plural form; none if it is missing or marked as doubtful."""
    entry = None if code == ENGLISH else _catalogue(code).get(english, context)
    if not (entry and entry.string) or entry.fuzzy:
        return ()
    forms = (entry.string,) if isinstance(entry.string, str) else tuple(entry.string)
    return forms if all(forms) else ()


@cache
def _plural_rule(code: str) -> Callable[[int], int]:
    from gettext import c2py

    return c2py(_catalogue(code).plural_expr)


@cache
def _locale(code: str) -> "Locale":
    from babel import Locale

    return Locale.parse("en_GB" if code == ENGLISH else code)
