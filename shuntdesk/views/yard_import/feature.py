"""The command that imports a yard, from the choice of the file to the changed project."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog

from shuntdesk.desk.commit import attempt
from shuntdesk.text import message
from shuntdesk.views.shell.context import Shell
from shuntdesk.views.widgets import waiting

_PATTERNS = "*.osm *.pbf *.geojson *.json *.xml *.railml"


def install(shell: Shell) -> None:
    shell.commands.add(message("Import &yard…"), lambda: _choose_file(shell))
    shell.filing.track_data_opened.connect(lambda path: import_yard(shell, path))


def _choose_file(shell: Shell) -> None:
    kinds = message("OpenStreetMap and railML ({patterns});;All files (*)", patterns=_PATTERNS)
    folder = str(shell.filing.folder)
    name, _ = QFileDialog.getOpenFileName(shell.widget, message("Import yard"), folder, kinds)
    if name:
        shell.settings.setValue("folder", str(Path(name).parent))
        import_yard(shell, Path(name))


def import_yard(shell: Shell, path: Path) -> None:
    from shuntdesk.desk.yard_import import commit_update, new_project
    from shuntdesk.formats.tracks.reading import read_tracks
    from shuntdesk.views.yard_import.dialog import YardImportDialog

    if not shell.filing.forms_settled():
        return
    with shell.filing.guarded(message("This yard cannot be imported.")):
        with waiting():
            network = read_tracks(path)
        dialog = YardImportDialog(network, shell.desk.project, shell.widget)
        accepted, news = dialog.exec(), list[str]()
        dialog.deleteLater()
        if accepted and dialog.yard_update:
            done = attempt(shell.desk, commit_update, dialog.yard_update, news.extend)
        else:
            done = bool(accepted) and shell.filing.start(new_project(dialog.yard), saved=False)
        if done:
            shell.show_page("Yard")
            shell.show_notices(news)
