"""Brings the catalogues in `resources/languages/` up to date with the source.

    python packaging/catalogues.py [CODE...]

New messages are added untranslated, and those no longer used are dropped. A code that has no
catalogue yet, such as `de`, gets one.
"""

import sys
from pathlib import Path
from string import Formatter

from babel.messages import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po, write_po

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "resources/languages"
KEYWORDS = {"message": (1,), "plural": (1, 2), "translate": (1,), "in_context": ((1, "c"), 2)}


def has_words(template: str) -> bool:
    """Whether there is anything to translate, as there is not in `{track}: {text}`."""
    return any(map(str.isalpha, "".join(text for text, *_ in Formatter().parse(template))))


def source_messages() -> Catalog:
    """Every template in the source, with the files that use it."""
    catalogue = Catalog()
    for file, _, template, _, context in extract_from_dir(ROOT / "shuntdesk", keywords=KEYWORDS):
        if not isinstance(template, str) or has_words(template):
            catalogue.add(template, locations=[(Path(file).as_posix(), 0)], context=context)
    return catalogue


def update(path: Path, source: Catalog) -> None:
    catalogue = Catalog(path.stem, project="ShuntDesk", header_comment="", fuzzy=False)
    if path.exists():
        with path.open("rb") as file:
            catalogue = read_po(file, path.stem)
    catalogue.update(source, no_fuzzy_matching=True, update_creation_date=False)
    with path.open("wb") as file:
        write_po(
            file, catalogue, 100, sort_by_file=True, ignore_obsolete=True, include_lineno=False
        )
    missing = [entry for entry in catalogue if not (entry.string and all(entry.string))]
    print(f"{path.name}: {len(missing)} of {len(catalogue)} messages are untranslated")


if __name__ == "__main__":
    messages = source_messages()
    for catalogue_path in {*FOLDER.glob("*.po"), *(FOLDER / f"{code}.po" for code in sys.argv[1:])}:
        update(catalogue_path, messages)
