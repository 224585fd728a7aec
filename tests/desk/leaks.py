import multiprocessing
import threading

import pytest


@pytest.fixture(autouse=True)
def nothing_left_running():
    threads, processes = set(threading.enumerate()), set(multiprocessing.active_children())
    yield
    for thread in set(threading.enumerate()) - threads:
        thread.join(1)
    assert set(threading.enumerate()) <= threads, "the test leaked a thread"
    assert set(multiprocessing.active_children()) <= processes, "the test leaked a process"
