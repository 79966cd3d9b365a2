"""A value at every node-layer, in memory that follows the arcs."""

from dataclasses import dataclass

from clumpcli.formulas import Term
from clumpcli.support.arrays import Floats


def _either(one: Floats | None, other: Floats | None) -> Floats | None:
    return other if one is None else one if other is None else one + other


@dataclass
class NodeLayerValues:
    """Only free jumps give a value to node-layers without arcs, in one of the last two fields."""

    own: Floats  # at each node-layer that has arcs
    shared: Floats | None = None  # what each node adds in every layer, with or without arcs there
    # Layers x nodes, and 0 where there are arcs; or only its sums by node, then by layer.
    absent: Floats | None = None

    def __add__(self, other: "NodeLayerValues") -> "NodeLayerValues":
        shared, absent = _either(self.shared, other.shared), _either(self.absent, other.absent)
        return NodeLayerValues(self.own + other.own, shared, absent)

    def __rmul__(self, factor: float) -> "NodeLayerValues":
        shared, absent = (
            None if part is None else factor * part for part in (self.shared, self.absent)
        )
        return NodeLayerValues(factor * self.own, shared, absent)


# Each term's value, for each span.
Diagonals = dict[tuple[Term, str], NodeLayerValues]
