"""Every message has a translation in every language, with the fields of its source."""

import runpy
from pathlib import Path
from string import Formatter

import pytest
from babel.messages import Catalog

from shuntdesk.text import languages
from tests.text.vocabulary import catalogue, forms

SCRIPT = Path(__file__).parents[2] / "packaging/catalogues.py"


def fields(template):
    """A language may move the capital to another word."""
    found = Formatter().parse(template)
    return {(name, spec.removesuffix("capital")) for _, name, spec, _ in found if name is not None}


def faults(source, translated):
    for wanted in filter(lambda entry: entry.id, source):
        english = forms(wanted.id)
        entry = translated.get(english[0], wanted.context)
        given = forms(entry.string or "") if entry and not entry.fuzzy else [""]
        if not all(given) or len(given) != (translated.num_plurals if english[1:] else 1):
            yield "untranslated", english[0]
        elif any(fields(form) not in map(fields, english) for form in given):
            yield "other fields", english[0]
        elif any(form.count("&") != english[0].count("&") for form in given):
            yield "another menu key", english[0]


def test_every_message_is_translated_with_the_fields_of_its_source():
    """If not, run packaging/catalogues.py and translate what it adds."""
    source = runpy.run_path(str(SCRIPT))["source_messages"]()
    assert len(source) > 3000
    for code in languages()[1:]:
        assert list(faults(source, catalogue(code))) == []


@pytest.mark.parametrize(
    ("english", "dutch", "fault"),
    [
        ("At {t:clock}", None, "untranslated"),
        ("At {t:clock}", "", "untranslated"),
        ("At {t:clock}", "Om {t}", "other fields"),
        ("At {t:clock}", "Om {tijd:clock}", "other fields"),
        ("At {t:clock}", "Om", "other fields"),
        (("{n} move", "{n} moves"), ("{n} beweging", ""), "untranslated"),
        (("{n} move", "{n} moves"), ("{n} beweging", "bewegingen"), "other fields"),
        ("&Save", "Opslaan", "another menu key"),
        ("{a:capital} meets {b}", "Tussen {b} en {a}", None),
    ],
)
def test_a_faulty_translation_is_found(english, dutch, fault):
    source, translated = Catalog(), Catalog("nl", fuzzy=False)
    source.add(english)
    if dutch is not None:
        translated.add(english, dutch)
    assert [kind for kind, _ in faults(source, translated)] == ([fault] if fault else [])


def test_templates_are_found_however_they_are_nested():
    source = """message("A {b}", b=listed([*(f(x) for x in y), in_context("noun", "Pin")]))
message("{only}: {fields}"), f"{plural('{n} move', '{n} moves', n)}!"
"""
    found = set(runpy.run_path(str(SCRIPT))["templates"](source))
    assert found == {(None, "A {b}"), ("noun", "Pin"), (None, ("{n} move", "{n} moves"))}
