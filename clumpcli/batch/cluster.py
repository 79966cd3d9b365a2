"""Workers on a Dask distributed cluster."""

import logging
import pickle
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from clumpcli.batch.executor import Executor, Lost
from clumpcli.errors import InputError, import_extra, one_line
from clumpcli.support.threads import Item, Value, using_threads
from clumpcli.support.version import __version__

CONNECT_SECONDS = 4
# Long enough for a nanny to restart a dead worker.
SECONDS_WITHOUT_WORKERS = 20
ITEMS_PER_THREAD = 3


def _load(version: str, function: bytes) -> Any:
    if version != __version__:
        raise InputError(f"a worker has clumpcli {__version__}; install {version} there")
    return pickle.loads(function)


def _run(function: Callable[[Item], Value], item: bytes) -> Value:
    # Dask already runs a task on each of a worker's threads.
    with using_threads(1):
        return function(pickle.loads(item))


class Cluster(Executor):
    is_remote = True

    def __init__(self, address: str) -> None:
        self.dask = import_extra("distributed", "cluster", "--scheduler")
        self.address = address
        for name in "distributed", "distributed.client":  # Dask gives each a level of its own
            logging.getLogger(name).setLevel(logging.CRITICAL)
        try:
            self.client = self.dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:  # Dask raises many kinds for an address that it cannot use
            raise InputError(
                f"cannot reach a scheduler at {address} ({one_line(error)}); give "
                "tcp://HOST:PORT of a running `dask scheduler`"
            ) from None

    def _threads(self) -> int:
        return sum(self.client.nthreads().values())

    def _submit(self, *task: Any) -> Any:
        with warnings.catch_warnings(action="ignore"):  # large files are sent on purpose
            return self.client.submit(*task, pure=False)

    def _result(self, future: Any) -> Any:
        last_seen = time.monotonic()
        while True:
            try:
                return future.result(timeout=1)
            except self.dask.KilledWorker:
                return Lost("every worker that tried it died; give the workers more memory")
            except TimeoutError:
                if self.client.status != "running":
                    raise ConnectionError("the connection closed") from None
                if self._threads():
                    last_seen = time.monotonic()
                elif time.monotonic() - last_seen > SECONDS_WITHOUT_WORKERS:
                    raise InputError(
                        f"the scheduler at {self.address} has no workers; start some with "
                        f"`dask worker {self.address}`"
                    ) from None

    def map(
        self, function: Callable[[Item], Value], items: Iterable[Item]
    ) -> Iterator[Value | Lost]:
        try:
            # As a task rather than scattered data, the function survives the death of a worker.
            loaded = self._submit(_load, __version__, pickle.dumps(function))
            pending, window = deque[Any](), 0
            for index, item in enumerate(items):
                if index % 64 == 0:
                    window = ITEMS_PER_THREAD * max(2, self._threads())
                pending.append(self._submit(_run, loaded, pickle.dumps(item)))
                while len(pending) > window:
                    yield self._result(pending.popleft())
            while pending:
                yield self._result(pending.popleft())
        except (CancelledError, ImportError, OSError, RuntimeError) as error:
            raise InputError(
                f"the cluster at {self.address} failed ({one_line(error)}); check that it runs, "
                f"with clumpcli {__version__} on the scheduler and every worker"
            ) from None

    def close(self) -> None:
        with suppress(Exception):
            self.client.close(timeout=2)
