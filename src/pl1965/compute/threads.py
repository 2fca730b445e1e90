"""One pool of threads for the whole process.

numba's own threading layers can abort when used from several threads or after a fork, so kernels
release the GIL and run here. Callers share the pool, and so cannot oversubscribe the cores.
"""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from itertools import chain, islice
from typing import TypeVar

from ..errors import UsageError
from ..messages import Message

Item = TypeVar("Item")
Result = TypeVar("Result")

VARIABLE = "PL1965_THREADS"
_ITEMS_WAITING = 2  # besides those that are running, so that a thread that finishes finds work
_this_thread = threading.local()


def thread_count() -> int:
    wanted = os.environ.get(VARIABLE) or os.environ.get("NUMBA_NUM_THREADS")
    if not wanted:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not wanted.strip().isdecimal() or int(wanted) < 1:
        raise UsageError(Message("options.bad_threads", variable=VARIABLE, value=wanted))
    return int(wanted)


def work_alone() -> None:
    """Keep this thread's work on this thread, because it is one of several that fill the cores."""
    _this_thread.alone = True


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, "pl1965", initializer=work_alone)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # a fork inherits the pool but not its threads


def parallel_map(
    function: Callable[[Item], Result], items: Iterable[Item], *, most_at_once: int | None = None
) -> Iterator[Result]:
    """Like `map`, on all cores. It reads only a few items ahead, and no more than `most_at_once`."""
    rest = iter(items)
    first = list(islice(rest, 2))
    if len(first) < 2 or hasattr(_this_thread, "alone") or (threads := thread_count()) == 1:
        yield from map(function, chain(first, rest))
        return
    running: deque[Future[Result]] = deque()
    for item in chain(first, rest):
        running.append(_pool(threads).submit(function, item))
        if len(running) >= min(threads + _ITEMS_WAITING, most_at_once or math.inf):
            yield running.popleft().result()
    while running:
        yield running.popleft().result()


def in_blocks(function: Callable[[slice], None], count: int, size: int) -> None:
    """Call the function, on all cores, for slices that together cover range(count)."""
    for _ in parallel_map(function, (slice(start, start + size) for start in range(0, count, size))):
        pass
