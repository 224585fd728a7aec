"""The pack and the studies as files. Qt is loaded only for a PDF, and needs no display."""

import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from shuntdesk.desk.pack.assembly import Pack, PackContents
from shuntdesk.formats.files import make_folder, write_together
from shuntdesk.formats.paper.sheets import Sheet, SheetSet
from shuntdesk.formats.paper.web_page import web_page_bytes
from shuntdesk.formats.paper.workbook import workbook_bytes
from shuntdesk.model.errors import InputError
from shuntdesk.model.paper import PaperSettings, PaperSize, SheetKind
from shuntdesk.model.project import Project
from shuntdesk.text import languages, listed, message
from shuntdesk.views.display import start_without_window, what_is_missing

if TYPE_CHECKING:
    from shuntdesk.views.printing.pages import Page

_LONGEST_FILE_NAME = 50
_NOT_A_FILE_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)


def write_pack(
    path: Path,
    project: Project,
    *,
    paper: PaperSettings | None = None,
    nights: Collection[int] | None = None,
    amends: Project | None = None,
    changed_only: bool = False,
) -> tuple[Path, ...]:
    """The sheets of the project's plan as a `.pdf` or `.xlsx` file. Gives the files written.

    A path with no suffix is a folder, which gets an HTML page of each person's duty. `paper` takes
    the place of the project's own settings, and `nights` count from 0. With `amends`, what differs
    from that project's plan is marked, and `changed_only` leaves out the other sheets.
    """
    path, paper = Path(path), paper or project.settings.paper
    if project.plan is None:
        raise InputError(str(path), "", message("the project has no plan to print"))
    if paper.language and paper.language not in languages():
        cause = message(
            "there is no language {code}; there are {all}",
            code=paper.language, all=listed(languages()),
        )  # fmt: skip
        raise InputError(str(path), "", cause)
    if path.suffix:
        check_format(path)
    pack = Pack(project, amends)
    contents = PackContents(nights, changed_only, duties_only=not path.suffix)
    sheets = pack.sheets(paper, contents)
    if path.suffix:
        return write_files({path: file_bytes(path, sheets, paper.size, pack)})
    return write_files(web_pages(path, sheets), path)


def check_format(path: Path) -> None:
    """Refuses a name of no format, and a PDF where Qt cannot start."""
    if path.suffix.lower() not in (".pdf", ".xlsx"):
        raise InputError(str(path), "", message("the name must end in .pdf or .xlsx"))
    if path.suffix.lower() == ".pdf" and (missing := what_is_missing(window=False)):
        raise InputError(str(path), "", missing)


def write_files(contents: dict[Path, bytes], folder: Path | None = None) -> tuple[Path, ...]:
    if folder:
        make_folder(folder)
    write_together(contents)
    return tuple(contents)


def write_sheet_set(path: Path, sheets: SheetSet, size: PaperSize = "A4") -> None:
    write_together({path: file_bytes(path, sheets, size)})


def file_bytes(path: Path, sheets: SheetSet, size: PaperSize, pack: Pack | None = None) -> bytes:
    """In the format that the path's suffix asks for. A diagram needs its `pack`."""
    check_format(path)
    if path.suffix.lower() == ".xlsx":
        return workbook_bytes(sheets, size)
    start_qt(path)
    from shuntdesk.views.printing.pages import pdf_bytes

    return pdf_bytes(pages_of(sheets, size, pack), sheets.title, size)


def start_qt(path: Path) -> None:
    """Fonts need an application. `path` is the file that cannot be written without."""
    if missing := start_without_window():
        raise InputError(str(path), "", missing)


def pages_of(sheets: SheetSet, size: PaperSize, pack: Pack | None = None) -> list["Page"]:
    from shuntdesk.views.printing.diagram_pages import DiagramPages
    from shuntdesk.views.printing.pages import number_pages, table_pages

    pages: list[Page] = []
    diagram = None
    for sheet in sheets.sheets:
        if sheet.kind == SheetKind.DIAGRAM and pack:
            diagram = diagram or DiagramPages(pack.worked, sheets.language)
            pages += diagram.pages(sheet, size)
        else:
            pages += table_pages(sheet, size)
    number_pages(pages, sheets.language)
    return pages


def web_pages(folder: Path, sheets: SheetSet) -> dict[Path, bytes]:
    """One for each person's duty."""
    duties = [sheet for sheet in sheets.sheets if sheet.worker is not None]
    if not duties:
        raise InputError(str(folder), "", message("nobody has a duty to make a page of"))
    names = _file_names(duties)
    return {folder / next(names): web_page_bytes(sheet, sheets.language) for sheet in duties}


def _file_names(sheets: Sequence[Sheet]) -> Iterator[str]:
    taken = set[str]()
    for sheet in sheets:
        stem = re.sub(r"\W+", "-", sheet.name)[:_LONGEST_FILE_NAME].strip("-")
        if not stem or _NOT_A_FILE_ON_WINDOWS.fullmatch(stem):
            stem += str(sheet.worker)
        names = (stem, *(f"{stem}-{n}" for n in range(2, len(taken) + 2)))
        name = next(name for name in names if name.casefold() not in taken)
        taken.add(name.casefold())
        yield f"{name}.html"
