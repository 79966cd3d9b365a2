"""A value at every node-layer, stored compactly where node-layers have no arcs."""

from dataclasses import dataclass

from clumpcli.formulas import Term
from clumpcli.support.arrays import Floats


def _add_optional(one: Floats | None, other: Floats | None) -> Floats | None:
    return other if one is None else one if other is None else one + other


@dataclass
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
        shared, absent = (
            None if part is None else factor * part for part in (self.shared, self.absent)
        )
        return NodeLayerValues(factor * self.own, shared, absent)


# Each term's value, for each span.
Diagonals = dict[tuple[Term, str], NodeLayerValues]
