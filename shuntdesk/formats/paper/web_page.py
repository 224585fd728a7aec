"""One sheet as a self-contained HTML page for a phone: each row is a card."""

from collections.abc import Iterator
from html import escape

from shuntdesk.formats.paper.sheets import Sheet, SheetRow, SheetTable

_STYLE = """
:root { color-scheme: light dark; }
body { font: 17px/1.35 system-ui, sans-serif; margin: 0 auto; max-width: 36em; padding: 12px;
  overflow-wrap: anywhere; }
h1 { font-size: 1.6em; margin: 0; }
h2 { font-size: 1.2em; }
h3 { font-size: 1em; font-weight: normal; margin: 0; }
h3 span { display: inline-block; margin-right: .5em; }
p { margin: .3em 0; }
ol { list-style: none; margin: 1em 0; padding: 0; }
li { border-top: 1px solid gray; padding: .6em .4em; break-inside: avoid; }
dl { display: grid; grid-template-columns: 6.5em 1fr; gap: .15em .6em; margin: .3em 0 0; }
dt, footer { opacity: .75; font-size: .9em; }
dd { margin: 0; white-space: pre-line; }
.main h3, .changed h3 { font-size: 1.15em; font-weight: bold; }
.shaded, .changed { background: #8883; }
.changed, .dropped { border-left: 6px solid; }
.dropped span, .dropped dl { text-decoration: line-through; }
.warning { border: 2px solid; font-weight: bold; padding: .3em .5em; white-space: pre-line; }
"""
_SET_APART = ("change", "warning")


def web_page_bytes(sheet: Sheet, language: str) -> bytes:
    """It loads nothing and runs no script, so it opens from a message and without a signal."""
    stamp = sheet.stamp
    about = " · ".join(filter(None, (stamp.yard, stamp.date, stamp.revision)))
    lines = [
        "<!DOCTYPE html>",
        f'<html lang="{escape(language)}"><head><meta charset="utf-8"/>',
        '<meta name="viewport" content="width=device-width, initial-scale=1"/>',
        f"<title>{escape(sheet.title)} · {escape(about)}</title>",
        f"<style>{_STYLE}</style></head><body>",
        f"<header><h1>{escape(sheet.title)}</h1>",
        *map(_paragraph, (sheet.subtitle, about, stamp.validity)),
        _paragraph(stamp.warning, "warning"),
        "</header><main>",
        *(line for table in sheet.tables for line in _table(table)),
        "</main><footer>",
        *map(_paragraph, (*sheet.notes, stamp.credit)),
        "</footer></body></html>",
    ]
    return "\n".join(filter(None, lines)).encode()


def _paragraph(text: str, style: str = "") -> str:
    attribute = f' class="{style}"' if style else ""
    return f"<p{attribute}>{escape(text)}</p>" if text else ""


def _table(table: SheetTable) -> Iterator[str]:
    if table.title:
        yield f"<h2>{escape(table.title)}</h2>"
    if table.rows:
        yield from ("<ol>", *(_card(table, row) for row in table.rows), "</ol>")
    else:
        yield _paragraph(table.if_empty)


def _card(table: SheetTable, row: SheetRow) -> str:
    """When and what make the heading, with where beneath it. The rest is a list."""
    cells = {c.key: str(cell) for c, cell in zip(table.columns, row.cells, strict=True)}

    def line(separator: str, *keys: str) -> str:
        return escape(separator.join(filter(None, (cells.pop(key, "") for key in keys))))

    when, what = line("–", "start", "end"), line("", "what")
    units = line("", "units")
    where = line(" → ", "from", "to") if cells.get("to") else ""
    heading = " ".join(f"<span>{text}</span>" for text in (when, what, units, where) if text)
    apart = "".join(_paragraph(cells.pop(key, ""), "warning") for key in _SET_APART)
    facts = "".join(
        f"<dt>{escape(column.heading)}</dt><dd>{escape(cells[column.key])}</dd>"
        for column in table.columns
        if cells.get(column.key)
    )
    details = f"<dl>{facts}</dl>" if facts else ""
    return f'<li class="{row.style}"><h3>{heading}</h3>{apart}{details}</li>'
