"""Where a batch's tasks run: here, in several processes, or on a Dask cluster."""

import logging
import os
import queue
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Protocol

from ...compute import threads
from ...errors import Error, UsageError
from ...messages import Message

_MAX_PROCESSES = 61  # Windows allows no more
_PATIENCE = 60  # seconds that a cluster may have no worker: one that scales by demand starts with none


class Lost(Error):
    """A task's worker died. It is yielded in place of a result."""


class Run(Protocol):
    def __call__(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        """Yield each item's position and result, as they finish."""


@contextmanager
def workers(jobs: int, scheduler: str | None) -> Iterator[Run]:
    if not isinstance(jobs, int) or jobs < 1:
        raise UsageError(Message("options.bad_jobs", value=jobs))
    if scheduler and jobs > 1:
        raise UsageError(Message("options.jobs_and_scheduler"))
    if scheduler:
        with _cluster(scheduler) as run:
            yield run
    elif (count := min(jobs, threads.thread_count(), _MAX_PROCESSES)) > 1:
        with _processes(count) as run:
            yield run
    else:
        yield lambda function, items: enumerate(map(function, items))


def _start_worker(thread_count: int) -> None:
    import multiprocessing

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    os.environ[threads.VARIABLE] = str(thread_count)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Ctrl-C, the files under way are finished
    threading.Thread(target=follow_parent, daemon=True).start()


@contextmanager
def _processes(count: int) -> Iterator[Run]:
    import multiprocessing
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed

    context, share = multiprocessing.get_context("spawn"), threads.thread_count() // count
    pool = ProcessPoolExecutor(count, context, _start_worker, (share,))
    lost = Lost(Message("convert.worker_died"))

    def run(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        futures = {}
        for position, item in enumerate(items):
            try:
                futures[pool.submit(function, item)] = position
            except BrokenExecutor:
                yield position, lost
        for future in as_completed(futures):
            yield futures[future], lost if isinstance(future.exception(), BrokenExecutor) else future.result()

    try:
        yield run
    finally:
        pool.shutdown(cancel_futures=True)


def _on_dask_thread(function: Callable[[Any], Any], boxed: Callable[[], Any]) -> Any:
    threads.work_alone()
    return function(boxed())


def _as_finished(client: Any, futures: list[Any]) -> Iterator[Any]:
    """Stops early if the cluster stays without workers."""
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(finished.put)
    left, deadline = len(futures), None
    while left and (deadline is None or time.monotonic() < deadline):
        try:
            future, left, deadline = finished.get(timeout=1), left - 1, None
        except queue.Empty:
            if client.nthreads():
                deadline = None
            elif deadline is None:
                deadline = time.monotonic() + _PATIENCE
                logging.getLogger("pl1965").warning(Message("convert.waiting_for_workers", seconds=_PATIENCE))
        else:
            yield future


@contextmanager
def _cluster(address: str) -> Iterator[Run]:
    try:
        from distributed import Client
    except ImportError:
        raise Error(Message("convert.no_dask")) from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise Error(Message("convert.scheduler_silent", address=address, said=error)) from None

    def run(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        # Items go in closures, because Dask would take dataclasses apart looking for futures.
        futures = (client.submit(_on_dask_thread, function, lambda item=item: item, pure=False) for item in items)
        positions = {future: position for position, future in enumerate(futures)}
        for future in _as_finished(client, list(positions)):
            try:
                result = future.result()
            except Exception as error:
                result = Lost(Message("convert.cluster_failed", said=repr(error)))
            yield positions.pop(future), result
            future.release()  # or a worker's death would have it done again
        lost = Lost(Message("convert.no_workers", address=address, seconds=_PATIENCE))
        client.cancel(list(positions))
        yield from ((position, lost) for position in positions.values())

    with client:
        yield run
