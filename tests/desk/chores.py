"""Jobs for the worker, in a module that its process can import."""

import os
import time


def wait_for_stop(report, stop):
    report("running")
    return "stopped" if stop.wait(30) else "never stopped"


def tell_state(report, stop):
    return os.getpid(), stop.is_set()


def fail(report, stop):
    raise MemoryError("too large")


def crash(report, stop):
    os._exit(3)


def hang(report, stop):
    report("running")
    time.sleep(60)
