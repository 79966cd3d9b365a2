"""The scales: sums of a count over layers, over nodes, or over both (equations 4 to 6).

The paper contracts an index of a tensor. Here that is a sum of the values T(i, a):

    node-layer   T(i, a)                          equation 3
    node         T(i) = sum over a of T(i, a)     equation 4
    layer        T(a) = sum over i of T(i, a)     equation 5
    global       T    = sum over both             equation 6

`Scales.total` does this, for the potential triangles too. The scale `group`, a sum over a set of
nodes, is not in the paper. Nor is anything here that speaks of blocks, `shared` or `absent`.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from clumpcli.core.formulas import Term
from clumpcli.core.network import Blocks, Network
from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.data_classes import mutable
from clumpcli.support.sorting import sums_by


def _add_optional(one: Floats | None, other: Floats | None) -> Floats | None:
    if one is None:
        return other
    return one if other is None else one + other


@mutable
class NodeLayerValues:
    """A value at every node-layer. `shared` and `absent` are used only under free jumps."""

    own: Floats  # at each node-layer that has arcs
    shared: Floats | None = None  # what each node adds in every layer, with or without arcs there
    # Values at node-layers without arcs: either a layers x nodes array that is 0 elsewhere, or
    # only that array's sums by node followed by its sums by layer.
    absent: Floats | None = None

    def __add__(self, other: "NodeLayerValues") -> "NodeLayerValues":
        shared = _add_optional(self.shared, other.shared)
        absent = _add_optional(self.absent, other.absent)
        return NodeLayerValues(self.own + other.own, shared, absent)

    def __rmul__(self, factor: float) -> "NodeLayerValues":
        shared = None if self.shared is None else factor * self.shared
        absent = None if self.absent is None else factor * self.absent
        return NodeLayerValues(factor * self.own, shared, absent)


# Each term's value, for each span.
Diagonals = dict[tuple[Term, str], NodeLayerValues]


SUMMED = np.array([-1])  # in place of a node or a layer


class TableKey(NamedTuple):
    """Which table of a result this is: its scale, and the variant that it measures."""

    scale: str
    weighting: str = ""
    triangle_class: str = ""
    span: str = "any"
    level: float | None = None
    coefficient: str = ""  # where a command has a table, and not a column, for each


# For each scale and variant, each column's value in every row.
Tables = dict[TableKey, dict[str, Floats]]


def _segment_sums(values: Floats, bounds: Ints) -> Floats:
    """Sum the values between consecutive bounds.

    `reduceat` adds pairwise. A running sum would lose digits over millions of node-layers.
    """
    sums = np.zeros(len(bounds) - 1)
    is_nonempty = np.diff(bounds) > 0
    sums[is_nonempty] = np.add.reduceat(values, bounds[:-1][is_nonempty])
    return sums


class Scales:
    """A network's rows at each scale. With `aligned`, every node has a row in every layer.

    Where networks are side by side, each has its own rows, and its own global one.
    """

    def __init__(self, network: Network, aligned: bool) -> None:
        self.network, self.aligned = network, aligned
        self.nodes, self.layers = network.shape

    def keys(self, scale: str) -> tuple[Ints, Ints]:
        """Return the node and layer of each row of one network, with -1 for one summed over.

        Groups are numbered as if they were further nodes.
        """
        if scale == "group":
            count = self.network.group_count
            return self.nodes + np.arange(count), SUMMED.repeat(count)
        if scale == "node-layer" and not self.aligned:
            return self.network.node_of, self.network.layer_of
        if scale == "node-layer":
            layers, nodes = np.divmod(np.arange(self.nodes * self.layers), self.nodes)
            return nodes, layers
        if scale == "node":
            return np.arange(self.nodes), SUMMED.repeat(self.nodes)
        if scale == "layer":
            return SUMMED.repeat(self.layers), np.arange(self.layers)
        return SUMMED, SUMMED

    def total(self, scale: str, quantity: NodeLayerValues) -> Floats:
        """Sum a quantity into the rows of a scale, in the order of `keys` (equations 4 to 6).

        Args:
            scale: node-layer, node, group, layer or global.
            quantity: a count at every node-layer, such as T(i, a).
        """
        if scale == "node-layer" and not self.aligned:
            return self.at_vertices(quantity)
        if scale == "group":
            assert self.network.groups
            labels, group_of = self.network.groups
            return sums_by(group_of + 1, self.total("node", quantity), len(labels) + 1)[1:]
        sums = self._own_total(scale, quantity.own)
        if quantity.shared is not None:
            sums += self._shared_total(scale, quantity.shared)
        if quantity.absent is not None:
            sums += self._absent_total(scale, quantity.absent)
        return sums

    def at_vertices(self, quantity: NodeLayerValues) -> Floats:
        """Return the quantity at each node-layer that has arcs."""
        own, shared = quantity.own, quantity.shared
        return own if shared is None else own + shared[self.network.node_of]

    def undefined(self, scale: str) -> Floats:
        """Return NaN for each row of the scale."""
        return np.full(self.block_starts(scale)[-1], np.nan)

    def _own_total(self, scale: str, own: Floats) -> Floats:
        """Return what the node-layers with arcs add to each row of the scale."""
        network = self.network
        if scale == "node-layer":
            sums = np.zeros(self.block_starts(scale)[-1])
            sums[self._aligned_offsets[network.layer_of] + network.node_of] = own
            return sums
        if scale == "node":  # equation 4
            return sums_by(network.node_of, own, self.nodes)
        if scale == "layer":  # equation 5
            return _segment_sums(own, self._layer_bounds)
        return _segment_sums(own, self._layer_bounds[self._blocks.layers])  # equation 6

    def _shared_total(self, scale: str, shared: Floats) -> Floats:
        """Return what the nodes add to each row by the values that they have in every layer."""
        nodes, layers = self._shapes
        if scale == "node-layer":
            offsets = self._aligned_offsets.repeat(nodes.repeat(layers))
            return shared[np.arange(len(offsets)) - offsets]
        if scale == "node":
            return shared * layers.repeat(nodes)
        in_one_layer = _segment_sums(shared, self._blocks.nodes)
        return in_one_layer.repeat(layers) if scale == "layer" else in_one_layer * layers

    def _absent_total(self, scale: str, absent: Floats) -> Floats:
        """Return what the node-layers without arcs add to each row of the scale."""
        if scale == "node-layer":
            return absent.ravel()
        if absent.ndim == 2:
            absent = np.concatenate([absent.sum(axis=0), absent.sum(axis=1)])
        by_node, by_layer = absent[: self.nodes], absent[self.nodes :]
        if scale == "node":
            return by_node
        return by_layer if scale == "layer" else by_layer.sum()

    def block_starts(self, scale: str) -> Ints:
        """Return the first row of each block, and then the number of rows."""
        if scale == "node-layer" and self.aligned:
            return np.append(0, np.cumsum(np.multiply(*self._shapes)))
        if scale == "node-layer":
            return self._layer_bounds[self._blocks.layers]
        if scale == "global":
            return np.arange(len(self._blocks.nodes))
        nodes, layers, groups = self._blocks
        return {"node": nodes, "layer": layers, "group": groups}[scale]

    @cached_property
    def _blocks(self) -> Blocks:
        counts = self.nodes, self.layers, self.network.group_count
        return self.network.blocks or Blocks(*(np.array([0, count]) for count in counts))

    @cached_property
    def _layer_bounds(self) -> Ints:
        return self.network.layer_starts()

    @cached_property
    def _shapes(self) -> tuple[Ints, Ints]:
        """The number of nodes, and of layers, in each block."""
        return np.diff(self._blocks.nodes), np.diff(self._blocks.layers)

    @cached_property
    def _aligned_offsets(self) -> Ints:
        """For each layer, what to add to a node to get its row among the aligned node-layers."""
        nodes, layers = self._shapes
        rows = nodes.repeat(layers)
        return np.cumsum(rows) - rows - self._blocks.nodes[:-1].repeat(layers)
