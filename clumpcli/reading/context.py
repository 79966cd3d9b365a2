"""One reading of one input: its options, and what has been learnt about it so far."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from clumpcli.errors import InputError
from clumpcli.options import ReadOptions


@dataclass
class Findings:
    """What the user is told about an input. None is a matter that does not arise."""

    format: str | None = None
    compression: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    columns: dict[str, dict[str, Any]] | None = None  # by role, a position and a name
    direction: str | None = None
    sha256: str | None = None
    guessed: list[str] = field(default_factory=list)
    rows: int = 0
    bad_rows: int = 0
    other_layers: int = 0
    self_loops: int = 0
    zero_weights: int = 0
    merged: int = 0

    def as_dict(self) -> dict[str, Any]:
        """For `Network.reading`."""
        always = ("compression", "decimal")
        return {
            key: value for key, value in vars(self).items() if value is not None or key in always
        }


@dataclass
class Context:
    name: str
    options: ReadOptions = field(default_factory=ReadOptions)
    unit: str = "line"
    found: Findings = field(default_factory=Findings)
    notes: list[str] = field(default_factory=list)

    # What a format tells the stages after it.
    says_undirected: bool = False
    weighted: bool | None = None  # None: if there is a column of weights
    keeps_unlinked: bool = False  # a shape says what exists, where a list has only its arcs
    node_names: dict[str, str] = field(default_factory=dict)
    # Its order of unnamed columns, by their number. An empty order forbids a guess.
    usual_orders: Mapping[int, Sequence[str]] = field(default_factory=dict)

    def where(self, line: int) -> str:
        return f"{self.name}, {self.unit} {line}"

    def error(self, line: int | None, message: str) -> InputError:
        return InputError(f"{self.name if line is None else self.where(line)}: {message}")
