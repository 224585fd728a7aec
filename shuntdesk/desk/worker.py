"""A warm process for long jobs, driven from a thread, so that neither a busy nor a crashing
solver can touch the document."""

import gc
import multiprocessing
import os
import queue
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.text import language, message, set_language

Report = Callable[[Any], None]
Job = Callable[[Report, threading.Event], Any]  # picklable; takes `report` and `stop`

_STOP_GRACE_SECONDS = 5.0  # seconds that a job may ignore Stop before its process is ended


@dataclass(frozen=True)
class JobFailure:
    """The outcome of a job that raised, or whose process died."""

    cause: str
    trace: str = field(default="", compare=False)  # for the log


_NO_MEMORY = JobFailure(message("it ran out of memory"))
# How Linux and macOS end a process for lack of memory (SIGKILL), and Windows' STATUS_NO_MEMORY.
_KILLED_FOR_MEMORY = (-9, 0xC0000017)
_BELOW_NORMAL_PRIORITY = 0x4000  # Windows'


class WorkerProcess:
    """Runs one job at a time. `report` and `finish` are called on the driving thread."""

    def __init__(self, preload: str) -> None:
        self._preload = preload
        self._link: tuple[BaseProcess, Connection] | None = None
        self._thread: threading.Thread | None = None
        self._stop = threading.Event()

    @property
    def pid(self) -> int | None:
        return self._link[0].pid if self._link else None

    def warm(self) -> tuple[BaseProcess, Connection]:
        """Start the process, unless it is running."""
        if self._link and not self._link[0].is_alive():
            self.close()
        if self._link is None:
            context = multiprocessing.get_context("spawn")  # a fork would inherit Qt's threads
            ours, theirs = context.Pipe()
            process = context.Process(
                target=_serve, args=(theirs, self._preload, language()), daemon=True
            )
            process.start()
            theirs.close()
            self._link = process, ours
        return self._link

    def start(self, job: Job, report: Report, finish: Report) -> None:
        if self._thread:
            self.stop()
            self._thread.join()
        link = self.warm()
        self._stop.clear()
        self._thread = threading.Thread(
            target=lambda: finish(self._drive(*link, job, report)), name="job", daemon=True
        )
        self._thread.start()

    def stop(self) -> None:
        """Ask the job to finish with what it has."""
        self._stop.set()

    def close(self) -> None:
        """End the process at once. A running job finishes with a Failure."""
        if self._link is None:
            return
        process, pipe = self._link
        process.kill()
        if self._thread:
            self._thread.join()
        process.join()
        pipe.close()
        self._link = self._thread = None

    def _drive(self, process: BaseProcess, pipe: Connection, job: Job, report: Report) -> Any:
        grace: TimeBudget | None = None
        cause: str
        try:
            pipe.send(job)
            while grace is None or not grace.spent:
                if grace is None and self._stop.is_set():
                    pipe.send(None)
                    grace = TimeBudget(_STOP_GRACE_SECONDS)
                if pipe.poll(0.02):
                    finished, value = pipe.recv()
                    if finished and isinstance(value, JobFailure) and value == _NO_MEMORY:
                        cause = value.cause  # what that process still holds goes back too
                        break
                    if finished:
                        return value
                    report(value)
            else:
                cause = message("it did not answer to Stop")
        except (EOFError, OSError):
            process.join(0.5)
            cause = _why_it_ended(process.exitcode)
        except Exception as error:  # the window waits for an outcome, whatever happens
            cause = f"{type(error).__name__}: {error}"
        process.kill()
        process.join()
        return JobFailure(cause)


def _why_it_ended(code: int | None) -> str:
    if code in _KILLED_FOR_MEMORY:
        return message("its process ended unexpectedly, perhaps for lack of memory")
    if code in (None, 0, 1, -signal.SIGTERM):  # 1 is what Windows' Task Manager leaves
        return message("its process was ended from outside")
    return message("its process crashed, through a fault in ShuntDesk")


def _lower_priority() -> None:
    """The search takes every core, and the window must come first."""
    if sys.platform == "win32":
        import ctypes

        this_process = ctypes.c_void_p(-1)
        ctypes.windll.kernel32.SetPriorityClass(this_process, _BELOW_NORMAL_PRIORITY)
    else:
        os.nice(10)


def _serve(pipe: Connection, preload: str, language: str) -> None:
    set_language(language)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the window
    import_module(preload)  # before giving way, or on a busy machine this takes a minute
    gc.freeze()
    gc.set_threshold(50_000)  # as in the window: one check of a plan would set off hundreds
    _lower_priority()
    jobs: queue.SimpleQueue[tuple[Job, threading.Event]] = queue.SimpleQueue()
    sending = threading.Lock()

    def listen() -> None:
        stop = threading.Event()
        try:
            while True:
                if job := pipe.recv():
                    stop = threading.Event()
                    jobs.put((job, stop))
                else:
                    stop.set()
        finally:
            os._exit(0)  # the window is gone, however that came about

    def send(value: Any, finished: bool = False) -> None:
        with sending:
            pipe.send((finished, value))

    threading.Thread(target=listen, daemon=True).start()
    while True:
        job, stop = jobs.get()
        try:
            outcome = job(send, stop)
        except MemoryError:
            outcome = _NO_MEMORY
        except Exception as error:
            outcome = JobFailure(f"{type(error).__name__}: {error}", traceback.format_exc())
        send(outcome, finished=True)
