"""Where an input comes from, so that every error can name its file and line."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from clumpcli.errors import InputError, one_line
from clumpcli.support.machine import BYTES_PER_NODE, require_memory


@dataclass
class Origin:
    name: str
    row_word: str = "line"  # what its rows are called: line, row or edge
    is_layer: bool = False  # it is one item of a dict or list of layers
    is_member: bool = False  # it is in an archive, so --part was used up in choosing it

    def where(self, line: int) -> str:
        return f"{self.name}, {self.row_word} {line}"

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name if line is None else self.where(line)}: {message}")

    def require_room_for_nodes(self, count: int) -> None:
        what = f"{self.name}: the {count:,} nodes that it declares"
        require_memory(count * BYTES_PER_NODE, what, "correct the count, or list only the arcs")

    @contextmanager
    def blaming_damage(self, kind: str) -> Iterator[None]:
        """Report any exception as a damaged file, since libraries fail in too many ways to list."""
        try:
            yield
        except (InputError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
            raise
        except BaseException as error:  # a panic in Rust is not an `Exception`
            cause = f"the {kind} data is truncated or damaged ({one_line(error)})"
            raise self.error(f"{cause}; save it again") from None
