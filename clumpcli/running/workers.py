"""Running a function over items, in this process or in others on this machine, in order."""

import gc
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from queue import SimpleQueue
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from clumpcli.errors import InputError
from clumpcli.support.data_classes import mutable
from clumpcli.support.progress import COMPILING, only_compiling, watched_by
from clumpcli.support.threads import Item, Value, ordered_map

if TYPE_CHECKING:
    from multiprocessing.connection import Connection


@mutable
class LostResult:
    """Stands in for the result of an item whose worker died."""

    reason: str


class Executor:
    """Runs items in this process. Subclasses run them elsewhere, a bounded number at a time."""

    count = 1  # the number of processes on this machine
    is_remote = False

    def map(
        self, function: Callable[[Item], Value], items: Iterable[Item]
    ) -> Iterator[Value | LostResult]:
        """Yield the function's value for each item, in order."""
        return map(function, items)

    def map_strictly(
        self, function: Callable[[Item], Value], items: Iterable[Item]
    ) -> Iterator[Value]:
        """Map as `map` does, but raise if a result is lost, for work that needs every result."""
        for outcome in self.map(function, items):
            if isinstance(outcome, LostResult):
                raise InputError(f"a sample was lost: {outcome.reason}")
            yield outcome

    def close(self) -> None:
        """Stop whatever still runs."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


# A fork starts at once, where a new process needs a third of a second for its imports. It is safe
# only on Linux, and only before our threads start.
FIRST_START = "fork" if sys.platform == "linux" else "spawn"


class _Compiling:
    """What a worker sends ahead of its result, when it stops to compile a kernel."""


class _Worker(NamedTuple):
    process: Any
    pipe: "Connection"


class Processes(Executor):
    """Runs items in worker processes.

    `ProcessPoolExecutor` fails every pending item when one worker dies. Here a worker has one item
    at a time on a pipe of its own, so a death costs that item alone, and we know which it was.
    """

    def __init__(self, count: int) -> None:
        self.count = count
        self.workers: list[_Worker] = []
        self.lock = threading.Lock()
        self.is_closed = False
        self.idle: SimpleQueue[_Worker | None] = SimpleQueue()  # None stands for one that died
        for _ in range(count):
            self.idle.put(self._start(FIRST_START))

    def _start(self, method: str) -> _Worker:
        import multiprocessing  # here, as a run on one file has no workers

        with self.lock:
            if self.is_closed:
                raise BrokenPipeError
            context: Any = multiprocessing.get_context(method)
            ours, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(theirs, os.getpid()), daemon=True)
            process.start()
            theirs.close()
            self.workers.append(_Worker(process, ours))
            return self.workers[-1]

    def map(
        self, function: Callable[[Item], Value], items: Iterable[Item]
    ) -> Iterator[Value | LostResult]:
        show_progress = only_compiling()

        def run(item: Item) -> Value | LostResult:
            worker, survivor = self.idle.get(), None
            try:
                worker = worker or self._start("spawn")
                worker.pipe.send((function, item))
                outcome: Value | _Compiling = worker.pipe.recv()
                while isinstance(outcome, _Compiling):
                    show_progress(COMPILING, 0, None)
                    outcome = worker.pipe.recv()
                survivor = worker
                return outcome
            except (EOFError, OSError):
                if worker is None:
                    raise
                worker.process.kill()
                worker.process.join()
                code = worker.process.exitcode or 0
                how = f"signal {-code}" if code < 0 else f"exit code {code}"
                return LostResult(f"its worker died ({how}); if memory ran out, lower --jobs")
            finally:
                self.idle.put(survivor)

        return ordered_map(run, items, self.count)

    def close(self) -> None:
        with self.lock:
            self.is_closed = True
        for worker in self.workers:
            worker.process.kill()
        for worker in self.workers:
            worker.process.join()
            worker.pipe.close()


def _exit_when_parent_dies(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def _serve(pipe: "Connection", parent: int) -> None:
    gc.freeze()  # collecting among the parent's objects would copy all their pages
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    threading.Thread(target=_exit_when_parent_dies, args=(parent,), daemon=True).start()
    with suppress(OSError):
        os.dup2(2, 1)  # whatever a library prints must stay out of the table

    def tell_parent(stage: str, *_: object) -> None:
        if stage == COMPILING:
            pipe.send(_Compiling())

    with watched_by(tell_parent), suppress(EOFError, BrokenPipeError):
        while True:
            function, item = pipe.recv()
            pipe.send(function(item))
    os._exit(0)
