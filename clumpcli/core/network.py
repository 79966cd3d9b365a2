"""The weighted, directed, multilayer network of the paper's section 2.1.

Every reader gives one, and every measure takes one. The paper's tensor M is held as a sparse matrix
with a row and a column for each node-layer that has arcs, which the code calls a vertex.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.core.engine.pairs import Pairs
from clumpcli.notes import Note
from clumpcli.support.arrays import Ints, Mask, as_integers, call, matches, take, to_numpy
from clumpcli.support.threads import chunk_slices

INTEGER = r"^[+-]?[0-9]+$"


class Blocks(NamedTuple):
    """The first node, layer and group of each of several networks, and then the totals."""

    nodes: Ints
    layers: Ints
    groups: Ints


class NodeGroups(NamedTuple):
    """A division of the nodes into named groups, for the scale `group`."""

    labels: pa.Array
    group_of: Ints  # for each node; -1 if it has none


class _Attributes(SimpleNamespace):
    """The keys of a dict as attributes, with None for those that it lacks."""

    def __getattr__(self, name: str) -> None:
        if name.startswith("_"):
            raise AttributeError(name)

    def as_dict(self) -> dict[str, Any]:
        return dict(vars(self))


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A network's labels and arcs. Get one from `clumpcli.read_edges`.

    `nodes` and `layers` list its labels, `shape` gives their numbers, and `arc_count` that of its
    arcs. `notes` say what reading guessed, dropped or merged, and `reading` says how the input was
    understood.
    """

    name: str
    node_labels: pa.Array
    layer_labels: pa.Array
    # The vertices of `pairs` are the node-layers that have arcs, ordered by layer and then by node.
    node_of: Ints  # each vertex's position in `node_labels`
    layer_of: Ints
    pairs: Pairs
    layer_sequence: Ints  # the layers in the order of their ids, not of their names
    weighted: bool
    undirected: bool  # the user or the file called at least some rows undirected
    notes: tuple[str, ...] = ()  # `typed_notes` as text, for Python callers
    reading: dict[str, Any] = field(default_factory=dict)  # how the input was understood
    keeps_unlinked: bool = False  # its nodes and layers exist with or without arcs
    aligned: bool = False  # results list every node in every layer
    left_out: int = 0  # how many nodes of the input were dropped for having no arcs
    timed: bool = False  # its layers are windows of time, in order
    options: Any = None  # what it was read with; this is only carried along
    # A Python caller's own objects, by label.
    node_objects: dict[str, object] = field(default_factory=dict)
    layer_objects: dict[str, object] = field(default_factory=dict)
    typed_notes: tuple[Note, ...] = ()
    node_ids: dict[str, str] = field(default_factory=dict)  # by name, for nodes that were renamed
    groups: NodeGroups | None = None  # set while it is measured with --node-groups
    blocks: Blocks | None = None  # set if it is several networks, side by side to be measured
    # Labels with their values of the attribute that it was read with. Layers may repeat a label.
    node_attribute: Sequence[tuple[str, str]] = ()

    @property
    def findings(self) -> Any:
        """`reading`, with its keys as attributes. One that does not apply is None."""
        return _Attributes(**self.reading)

    @property
    def nodes(self) -> list[str]:
        return list(self.node_labels.to_pylist())

    @property
    def layers(self) -> list[str]:
        return list(self.layer_labels.to_pylist())

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of nodes and of layers."""
        return len(self.node_labels), len(self.layer_labels)

    @property
    def group_count(self) -> int:
        return len(self.groups.labels) if self.groups else 0

    @property
    def arc_count(self) -> int:
        return self.pairs.arc_count

    def layer_starts(self) -> Ints:
        """Return the first vertex of each layer, and then the number of vertices."""
        return np.searchsorted(self.layer_of, np.arange(self.shape[1] + 1))

    def crossing(self, piece: slice = slice(None)) -> Mask:
        """Return which pairs join two layers."""
        tail, head = self.pairs.tail[piece], self.pairs.head[piece]
        return np.not_equal(self.layer_of.take(tail), self.layer_of.take(head))

    def has_arcs_between_layers(self) -> bool:
        """Return whether any arc joins two layers."""
        return any(self.crossing(piece).any() for piece in chunk_slices(len(self.pairs)))

    def without_unlinked(self) -> "Network":
        """Drop the node-layers that have lost all their arcs, as if they had never been read."""
        kept, pairs = self.pairs.without_unlinked()
        network = replace(
            self, node_of=self.node_of[kept], layer_of=self.layer_of[kept], pairs=pairs
        )
        if self.keeps_unlinked:
            return network
        nodes, node_of = np.unique(network.node_of, return_inverse=True)
        layers, layer_of = np.unique(network.layer_of, return_inverse=True)
        sequence = self.layer_sequence[np.isin(self.layer_sequence, layers)]
        return replace(
            network,
            node_labels=take(self.node_labels, nodes),
            layer_labels=take(self.layer_labels, layers),
            node_of=node_of,
            layer_of=layer_of,
            layer_sequence=np.searchsorted(layers, sequence),
            left_out=self.left_out + self.shape[0] - len(nodes),
        )

    def __repr__(self) -> str:
        nodes, layers = self.shape
        return f"<Network {self.name}: {nodes} nodes, {layers} layers, {self.arc_count} arcs>"


def label_order(labels: pa.Array) -> Ints:
    """Return the order of the labels: by number if all are integers, and otherwise as text."""
    if (integers := as_integers(labels)) is not None:
        return np.argsort(integers, kind="stable")
    if matches(labels, INTEGER).all():
        keys = [(Decimal(label), label) for label in labels.to_pylist()]
        return np.array(sorted(range(len(keys)), key=keys.__getitem__))
    return to_numpy(call("sort_indices", labels))
