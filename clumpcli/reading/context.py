"""The state that the stages of reading share about one input."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import pyarrow as pa

from clumpcli.errors import InputError
from clumpcli.findings import Findings
from clumpcli.notes import Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.origin import Origin
from clumpcli.support.arrays import numbered


@dataclass
class RowFormat:
    """What a format says about its rows."""

    is_matrix: bool = False  # a matrix also defines the nodes that have no arcs
    has_layers: bool = True  # false if the layer in its rows is only a placeholder
    weighted: bool | None = None  # None leaves it to be decided from the weights that are read
    optional_weights: bool = False  # a row without a weight has weight 1
    has_several_targets: bool = False  # a row lists neighbours, and so may be padded
    fixed_decimal: str | None = None
    # The roles of unnamed columns, by the number of columns. An empty order forbids a guess.
    usual_orders: Mapping[int, Sequence[str]] = field(default_factory=dict)


@dataclass
class StatedDirection:
    """What a format says about the direction of its rows."""

    is_stated: bool = False
    is_undirected: bool = False
    has_parallel_edges: bool = False  # undirected a-b and b-a count as a repeated edge


@dataclass
class Declarations:
    """What a format says about its nodes and layers, apart from their arcs."""

    nodes: pa.Array | None = None
    numbered_nodes: int | None = None  # their count, if their only ids are their positions from 1
    layers: Sequence[str] = ()  # in order
    node_names: dict[str, str] = field(default_factory=dict)  # by id
    node_ids: dict[str, str] = field(default_factory=dict)  # by name, once the nodes are renamed
    layer_names: dict[str, str] = field(default_factory=dict)
    node_objects: dict[str, object] = field(default_factory=dict)  # the caller's objects, by label
    layer_objects: dict[str, object] = field(default_factory=dict)


@dataclass
class Context:
    """The state of reading one input. A function that needs only one part takes that part."""

    origin: Origin
    options: ReadOptions = field(default_factory=ReadOptions)
    found: Findings = field(default_factory=Findings)
    notes: Notes = field(default_factory=Notes)
    row_format: RowFormat = field(default_factory=RowFormat)
    direction: StatedDirection = field(default_factory=StatedDirection)
    declared: Declarations = field(default_factory=Declarations)
    # While this is false, an error may only mean that the sheet or file holds something else.
    seems_network: bool = False

    @property
    def decimal(self) -> str | None:
        return self.row_format.fixed_decimal or self.options.decimal

    def error(self, message: str, line: int | None = None) -> InputError:
        return self.origin.error(message, line)

    def recognise(self, shape: str, is_matrix: bool = False) -> None:
        """Record that the input holds a network, and describe its shape."""
        self.found.shape, self.seems_network, self.row_format.is_matrix = shape, True, is_matrix

    def number_nodes(self, count: int) -> None:
        """Declare the nodes 1 to `count`."""
        self.origin.require_room_for_nodes(count)
        self.declared.numbered_nodes, self.declared.nodes = count, numbered(count)

    def for_part(self, name: str) -> "Context":
        """Return a new context for one sheet, variable or member of this input."""
        origin = Origin(name, is_member=self.origin.is_member)
        found = replace(self.found, guessed=list(self.found.guessed))
        return Context(origin, self.options, found, Notes(self.notes))
