"""Pages on a printer that the planner chooses."""

from collections.abc import Sequence

from PySide6.QtPrintSupport import QPrintDialog, QPrinter
from PySide6.QtWidgets import QWidget

from shuntdesk.model.paper import PaperSize
from shuntdesk.views.printing.pages import PAGE_SIZES, Page, landscape, print_pages


def print_with_dialog(parent: QWidget, pages: Sequence[Page], title: str, size: PaperSize) -> None:
    printer = QPrinter(QPrinter.PrinterMode.HighResolution)
    printer.setPageLayout(landscape(PAGE_SIZES[size]))
    printer.setDocName(title)
    dialog = QPrintDialog(printer, parent)
    dialog.setMinMax(1, len(pages))
    try:
        if dialog.exec():
            first, last = max(printer.fromPage(), 1), printer.toPage() or len(pages)
            print_pages(printer, pages[first - 1 : last] or pages)
    finally:
        dialog.deleteLater()
