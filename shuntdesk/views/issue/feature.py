"""The Issue command, and the shortcuts to parts of the pack that other features offer."""

from collections.abc import Callable

from shuntdesk.formats.paper.sheets import SheetSet
from shuntdesk.model.project import Project
from shuntdesk.text import message
from shuntdesk.views.shell.context import Shell


def install(shell: Shell) -> None:
    def issue() -> None:
        from shuntdesk.views.issue.dialog import IssueDialog

        if shell.filing.forms_settled():
            dialog = IssueDialog(shell.desk, shell.filing, shell.widget)
            dialog.exec()
            dialog.deleteLater()

    shell.commands.add(message("Iss&ue…"), issue, "Ctrl+Shift+P", shell.desk.has_working_plan)


def export_duty_sheets(shell: Shell, title: str, amends: Project | None = None) -> None:
    """Each person's sheet of the pack; with `amends`, only those that differ from that."""
    from shuntdesk.desk.pack.assembly import Pack, PackContents

    contents = PackContents(changed_only=amends is not None, duties_only=True)
    export_sheets(shell, title, lambda project: Pack(project, amends).sheets(contents=contents))


def export_sheets(shell: Shell, title: str, build: Callable[[Project], SheetSet]) -> None:
    """Asks where, and writes a PDF or a workbook."""
    from shuntdesk.views.printing.pack import write_sheet_set

    filing, project = shell.filing, shell.desk.project
    kinds: dict[str, str] = {".pdf": message("PDF"), ".xlsx": message("Excel workbook")}
    if path := filing.ask_target(title, f"{filing.name} {title}", kinds):
        with filing.guarded(message("The sheets could not be exported.")):
            sheets = build(project.replace(name=project.name or filing.name))
            write_sheet_set(path, sheets, project.settings.paper.size)
            stamp = sheets.sheets[0].stamp
            state = stamp.warning or stamp.revision
            shell.desk.say(message("Exported {path}. {state}.", path=path, state=state))
