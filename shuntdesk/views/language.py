"""The window's language, which is chosen once, before any label is made."""

from PySide6.QtCore import QCoreApplication, QLibraryInfo, QLocale, QSettings, QTranslator

from shuntdesk.text import languages, set_language
from shuntdesk.text.catalogue import ENGLISH, locale

SETTING = "language"


def choose_language(application: QCoreApplication, settings: QSettings, asked: str | None) -> None:
    """The one asked for on the command line, else the planner's setting, else the system's."""
    of_system = (name.partition("-")[0] for name in QLocale.system().uiLanguages())
    wishes = (asked, str(settings.value(SETTING, "")), *of_system)
    set_language(next((code for code in wishes if code and code in languages()), ENGLISH))
    QLocale.setDefault(QLocale(str(locale())))
    translator = QTranslator(application)  # for Qt's own buttons and file dialogs
    folder = QLibraryInfo.path(QLibraryInfo.LibraryPath.TranslationsPath)
    if translator.load(QLocale(), "qtbase", "_", folder):
        application.installTranslator(translator)
