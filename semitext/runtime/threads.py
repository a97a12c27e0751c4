"""Run GIL-free work on all cores.

Plain threads, unlike numba's parallel loops, are safe under fork and inside Dask workers.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from itertools import chain, islice
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from threadpoolctl import ThreadpoolController

T = TypeVar("T")
R = TypeVar("R")

_this_thread = threading.local()


def thread_count() -> int:
    """The cores to use: all that the process may, or as NUMBA_NUM_THREADS or OMP_NUM_THREADS says.

    joblib and Dask set the latter in their workers. Work that is already on one of our threads
    gets one, so nested maps do not multiply.
    """
    if getattr(_this_thread, "is_worker", False):
        return 1
    wanted, limit = (os.environ.get(f"{tool}_NUM_THREADS", "") for tool in ("NUMBA", "OMP"))
    cores = int(wanted) if wanted.isdecimal() else _allowed_cores()
    return max(1, min(cores, int(limit)) if limit.isdecimal() else cores)


def thread_map(function: Callable[[T], R], items: Iterable[T], ahead: int = 1) -> Iterator[R]:
    """Like `map`, on all cores, with the results in order.

    Only `ahead` more items than threads are taken at once, so that few results are held. More keep
    the other threads busy behind a slow item.
    """
    items = iter(items)
    first = list(islice(items, 2))
    threads = thread_count() if len(first) == 2 else 1
    if threads == 1:
        yield from map(function, chain(first, items))
        return
    pool = _pool(os.getpid(), threads)
    running: deque[Future[R]] = deque()
    try:
        while first:
            running.append(pool.submit(function, first.pop(0)))
        for item in items:
            running.append(pool.submit(function, item))
            if len(running) >= threads + ahead:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        for future in running:
            future.cancel()


@contextmanager
def in_background() -> Iterator[Callable[[Callable[[], R]], Callable[[], R]]]:
    """Gives `submit`, which starts some work and returns the function that gets its result.

    The work is done by the end of the block. With one core to use, it waits until it is asked for.
    """
    if thread_count() == 1:
        yield lambda work: work
        return
    with ThreadPoolExecutor(1, "semitext-background") as executor:
        yield lambda work: executor.submit(work).result


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Keep BLAS's own threads from competing with ours, and from changing how its sums round."""
    with _thread_pools().limit(limits=1, user_api="blas"):
        yield


@cache
def _allowed_cores() -> int:
    """Python counts the host's cores, and joblib knows a container's quota."""
    import joblib  # slow to load, and a single piece of work never asks

    return int(joblib.cpu_count())


@cache
def _thread_pools() -> "ThreadpoolController":
    import scipy.linalg  # noqa: F401  (SciPy's BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@cache
def _pool(process: int, threads: int) -> ThreadPoolExecutor:
    """A pool for each process, because a forked child inherits no running threads."""
    return ThreadPoolExecutor(threads, "semitext", setattr, (_this_thread, "is_worker", True))
