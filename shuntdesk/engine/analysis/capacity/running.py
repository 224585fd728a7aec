"""Running the nights of a study, on local cores or on a Dask cluster."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice

from shuntdesk.engine.analysis.capacity.nights import check_pattern
from shuntdesk.engine.analysis.capacity.trials import StudyNight, key_of, nights_of, try_night
from shuntdesk.engine.backend import cores
from shuntdesk.model.errors import InputError
from shuntdesk.model.study import Study, Trial
from shuntdesk.text import message

CONNECT_SECONDS = 10
POLL_SECONDS = 0.1
QUEUED = 1000  # nights handed over at a time: enough for any cluster, and quick to cancel

Submit = Callable[[StudyNight], "Future[Trial | None]"]


def run_study(
    study: Study,
    done: Iterable[Trial] = (),
    stop: threading.Event | None = None,
    *,
    threads: int | None = None,
    scheduler: str | None = None,
    notify: Callable[[str], object] = str,
) -> Iterator[Trial]:
    """Each night that is not among those `done`, as soon as it is finished."""
    check_study(study)
    known, stop = set(map(key_of, done)), stop or threading.Event()
    waiting = iter([night for night in nights_of(study) if night.key not in known])
    with _cluster(study, scheduler, notify) if scheduler else _cores(study, threads) as submit:
        running: set[Future[Trial | None]] = set()
        while not stop.is_set():
            running.update(map(submit, islice(waiting, QUEUED - len(running))))
            if not running:
                return
            finished, running = wait(running, POLL_SECONDS, FIRST_COMPLETED)
            yield from filter(None, (future.result() for future in finished))


def check_study(study: Study) -> None:
    check_pattern([study.like])
    like = study.like
    used = {train.track for train in like.incoming} | {train.track for train in like.departures}
    used |= {train.entry for train in like.arrivals} | {train.exit for train in like.departures}
    for layout in study.layouts:
        if missing := used - layout.yard.part.keys():
            cause = message(
                "it lacks the part with id {id}, which the scenario's trains use", id=min(missing)
            )
            raise InputError(layout.name, "", cause)


@contextmanager
def _cores(study: Study, threads: int | None) -> Iterator[Submit]:
    """Threads will do, since the search does not hold the interpreter's lock."""
    pool, over = ThreadPoolExecutor(threads or cores(), "night"), threading.Event()
    try:
        yield lambda night: pool.submit(try_night, study, night, over)
    finally:
        over.set()
        pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster(study: Study, address: str, notify: Callable[[str], object]) -> Iterator[Submit]:
    try:
        from distributed import Client
    except ImportError:
        cause = message('this needs Dask. Install it with: pip install "shuntdesk[dask]"')
        raise InputError("", message("the scheduler"), cause) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        cause = message("no Dask scheduler answers there ({error})", error=str(error))
        raise InputError("", address, cause) from None
    with client:
        if not client.nthreads():
            notify(message("the scheduler has no workers yet; the study waits for them."))
        # A task and not scattered data, so that the scheduler can make it again for a new worker.
        shared = client.submit(_itself, study, pure=False)
        executor = client.get_executor(pure=False, retries=2)
        try:
            yield lambda night: executor.submit(try_night, shared, night)
        except InputError:
            raise
        except Exception as error:
            cause = message(
                "the cluster failed ({kind}: {error})", kind=type(error).__name__, error=str(error)
            )
            raise InputError("", address, cause) from None


def _itself(study: Study) -> Study:
    return study
