"""The arcs of several samples of one network, before they are linked into pairs."""

from dataclasses import replace
from typing import NamedTuple

from clumpcli.engine.pairs import link
from clumpcli.network import Network
from clumpcli.support.arrays import Floats, Ints


class ArcRows(NamedTuple):
    """The arcs of several samples. Each array has a row for each sample."""

    source: Ints
    target: Ints
    weight: Floats

    def as_network(self, original: Network) -> Network:
        """Return the first sample, on the node-layers of the original."""
        pairs = link(self.source[0], self.target[0], self.weight[0], original.pairs.size)
        return replace(original, pairs=pairs)
