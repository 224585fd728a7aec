from PySide6.QtCore import QObject, QTimer

from shuntdesk.views.widgets.incremental import IncrementalTask


def counting(name, log):
    for n in range(3):
        log.append(f"{name}{n}")
        yield


def test_events_get_their_turn_between_the_pieces(qtbot):
    parent, log = QObject(), []

    def work():
        QTimer.singleShot(0, lambda: log.append("click"))
        yield from counting("a", log)

    IncrementalTask(parent).start(work(), delay=0)
    qtbot.waitUntil(lambda: len(log) == 4)
    assert log == ["a0", "click", "a1", "a2"]


def test_new_work_drops_what_is_left_of_the_old(qtbot):
    parent, log = QObject(), []
    pieces = IncrementalTask(parent)

    def work():
        QTimer.singleShot(0, lambda: pieces.start(counting("b", log), delay=0))
        yield from counting("a", log)

    pieces.start(work(), delay=0)
    qtbot.waitUntil(lambda: "b2" in log)
    assert log == ["a0", "b0", "b1", "b2"]
