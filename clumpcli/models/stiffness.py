"""Saying where a null model can hardly move the arcs, so that its samples stay near the data."""

from typing import NamedTuple

import numpy as np

from clumpcli.network import Network
from clumpcli.request import Request
from clumpcli.support.arrays import Ints, Mask, take
from clumpcli.wording import listed

# With fewer moves per link than this, a twentieth of them stay where they were.
FEW_MOVES = 1.5
# The share of a layer's links, and of the network's, from which that shows in its values.
STIFF_LAYER, STIFF_NETWORK = 0.25, 0.05


def in_layers(network: Network, codes: Ints) -> str:
    """Name some layers for a message, unless the network has only one."""
    if network.shape[1] == 1:
        return ""
    names = take(network.layer_labels, np.unique(codes)).to_pylist()
    return f" in layer{'s' * (len(names) > 1)} {listed(names, 6)}"


class StiffPart(NamedTuple):
    where: str
    share: str


def stiff_part(
    network: Network, request: Request, ends: Ints, is_stiff: Mask, of_a_layer: float = STIFF_LAYER
) -> StiffPart | None:
    """Describe the stiff ones of the links with these ends, if they matter to the result."""
    layers, count = network.layer_of[ends], network.shape[1]
    in_layer = np.bincount(layers.ravel(), minlength=count)
    stiff_in_layer = np.bincount(layers[is_stiff].ravel(), minlength=count)
    concerned = np.flatnonzero((stiff_in_layer >= of_a_layer * in_layer) & (in_layer > 0))
    share = is_stiff.mean()
    lists_layers = any(scale.endswith("layer") for scale in request.selection.scales)
    if not (len(concerned) and (lists_layers or share >= STIFF_NETWORK)):
        return None
    amount = f"{share:.0%}" if share >= 0.01 else "under 1%"
    return StiffPart(in_layers(network, concerned), f"{amount} of all arcs")
