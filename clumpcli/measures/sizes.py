"""The sizes that papers print beside their coefficients: nodes, arcs, edges and triangles."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from clumpcli.core.coefficients import Recipe, count_triangles
from clumpcli.core.network import Network
from clumpcli.core.scales import Scales, TableKey
from clumpcli.measures.measurement import Measurement
from clumpcli.models.thresholds import at_levels
from clumpcli.notes import Notes
from clumpcli.support.arrays import Ints, Mask

# Where every link goes both ways, the total class counts a triangle 8 times at each corner.
COUNTS_OF_ONE_TRIANGLE = 24


def _corners_by_layer(network: Network, is_kept: Mask) -> Ints:
    """Return the actual triangles in each layer, if the kept pairs were linked both ways."""
    links = is_kept.astype(np.float64)
    pairs = replace(network.pairs, forward=links, backward=links).without_zeros()
    if not len(pairs):
        return np.zeros(network.shape[1], np.int64)
    counts = count_triangles(replace(network, pairs=pairs), Recipe(coefficients=("clustering",)), 1)
    corners = counts.of(TableKey("layer", "binary", "total"), "clustering")
    return np.rint(Scales(network, False).total("layer", corners)).astype(np.int64)


def _sizes(network: Network, names: Sequence[str], aligned: bool) -> dict[str, list[int]]:
    """Return each size of every layer, and last that of the whole network."""
    pairs, (nodes, layers) = network.pairs, network.shape
    is_within = ~network.crossing()
    layer_of = network.layer_of[pairs.tail[is_within]]
    edges = np.bincount(layer_of, minlength=layers)
    arcs = edges + np.bincount(layer_of[pairs.two_way()[is_within]], minlength=layers)
    has_every_node = aligned or layers == 1
    members = np.full(layers, nodes) if has_every_node else np.diff(network.layer_starts())
    sizes = {
        "nodes": [*members.tolist(), nodes],
        "arcs": [*arcs.tolist(), pairs.arc_count],
        "edges": [*edges.tolist(), len(pairs)],
    }
    if "triangles" in names:
        within = _corners_by_layer(network, is_within)
        every = within if is_within.all() else _corners_by_layer(network, np.ones_like(is_within))
        sizes["triangles"] = (np.append(within, every.sum()) // COUNTS_OF_ONE_TRIANGLE).tolist()
    return {name: sizes[name] for name in names}


def size_rows(measurement: Measurement) -> Iterator[dict[str, Any]]:
    """Yield the request's sizes of each layer and of the network, at each cut, as plain rows."""
    request = measurement.request
    for level, network in at_levels(measurement.whole.plain, request.thresholding, Notes()):
        sizes = _sizes(network, request.sizes, request.selection.aligned)
        cut = {request.thresholding.rule: level} if request.thresholding.rule else {}
        for at, layer in enumerate([*network.layers, None]):
            place = {"scale": "global" if layer is None else "layer", "layer": layer}
            yield place | cut | {name: counts[at] for name, counts in sizes.items()}
