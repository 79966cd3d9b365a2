"""The error that every step of reading raises, and the limits that several steps share.

A step knows the cause, the remedy and the line. The name of the input is added once, by `located`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

from clumpcli.errors import InputError, import_extra, one_line
from clumpcli.support.machine import BYTES_PER_NODE, fits, memory_shortage


class ReadError(InputError):
    """Bad input. Its message names the file, the line, the cause and the remedy."""

    def __init__(
        self, cause: str, remedy: str = "", line: int | None = None, *, in_network: bool = False
    ) -> None:
        super().__init__(cause)
        self.cause, self.remedy, self.line = cause, remedy, line
        # While this is false, the error may only mean that a sheet or file holds something else.
        self.in_network = in_network
        self.input_name: str | None = None
        self.row_word: str | None = None  # what the input's rows are called: line, row or edge

    def __str__(self) -> str:
        message = f"{self.cause}; {self.remedy}" if self.remedy else self.cause
        if not self.input_name:
            return message
        if self.line is None:
            return f"{self.input_name}: {message}"
        return f"{self.input_name}, {self.row_word or 'line'} {self.line}: {message}"


@contextmanager
def located(input_name: str | None = None, row_word: str | None = None) -> Iterator[None]:
    """Name the input, and say what its rows are called, in any error that does not yet."""
    try:
        yield
    except ReadError as error:
        if error.input_name is None:
            error.input_name, error.row_word = input_name, error.row_word or row_word
        raise


@contextmanager
def within_a_network(is_network: bool = True) -> Iterator[None]:
    """Mark any error as a fault in a network, so that its sheet or file is not passed over."""
    try:
        yield
    except ReadError as error:
        error.in_network |= is_network
        raise


@contextmanager
def blaming_damage(kind: str) -> Iterator[None]:
    """Report any exception as a damaged file, since libraries fail in too many ways to list."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # a panic in Rust is not an `Exception`
        cause = f"the {kind} data is truncated or damaged ({one_line(error)})"
        raise ReadError(cause, "save it again") from None


def import_reader(module: str, purpose: str) -> ModuleType:
    """Import a library of the extra "formats", or refuse the input that needs it."""
    try:
        return import_extra(module, "formats", purpose)
    except InputError as error:
        raise ReadError(str(error)) from None


def require_room(size: float, what: str, remedy: str) -> None:
    """Refuse the input if `what`, which takes `size` bytes, does not fit in memory."""
    if not fits(size):
        raise ReadError(memory_shortage(size, what), remedy)


def require_room_for_nodes(count: int) -> None:
    """Refuse an input that declares more nodes than memory can hold."""
    what = f"the {count:,} nodes that it declares"
    require_room(count * BYTES_PER_NODE, what, "correct the count, or list only the arcs")
