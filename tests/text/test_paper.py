"""No text on paper is untranslated or cut off, whatever the language of the window."""

import datetime as dt
from contextlib import closing
from dataclasses import replace

import pypdfium2
import pytest

import shuntdesk
from shuntdesk.desk.pack.assembly import Pack
from shuntdesk.model import rulebook as book
from shuntdesk.model.paper import PaperSettings, SheetKind
from shuntdesk.model.scenario import Closure
from shuntdesk.text import languages
from shuntdesk.views.printing.pack import pages_of
from tests.pack.projects import ANN, BOB, busy, issued, texts_of
from tests.pack.test_formats import assert_nothing_is_cut_or_overprinted
from tests.text.vocabulary import foreign_words, names_in


def amended_night():
    """With another driver than before, conflicts, a waiver and rules that the diagram shows."""
    rules = [
        book.BanRule(tracks=(11, 12), waived=(4,)),
        book.QuietRule(tracks=(13,), since=0, until=600),
    ]
    before = issued(busy(BOB, ANN), 1).replace(date=dt.date(2026, 5, 4))
    night = busy(ANN, BOB, book=rules)
    scenario = night.scenario.replace(closures=[Closure(part=12, start=4000, end=5000)])
    return night.replace(scenario=scenario, date=before.date), before


def english_words(texts, code, project):
    names = names_in(project) | {"shuntdesk"}
    return sorted({word for text in texts for word in foreign_words(text, code, names)})


@pytest.mark.parametrize("code", languages())
def test_every_sheet_is_translated_and_fits(qapp, tmp_path, code):
    night, before = amended_night()
    pack, paper = Pack(night, before), PaperSettings(language=code)
    sheets = pack.sheets(paper)
    assert {sheet.kind for sheet in sheets.sheets} >= set(SheetKind)
    assert_nothing_is_cut_or_overprinted(pages_of(sheets, "A4"))
    shuntdesk.write_pack(tmp_path / "pack.pdf", night, amends=before, paper=paper)
    with closing(pypdfium2.PdfDocument(tmp_path / "pack.pdf")) as pdf:
        texts = [page.get_textpage().get_text_range() for page in pdf]
    texts += [text for sheet in sheets.sheets for text in texts_of(sheet)]
    found = english_words(texts, "nl" if code == "en" else code, night)
    if code == "en":
        assert {"signaller", "waiver", "stabling"} <= set(found)  # so the check can fail
    else:
        assert found == []


def test_a_text_wider_than_its_room_is_found(qapp):
    (page, *_) = pages_of(Pack(busy(ANN)).sheets(PaperSettings(language="nl")), "A4")
    page.texts[0] = replace(page.texts[0], text="Buitendienststelling " * 20)
    with pytest.raises(AssertionError):
        assert_nothing_is_cut_or_overprinted([page])
