"""The interface for running a function over items, here or on workers, with results in order."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Self

from clumpcli.errors import InputError
from clumpcli.support.threads import Item, Value


@dataclass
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
