"""Summing node-layer values into the rows of each scale."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from clumpcli.engine.node_layer_values import NodeLayerValues
from clumpcli.network import Network
from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.machine import require_memory


class TableKey(NamedTuple):
    scale: str
    weighting: str = ""
    triangle_class: str = ""
    span: str = "any"
    level: float | None = None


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
    """A network's rows at each scale. With `aligned`, every node has a row in every layer."""

    def __init__(self, network: Network, aligned: bool) -> None:
        self.network, self.aligned = network, aligned
        self.nodes, self.layers = network.shape

    def require_room(self, columns: int) -> None:
        rows = self.nodes * self.layers
        what = f"{self.network.name}: listing {rows:,} node-layers with --aligned"
        require_memory(rows * columns * 24, what, "drop --aligned or the node-layer scale")

    def keys(self, scale: str) -> tuple[Ints, Ints]:
        """Return the node and layer of each row, with -1 for one that the scale sums over."""
        if scale == "node-layer" and not self.aligned:
            return self.network.node_of, self.network.layer_of
        nodes = np.arange(self.nodes) if scale.startswith("node") else np.array([-1])
        layers = np.arange(self.layers) if scale.endswith("layer") else np.array([-1])
        return np.tile(nodes, len(layers)), layers.repeat(len(nodes))

    def at_vertices(self, quantity: NodeLayerValues) -> Floats:
        own, shared = quantity.own, quantity.shared
        return own if shared is None else own + shared[self.network.node_of]

    @cached_property
    def _layer_bounds(self) -> Ints:
        return self.network.layer_starts()

    def _absent_total(self, scale: str, absent: Floats | None) -> Floats | float:
        """Return what the node-layers without arcs add to each row of the scale."""
        if absent is None:
            return 0.0
        if scale == "node-layer":
            return absent.ravel()
        if absent.ndim == 2:
            absent = np.concatenate([absent.sum(axis=0), absent.sum(axis=1)])
        by_node, by_layer = absent[: self.nodes], absent[self.nodes :]
        return by_node if scale == "node" else by_layer if scale == "layer" else by_layer.sum()

    def total(self, scale: str, quantity: NodeLayerValues) -> Floats:
        network, own = self.network, quantity.own
        if scale == "node-layer" and not self.aligned:
            return self.at_vertices(quantity)
        shared = np.zeros(self.nodes) if quantity.shared is None else quantity.shared
        if scale == "node-layer":
            sums = np.tile(shared, self.layers)
            sums[network.layer_of * self.nodes + network.node_of] += own
        elif scale == "node":
            sums = np.bincount(network.node_of, own, self.nodes) + self.layers * shared
        elif scale == "layer":
            sums = _segment_sums(own, self._layer_bounds) + shared.sum()
        else:
            sums = np.array([own.sum() + self.layers * shared.sum()])
        return sums + self._absent_total(scale, quantity.absent)

    def undefined(self, scale: str) -> Floats:
        return np.full(len(self.keys(scale)[0]), np.nan)
