"""Running jobs in worker processes on this machine.

`ProcessPoolExecutor` fails every pending item when one worker dies. Here a worker has one item at
a time on a pipe of its own, so a death costs that item alone, and we know which it was.
"""

import gc
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

from clumpcli.batch.executor import Executor, LostResult
from clumpcli.support.threads import Item, Value, ordered_map


class Processes(Executor):
    def __init__(self, count: int) -> None:
        self.count = count
        self.workers: list[subprocess.Popen[bytes]] = []
        self.lock, self.is_closed = threading.Lock(), False

    def _start(self) -> subprocess.Popen[bytes]:
        with self.lock:
            if self.is_closed:
                raise BrokenPipeError
            worker = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                start_new_session=True,  # Ctrl-C is for us to handle
            )
            self.workers.append(worker)
        return worker

    def map(
        self, function: Callable[[Item], Value], items: Iterable[Item]
    ) -> Iterator[Value | LostResult]:
        per_thread = threading.local()

        def run(item: Item) -> Value | LostResult:
            worker = getattr(per_thread, "worker", None)
            is_new = worker is None or worker.poll() is not None
            if is_new:
                worker = per_thread.worker = self._start()
            assert worker and worker.stdin and worker.stdout
            try:
                for message in [function, item] if is_new else [item]:
                    pickle.dump(message, worker.stdin)
                worker.stdin.flush()
                outcome: Value = pickle.load(worker.stdout)
            except (EOFError, OSError, pickle.UnpicklingError):
                worker.kill()
                code = worker.wait()
                how = f"signal {-code}" if code < 0 else f"exit code {code}"
                return LostResult(f"its worker died ({how}); if memory ran out, lower --jobs")
            return outcome

        return ordered_map(run, items, self.count)

    def close(self) -> None:
        with self.lock:
            self.is_closed = True
        for worker in self.workers:
            worker.kill()
            worker.wait()
            for pipe in filter(None, (worker.stdin, worker.stdout)):
                with suppress(OSError):
                    pipe.close()


def _exit_when_parent_dies() -> None:
    parent = os.getppid()
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def serve() -> None:
    gc.set_threshold(100_000)  # as in the parent, for a quick start
    threading.Thread(target=_exit_when_parent_dies, daemon=True).start()
    # The pipe is for results alone; whatever a library prints goes to stderr.
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    with suppress(EOFError, BrokenPipeError):
        function = pickle.load(sys.stdin.buffer)
        while True:
            pickle.dump(function(pickle.load(sys.stdin.buffer)), results)
            results.flush()
    os._exit(0)


if __name__ == "__main__":
    serve()
