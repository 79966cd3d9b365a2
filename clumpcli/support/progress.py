"""Progress reporting. Long loops report to a callback, which decides what to show."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Watcher = Callable[[str, int, int | None], None]
# This stage reports only once, at its start, and then takes seconds.
COMPILING = "Compiling, which later runs will not need"

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watched_by(watcher: Watcher | None) -> Iterator[None]:
    """Send the reports made in this block to `watcher`. None silences them."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def only_compiling() -> Watcher:
    """Return a watcher, for any thread, that tells the present one of compiling and no more."""
    watcher = _watcher.get()

    def pass_on(stage: str, done: int, total: int | None) -> None:
        if watcher and stage == COMPILING:
            watcher(stage, done, total)

    return pass_on


def report(stage: str, done: int = 0, total: int | None = None) -> None:
    """Tell the watcher, if there is one, how far a stage has come."""
    if watcher := _watcher.get():
        watcher(stage, done, total)


def track(stage: str, items: Iterable[Item], total: int) -> Iterator[Item]:
    """Yield the items, and report each as a step of the stage."""
    report(stage, 0, total)
    for done, item in enumerate(items, 1):
        yield item
        report(stage, done, total)
