"""Tells a text that has been translated from one that has not, by its words."""

import re
from functools import cache
from pathlib import Path

from babel import Locale
from babel.lists import format_list
from babel.messages.pofile import read_po

FOLDER = Path(__file__).parents[2] / "resources/languages"
_NAMING = {"name", "family", "note", "remarks", "role", "skills", "task", "tasks", "type"}


def words(text):
    """Without markup, fields, a menu's `&`, a draft's checksum and single letters."""
    bare = re.sub(
        r"<style.*?</style>|<[^>]*>|&#?\w+;|\{[^}]*\}|\b[0-9A-F]{6}\b", " ", text, flags=re.S
    )
    return set(re.findall(r"[^\W\d_]{2,}", bare.replace("&", "").casefold()))


@cache
def catalogue(code):
    with (FOLDER / f"{code}.po").open("rb") as file:
        return read_po(file, code)


def forms(text):
    return [text] if isinstance(text, str) else list(text)


@cache
def vocabulary(code):
    locale = Locale(code)
    known = [form for entry in catalogue(code) if entry.id for form in forms(entry.string)]
    for names in (locale.days["format"], locale.months["format"]):
        known += [*names["abbreviated"].values(), *names["wide"].values()]
    known += [format_list("ab", style, locale) for style in ("standard", "or")]
    return words(" ".join(known))


def names_in(project):
    """The words of a project's own names, which no language changes."""

    def texts(value, key=""):
        if isinstance(value, dict):
            return [text for name, each in value.items() for text in texts(each, name)]
        if isinstance(value, list):
            return [text for each in value for text in texts(each, key)]
        return [value] if isinstance(value, str) and key in _NAMING else []

    return words(" ".join(texts(project.model_dump(mode="json"))))


def foreign_words(text, code, names):
    return sorted(words(text) - vocabulary(code) - names)
