"""Jobs for the worker, in a module that its process can import."""

import os
import time


def wait_for_stop(report, stop):
    report("running")
    return "stopped" if stop.wait(30) else "never stopped"


def tell_state(report, stop):
    return os.getpid(), stop.is_set()


def fail(report, stop):
    raise ValueError("too large")


def exhaust_memory(report, stop):
    import resource

    with open("/proc/self/statm") as status:  # noqa: PTH123
        cap = int(status.read().split()[0]) * resource.getpagesize() + 100_000_000
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    return [bytes(1_000_000) for _ in range(1000)]


def crash(report, stop):
    os._exit(3)


def hang(report, stop):
    report("running")
    time.sleep(60)
