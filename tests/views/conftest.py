import pytest

from tests.desk.leaks import nothing_left_running

__all__ = ["nothing_left_running"]


@pytest.fixture(autouse=True, scope="session")
def private_folders(tmp_path_factory):
    """Whatever Qt or a started window would remember goes here, and never to the user's own."""
    from PySide6.QtCore import QStandardPaths

    with pytest.MonkeyPatch.context() as patch:
        for name in ("HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME"):
            patch.setenv(name, str(tmp_path_factory.mktemp("user")))
        QStandardPaths.setTestModeEnabled(True)  # where those variables mean nothing
        yield
