"""One reading of one input: its options, and what has been learnt about it so far."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import pyarrow as pa

from clumpcli.errors import InputError, one_line
from clumpcli.options import ReadOptions
from clumpcli.support.arrays import numbered
from clumpcli.support.machine import BYTES_PER_NODE, require_memory


@dataclass
class Findings:
    """What the user is told about an input. None is a matter that does not arise."""

    format: str | None = None
    shape: str | None = None
    compression: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    part: str | None = None
    parts: list[dict[str, Any]] | None = None  # each file, sheet or variable, and what became of it
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    columns: dict[str, dict[str, Any]] | None = None  # by role, a position and a name
    ignored_columns: list[str] | None = None
    arcs_run: str | None = None
    direction: str | None = None
    symmetrised: dict[str, Any] | None = None  # the rule, and the pairs with two unequal weights
    negative: dict[str, Any] | None = None  # the rule, and the rows with a negative weight
    window: str | None = None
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
    is_layer: bool = False  # of a dict or list, whose nodes are handed back as they came
    is_member: bool = False  # of an archive, which `--part` has been used on

    # What a format tells the stages after it. First, about its rows:
    seems_network: bool = False  # if not, a failure may only mean that this sheet holds notes
    is_matrix: bool = False  # whose shape says what exists, where a list has only its arcs
    fixed_decimal: str | None = None
    weighted: bool | None = None  # None: if there is a column of weights
    optional_weights: bool = False  # a row without one has weight 1
    # Its order of unnamed columns, by their number. An empty order forbids a guess.
    usual_orders: Mapping[int, Sequence[str]] = field(default_factory=dict)
    # About direction:
    states_direction: bool = False
    says_undirected: bool = False
    has_parallel_edges: bool = False  # a-b and b-a are one undirected edge twice
    # About nodes and layers:
    has_layers: bool = True  # false where its rows name a layer only because they all must
    numbered_nodes: int | None = None  # they have no ids but their places, from 1
    declared_nodes: pa.Array | None = None
    declared_layers: Sequence[str] = ()  # in their sequence
    node_names: dict[str, str] = field(default_factory=dict)
    layer_names: dict[str, str] = field(default_factory=dict)
    node_objects: dict[str, object] = field(default_factory=dict)  # a Python caller's, by label
    layer_objects: dict[str, object] = field(default_factory=dict)

    @property
    def decimal(self) -> str | None:
        return self.fixed_decimal or self.options.decimal

    def recognise(self, shape: str, is_matrix: bool = False) -> None:
        self.found.shape, self.seems_network, self.is_matrix = shape, True, is_matrix

    def for_part(self, name: str) -> "Context":
        """A fresh start, for one of the sheets, variables or members of this input."""
        found = replace(self.found, guessed=list(self.found.guessed))
        return Context(
            name, self.options, found=found, notes=list(self.notes), is_member=self.is_member
        )

    def number_nodes(self, count: int) -> None:
        self.require_room_for_nodes(count)
        self.numbered_nodes, self.declared_nodes = count, numbered(count)

    def require_room_for_nodes(self, count: int) -> None:
        what = f"{self.name}: the {count:,} nodes that it declares"
        require_memory(count * BYTES_PER_NODE, what, "correct the count, or list only the arcs")

    @contextmanager
    def blaming_damage(self, kind: str) -> Iterator[None]:
        """Around a library, which fails on damaged data in too many ways to list."""
        try:
            yield
        except (InputError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
            raise
        except BaseException as error:  # a panic in Rust is no `Exception`
            cause = f"the {kind} data is truncated or damaged ({one_line(error)})"
            raise self.error(None, f"{cause}; save it again") from None

    def where(self, line: int) -> str:
        return f"{self.name}, {self.unit} {line}"

    def error(self, line: int | None, message: str) -> InputError:
        return InputError(f"{self.name if line is None else self.where(line)}: {message}")
