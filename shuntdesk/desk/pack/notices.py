"""The sheets at the front of a pack: what an amendment changes, and the conflicts and waivers."""

from collections.abc import Sequence

from shuntdesk.desk.amendment import AmendmentLine
from shuntdesk.desk.pack.changes import TableLine
from shuntdesk.desk.pack.night import NightPaper
from shuntdesk.desk.pack.step_cells import step_name
from shuntdesk.desk.variants import provenance
from shuntdesk.desk.wording import kind_name
from shuntdesk.formats.paper.sheets import Sheet, SheetCell, SheetColumn, SheetTable
from shuntdesk.text import listed, message

AMENDMENT, NOTICES = "amendment", "notices"  # kinds of sheet that come when there is cause


def is_marked(sheet: Sheet) -> bool:
    return any(column.key == "change" for table in sheet.tables for column in table.columns)


def amendment_sheet(
    paper: NightPaper, changes: Sequence[AmendmentLine], sheets: Sequence[Sheet]
) -> Sheet | None:
    """None if nothing differs for this night. `sheets` are the night's others."""
    own = [change for change in changes if change.night in (None, paper.night)]
    marked = [sheet.title for sheet in sheets if is_marked(sheet)]
    if not (own or marked):
        return None
    columns = [
        SheetColumn("time", message("Time")),
        SheetColumn("section", message("In")),
        SheetColumn("text", message("Change")),
    ]
    lines = []
    for change in own:
        cells: dict[str, SheetCell] = {"section": change.section.heading, "text": change.message}
        if change.time is not None:
            cells["time"] = paper.clock.down(change.time)
        lines.append(TableLine(cells))
    about = message("Changes are marked on: {sheets}.", sheets=listed(marked)) if marked else ""
    tables = [paper.table("", columns, lines), _stand_ins(paper)]
    tables = [table for table in tables if table.rows]
    tables = tables or [paper.table("", (), (), message("Only details have changed."))]
    issued = paper.worked.issued
    notes = [provenance(issued)] if issued and issued.issued_at else []
    return paper.sheet(AMENDMENT, message("Amendment"), "", tables, [about, *notes])


def _stand_ins(paper: NightPaper) -> SheetTable:
    columns = [
        SheetColumn("time", message("Time")),
        SheetColumn("what", message("What")),
        SheetColumn("units", message("Units")),
        SheetColumn("who", message("Who")),
    ]
    lines = [
        TableLine(
            {
                "time": paper.clock.down(step.start),
                "what": step_name(step),
                "units": paper.worked.train_name(step.units),
                "who": who,
            }
        )
        for step in paper.steps
        if paper.changes and (who := paper.changes.stand_in(step))
    ]
    return paper.table(message("Work that goes to someone else"), columns, lines)


def notices_sheet(paper: NightPaper) -> Sheet | None:
    """None for a night with no conflict and no waiver."""
    worked, tables = paper.worked, []
    if paper.conflicts:
        columns = [
            SheetColumn("time", message("Time")),
            SheetColumn("kind", message("Kind")),
            SheetColumn("place", message("Place")),
            SheetColumn("text", message("Conflict")),
        ]
        lines = [
            TableLine(
                {
                    "time": paper.clock.down(conflict.time),
                    "kind": kind_name(conflict.kind),
                    "place": worked.part_name(conflict.place),
                    "text": conflict.message,
                }
            )
            for conflict in paper.conflicts
        ]
        tables.append(paper.table(message("Conflicts"), columns, lines))
    if worked.waivers:
        columns = [SheetColumn("text", message("Waiver")), SheetColumn("note", message("Note"))]
        lines = [TableLine({"text": each.text, "note": each.rule.note}) for each in worked.waivers]
        tables.append(paper.table(message("Waivers"), columns, lines))
    return paper.sheet(NOTICES, message("Conflicts and waivers"), "", tables) if tables else None
