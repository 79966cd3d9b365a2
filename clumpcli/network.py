"""A multilayer network: cleaned once, then trusted."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa

from clumpcli.engine.pairs import Pairs
from clumpcli.support.arrays import Ints, Mask, as_integers, matches, to_numpy
from clumpcli.support.arrow import call
from clumpcli.support.threads import pieces


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Labels and arcs. Get one from `clumpcli.read_edges`.

    The vertices of `pairs` are the node-layers that have arcs, ordered by layer, then node.
    """

    name: str
    node_labels: pa.Array
    layer_labels: pa.Array
    node_of: Ints
    layer_of: Ints
    pairs: Pairs
    layer_sequence: Ints  # the layers in the order of their ids, which names may not share
    weighted: bool
    undirected: bool  # the user or the file says so, of some arcs at least
    notes: tuple[str, ...] = ()
    reading: dict[str, Any] = field(default_factory=dict)  # how the input was understood
    keeps_unlinked: bool = False  # its nodes and layers exist with or without arcs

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
    def arc_count(self) -> int:
        return self.pairs.arc_count

    def crossing(self, piece: slice = slice(None)) -> Mask:
        """Which pairs join two layers."""
        tail, head = self.pairs.tail[piece], self.pairs.head[piece]
        return np.not_equal(self.layer_of.take(tail), self.layer_of.take(head))

    def has_arcs_between_layers(self) -> bool:
        return any(self.crossing(piece).any() for piece in pieces(len(self.pairs)))

    def __repr__(self) -> str:
        nodes, layers = self.shape
        return f"<Network {self.name}: {nodes} nodes, {layers} layers, {self.arc_count} arcs>"


def label_order(labels: pa.Array) -> Ints:
    """Ascending by number where all labels are integers, else as text."""
    if (integers := as_integers(labels)) is not None:
        return np.argsort(integers, kind="stable")
    if matches(labels, r"^[+-]?[0-9]+$").all():
        keys = [(Decimal(label), label) for label in labels.to_pylist()]
        return np.array(sorted(range(len(keys)), key=keys.__getitem__))
    return to_numpy(call("sort_indices", labels))
