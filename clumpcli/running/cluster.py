"""Running jobs on a Dask distributed cluster."""

import asyncio
import logging
import pickle
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from clumpcli.errors import InputError, import_extra, one_line
from clumpcli.running.workers import Executor, LostResult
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
    """Runs items on the workers of the scheduler at an address."""

    is_remote = True

    def __init__(self, address: str) -> None:
        self.dask = import_extra("distributed", "cluster", "--scheduler")
        self.address = address
        for name in "distributed", "distributed.client":  # Dask gives each a level of its own
            logging.getLogger(name).setLevel(logging.CRITICAL)
        try:
            with warnings.catch_warnings(action="ignore"):  # Dask would print a table of versions
                self.client = self.dask.Client(
                    address, timeout=CONNECT_SECONDS, set_as_default=False
                )
        except Exception as error:  # Dask raises many kinds for an address that it cannot use
            mismatch = not isinstance(error, OSError) and self._mismatch()
            raise InputError(
                mismatch
                or f"cannot reach a scheduler at {address} ({one_line(error)}); give "
                "tcp://HOST:PORT of a running `dask scheduler`"
            ) from None
        self.mismatch = self._mismatch()

    async def _versions(self) -> dict[str, set[str]]:
        """Ask the scheduler and workers for their Dask versions, which a client must match."""
        async with self.dask.rpc(self.address) as scheduler:
            replies = {
                "the scheduler": [await scheduler.versions()],
                "a worker": (await scheduler.broadcast(msg={"op": "versions"})).values(),
            }
        return {who: {each["packages"]["distributed"] for each in replies[who]} for who in replies}

    def _mismatch(self) -> str | None:
        ours = self.dask.__version__
        # Use a thread, since a notebook already runs an event loop of its own.
        with suppress(Exception), ThreadPoolExecutor(1) as thread:
            asking = asyncio.wait_for(self._versions(), CONNECT_SECONDS)
            for who, versions in thread.submit(asyncio.run, asking).result().items():
                if others := sorted(versions - {ours}):
                    return (
                        f"{who} at {self.address} has Dask {others[0]}, and this machine has "
                        f"{ours}; install one version of dask and distributed everywhere"
                    )
        return None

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
                remedy = self.mismatch or "give the workers more memory"
                return LostResult(f"every worker that tried it died; {remedy}")
            except TimeoutError:
                if self.client.status != "running":
                    raise ConnectionError("the connection closed") from None
                if self._threads():
                    last_seen = time.monotonic()
                elif time.monotonic() - last_seen > SECONDS_WITHOUT_WORKERS:
                    raise InputError(
                        self.mismatch  # such a worker dies on its first task
                        or f"the scheduler at {self.address} has no workers; start some with "
                        f"`dask worker {self.address}`"
                    ) from None

    def map(
        self, function: Callable[[Item], Value], items: Iterable[Item]
    ) -> Iterator[Value | LostResult]:
        try:
            # As a task rather than scattered data, the function survives the death of a worker.
            loaded = self._submit(_load, __version__, pickle.dumps(function))
            pending, most_pending = deque[Any](), 0
            for index, item in enumerate(items):
                if index % 64 == 0:
                    most_pending = ITEMS_PER_THREAD * max(2, self._threads())
                pending.append(self._submit(_run, loaded, pickle.dumps(item)))
                while len(pending) > most_pending:
                    yield self._result(pending.popleft())
            while pending:
                yield self._result(pending.popleft())
        except InputError:
            raise
        except Exception as error:
            if self.mismatch:  # mixed Dask versions can raise any kind of error
                raise InputError(self.mismatch) from None
            if not isinstance(error, CancelledError | ImportError | OSError | RuntimeError):
                raise
            raise InputError(
                f"the cluster at {self.address} failed ({one_line(error)}); check that it runs, "
                f"with clumpcli {__version__} on the scheduler and every worker"
            ) from None

    def close(self) -> None:
        with suppress(Exception):
            self.client.close(timeout=2)
