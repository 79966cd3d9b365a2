"""Summing node-layer values into the rows of each scale."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from clumpcli.engine.node_layer_values import NodeLayerValues
from clumpcli.network import Blocks, Network
from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.machine import require_memory
from clumpcli.support.sorting import sums_by

SUMMED = np.array([-1])  # in place of a node or a layer


class TableKey(NamedTuple):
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
    sums, is_nonempty = np.zeros(len(bounds) - 1), np.diff(bounds) > 0
    sums[is_nonempty] = np.add.reduceat(values, bounds[:-1][is_nonempty])
    return sums


class Scales:
    """A network's rows at each scale. With `aligned`, every node has a row in every layer.

    Where networks are side by side, each has its own rows, and its own global one.
    """

    def __init__(self, network: Network, aligned: bool) -> None:
        self.network, self.aligned = network, aligned
        self.nodes, self.layers = network.shape

    def require_room(self, columns: int) -> None:
        rows = self.nodes * self.layers
        what = f"{self.network.name}: listing {rows:,} node-layers with --aligned"
        require_memory(rows * columns * 24, what, "drop --aligned or the node-layer scale")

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

    def at_vertices(self, quantity: NodeLayerValues) -> Floats:
        own, shared = quantity.own, quantity.shared
        return own if shared is None else own + shared[self.network.node_of]

    @cached_property
    def _aligned_offsets(self) -> Ints:
        """For each layer, what to add to a node to get its row among the aligned node-layers."""
        nodes, layers = self._shapes
        rows = nodes.repeat(layers)
        return np.cumsum(rows) - rows - self._blocks.nodes[:-1].repeat(layers)

    def _own_total(self, scale: str, own: Floats) -> Floats:
        network = self.network
        if scale == "node-layer":
            sums = np.zeros(self.block_starts(scale)[-1])
            sums[self._aligned_offsets[network.layer_of] + network.node_of] = own
            return sums
        if scale == "node":
            return sums_by(network.node_of, own, self.nodes)
        if scale == "layer":
            return _segment_sums(own, self._layer_bounds)
        return _segment_sums(own, self._layer_bounds[self._blocks.layers])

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
        return by_node if scale == "node" else by_layer if scale == "layer" else by_layer.sum()

    def total(self, scale: str, quantity: NodeLayerValues) -> Floats:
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

    def undefined(self, scale: str) -> Floats:
        return np.full(self.block_starts(scale)[-1], np.nan)
