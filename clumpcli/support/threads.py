"""Threads for work that releases the GIL, with results that do not depend on their number.

Work is cut into chunks of a fixed size and results are consumed in order.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import chain, islice
from typing import TypeVar

from clumpcli.support.machine import usable_cores

Item = TypeVar("Item")
Value = TypeVar("Value")

# Temporaries of this many numbers stay in the CPU's cache and in the allocator's free lists.
CHUNK = 1 << 17

_threads: ContextVar[int | None] = ContextVar("threads", default=None)


def thread_count() -> int:
    """Return how many threads the work at hand may use."""
    return _threads.get() or usable_cores()


@contextmanager
def using_threads(jobs: int | None) -> Iterator[None]:
    """Let this block use at most `jobs` threads. None keeps the present number."""
    token = _threads.set(min(jobs, usable_cores()) if jobs else thread_count())
    try:
        yield
    finally:
        _threads.reset(token)


def chunk_slices(length: int, size: int = 0) -> list[slice]:
    """Cut a length into consecutive slices of `size`, or by default of `CHUNK`."""
    size = size or CHUNK
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]


def threads_for(length: int) -> int:
    """Return how many threads are worth using on arrays of this length."""
    return thread_count() if length > CHUNK else 1


def ordered_map(
    function: Callable[[Item], Value], items: Iterable[Item], threads: int | None = None
) -> Iterator[Value]:
    """Map on threads, in order, a few items ahead of the consumer. Nested calls run serially."""
    items = iter(items)
    first_two = list(islice(items, 2))
    if len(first_two) < 2:
        threads = 1
    threads = threads or thread_count()
    if threads == 1:
        yield from map(function, chain(first_two, items))
        return
    from concurrent.futures import Future, ThreadPoolExecutor  # a small run is spared its imports

    pool = ThreadPoolExecutor(threads, initializer=_threads.set, initargs=(1,))
    pending: deque[Future[Value]] = deque()
    try:
        for item in chain(first_two, items):
            pending.append(pool.submit(function, item))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(wait=not pending, cancel_futures=True)


def run_all(
    function: Callable[[Item], object], items: Iterable[Item], threads: int | None = None
) -> None:
    """Call a function on each item for its effect, on threads as `ordered_map` does."""
    for _ in ordered_map(function, items, threads):
        pass
