"""Brings the catalogues in `resources/languages/` up to date with the source.

    python packaging/catalogues.py [CODE...]

New messages are added untranslated, and those no longer used are dropped. A code that has no
catalogue yet, such as `de`, gets one.
"""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path
from string import Formatter

from babel.messages import Catalog
from babel.messages.pofile import read_po, write_po

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "resources/languages"
# The functions that take templates, with how many of their first arguments are literals.
LITERALS = {"message": 1, "translate": 1, "plural": 2, "in_context": 2}


def has_words(template: str) -> bool:
    """Whether there is anything to translate, as there is not in `{track}: {text}`."""
    return any(map(str.isalpha, "".join(text for text, *_ in Formatter().parse(template))))


def templates(source: str) -> Iterator[tuple[str | None, str | tuple[str, ...]]]:
    """Each with its context. Babel's extractor misses some calls that are nested in others."""
    for call in ast.walk(ast.parse(source)):
        if isinstance(call, ast.Call) and (name := getattr(call.func, "id", "")) in LITERALS:
            given = call.args[: LITERALS[name]]
            texts = tuple(str(each.value) for each in given if isinstance(each, ast.Constant))
            if len(texts) < LITERALS[name]:
                continue
            if name == "plural":
                yield None, texts
            elif has_words(texts[-1]):
                yield texts[0] if name == "in_context" else None, texts[-1]


def source_messages() -> Catalog:
    """Every template in the source, with the files that use it."""
    catalogue, package = Catalog(), ROOT / "shuntdesk"
    for path in sorted(package.rglob("*.py")):
        source, file = path.read_text("utf-8"), path.relative_to(package).as_posix()
        for context, template in templates(source) if "shuntdesk.text" in source else ():
            catalogue.add(template, locations=[(file, 0)], context=context)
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
