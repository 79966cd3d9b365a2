"""Running jobs in worker processes on this machine.

`ProcessPoolExecutor` fails every pending item when one worker dies. Here a worker has one item at
a time on a pipe of its own, so a death costs that item alone, and we know which it was.
"""

import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any, NamedTuple

from clumpcli.batch.executor import Executor, LostResult
from clumpcli.support.progress import watched_by
from clumpcli.support.threads import Item, Value, ordered_map

# A fork starts at once, where a new process needs a third of a second for its imports. It is safe
# only on Linux, and only before our threads start.
FIRST_START = "fork" if sys.platform == "linux" else "spawn"


class Worker(NamedTuple):
    process: Any
    pipe: Connection


class Processes(Executor):
    def __init__(self, count: int) -> None:
        self.count = count
        self.workers: list[Worker] = []
        self.lock, self.is_closed = threading.Lock(), False
        self.idle: SimpleQueue[Worker | None] = SimpleQueue()  # None stands for one that died
        for _ in range(count):
            self.idle.put(self._start(FIRST_START))

    def _start(self, method: str) -> Worker:
        with self.lock:
            if self.is_closed:
                raise BrokenPipeError
            context: Any = multiprocessing.get_context(method)
            ours, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(theirs, os.getpid()), daemon=True)
            process.start()
            theirs.close()
            self.workers.append(Worker(process, ours))
            return self.workers[-1]

    def map(
        self, function: Callable[[Item], Value], items: Iterable[Item]
    ) -> Iterator[Value | LostResult]:
        def run(item: Item) -> Value | LostResult:
            worker, survivor = self.idle.get(), None
            try:
                worker = worker or self._start("spawn")
                worker.pipe.send((function, item))
                outcome: Value = worker.pipe.recv()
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


def _serve(pipe: Connection, parent: int) -> None:
    gc.freeze()  # collecting among the parent's objects would copy all their pages
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    threading.Thread(target=_exit_when_parent_dies, args=(parent,), daemon=True).start()
    with suppress(OSError):
        os.dup2(2, 1)  # whatever a library prints must stay out of the table
    with watched_by(None), suppress(EOFError, BrokenPipeError):
        while True:
            function, item = pipe.recv()
            pipe.send(function(item))
    os._exit(0)
