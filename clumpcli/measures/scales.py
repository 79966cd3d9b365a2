"""From values at node-layers to the rows of each scale."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clumpcli.network import Network
from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.machine import require_memory


@dataclass
class Quantity:
    """A value at every node-layer, in memory that follows the arcs."""

    own: Floats  # at each node-layer that has arcs
    shared: Floats | None = None  # what each node adds in every layer, with or without arcs there

    def __add__(self, other: "Quantity") -> "Quantity":
        shared = self.shared if other.shared is None else other.shared
        if self.shared is not None and other.shared is not None:
            shared = self.shared + other.shared
        return Quantity(self.own + other.own, shared)


class Scales:
    """With `aligned`, the node-layer scale has a row for every node in every layer."""

    def __init__(self, network: Network, aligned: bool) -> None:
        self.network, self.aligned = network, aligned
        self.nodes, self.layers = network.shape

    def require_room(self, columns: int) -> None:
        rows = self.nodes * self.layers
        what = f"{self.network.name}: listing {rows:,} node-layers with --aligned"
        require_memory(rows * columns * 24, what, "drop --aligned or the node-layer scale")

    def keys(self, scale: str) -> tuple[Ints, Ints]:
        """The node and layer of each row; -1 where the scale sums over them."""
        if scale == "node-layer" and not self.aligned:
            return self.network.node_of, self.network.layer_of
        nodes = np.arange(self.nodes) if scale.startswith("node") else np.array([-1])
        layers = np.arange(self.layers) if scale.endswith("layer") else np.array([-1])
        return np.tile(nodes, len(layers)), layers.repeat(len(nodes))

    def at_vertices(self, quantity: Quantity) -> Floats:
        own, shared = quantity.own, quantity.shared
        return own if shared is None else own + shared[self.network.node_of]

    @cached_property
    def _layer_rows(self) -> list[slice]:
        bounds = np.searchsorted(self.network.layer_of, np.arange(self.layers + 1)).tolist()
        return list(map(slice, bounds, bounds[1:]))

    def total(self, scale: str, quantity: Quantity) -> Floats:
        network, own = self.network, quantity.own
        if scale == "node-layer" and not self.aligned:
            return self.at_vertices(quantity)
        shared = np.zeros(self.nodes) if quantity.shared is None else quantity.shared
        if scale == "node-layer":
            values = np.tile(shared, self.layers)
            values[network.layer_of * self.nodes + network.node_of] += own
            return values
        if scale == "node":
            return np.bincount(network.node_of, own, self.nodes) + self.layers * shared
        if scale == "layer":
            # Pairwise sums: a running one loses digits over millions of node-layers.
            sums: Floats = np.array([own[rows].sum() for rows in self._layer_rows]) + shared.sum()
            return sums
        return np.array([own.sum() + self.layers * shared.sum()])
