"""Changing the arcs between layers: adding couplings, or dropping them for free jumps."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clumpcli.core.engine.pairs import link
from clumpcli.core.network import Network
from clumpcli.errors import InputError
from clumpcli.findings import Findings
from clumpcli.notes import Count, Note
from clumpcli.options.measuring import Layering
from clumpcli.options.read_options import WINDOW_MONTHS, WINDOW_SECONDS, WINDOWS
from clumpcli.support.arrays import Floats, Ints, take
from clumpcli.support.lazy_patterns import lazy_pattern
from clumpcli.support.machine import BYTES_PER_ARC, require_memory
from clumpcli.wording import counted, listed, quoted

# A window's name, which may follow that of a file or a layer and a colon.
WINDOW_NAME = lazy_pattern(
    r"(?:.*?:)??(?:(?P<date>[0-9]{4}-[0-9]{2}(?:-[0-9]{2}(?:T[0-9:.]+)?)?)"
    r"|(?P<number>-?[0-9]+(?:\.[0-9]+)?))"
)


def _window_position(name: str, window: str) -> float:
    """Return a number that grows by 1 from a window to the next, or NaN if `name` names none."""
    if not (match := WINDOW_NAME.fullmatch(name)):
        return np.nan
    if match["number"]:
        return float(Decimal(match["number"]) / Decimal(1 if window in WINDOWS else window))
    try:
        start = np.datetime64(match["date"], "ms")
    except ValueError:
        return np.nan
    if window in WINDOW_MONTHS:
        return int(start.astype("datetime64[M]").astype(np.int64)) / WINDOW_MONTHS[window]
    return int(start.astype(np.int64)) / 1000 / (WINDOW_SECONDS.get(window) or float(window))


def _gap_warnings(order: list[str], window: str) -> list[Note]:
    """Warn if layers that are coupled as neighbours are windows that do not follow each other."""
    steps = np.abs(np.diff([_window_position(name, window) for name in order]))
    # Windows are a whole step apart, but their names are rounded. NaN is a layer that was renamed.
    gaps = np.flatnonzero(np.abs(steps - 1) > 0.5)
    if not len(gaps):
        return []
    one, other = order[gaps[0]], order[gaps[0] + 1]
    text = (
        "--couple adjacent joins windows that are not consecutive in {}, first "
        f"{quoted(one)} and {quoted(other)}"
    )
    remedy = "a window without arcs is no layer, so pass a longer --window, or choose --layers"
    return [Note("coupled-across-gap", text, remedy, Count(len(gaps), "place"))]


def _order_warnings(network: Network, order: list[str]) -> list[Note]:
    """Warn if the layers that `--couple adjacent` joins may not be neighbours."""
    window = Findings.of(network).window
    warnings = _gap_warnings(order, window) if window else []
    if network.options is not None and network.options.layers:  # the user gave the order
        return warnings
    return warnings + [
        Note(
            "coupled-out-of-order",
            f"--couple adjacent joins each layer to the next, but {note.text}",
            note.remedy,
            note.count,
        )
        for note in network.typed_notes
        if note.topic == "layers-out-of-order"
    ]


def coupled_arcs(
    arcs: tuple[Ints, Ints, Floats], network: Network, layering: Layering
) -> tuple[Ints, Ints, Floats]:
    """Append the arcs of `--couple`, and number the vertices as they then are.

    `arcs` holds the sources, targets and weights, each with a row for each sample of the network.
    """
    nodes, layers = network.shape
    if layering.couple is None or layers == 1:
        return arcs
    if layering.couple == "all":
        layer_pairs: Sequence[Ints] = np.triu_indices(layers, 1)
    else:
        layer_pairs = network.layer_sequence[:-1], network.layer_sequence[1:]
    here, there = ((ends[:, None] * nodes + np.arange(nodes)).ravel() for ends in layer_pairs)
    vertex = network.layer_of * nodes + network.node_of
    weights = np.full(2 * len(here), layering.coupling_weight or 1.0)

    def appended(rows: NDArray[Any], added: NDArray[Any]) -> NDArray[Any]:
        return np.hstack([rows, np.broadcast_to(added, (len(rows), len(added)))])

    source, target, weight = arcs
    return (
        appended(vertex[source], np.append(here, there)),
        appended(vertex[target], np.append(there, here)),
        appended(weight, weights),
    )


def with_couplings(network: Network, layering: Layering) -> tuple[Network, list[Note]]:
    """Add the arcs of `--couple` between each node's replicas. This puts it in every layer."""
    nodes, layers = network.shape
    how = layering.couple
    weight = layering.coupling_weight or 1.0
    if how is None:
        return network, []
    if layers == 1:
        return network, [Note("nothing-to-couple", "there is one layer, so --couple adds nothing")]
    count = nodes * (layers - 1) * (layers if how == "all" else 2)
    require_memory(
        (count + len(network.pairs)) * BYTES_PER_ARC,
        f"{network.name}: the {count:,} arcs that --couple {how} adds",
        "use --jumps free, --couple adjacent, or fewer --layers",
    )
    source, target, weights = network.pairs.arcs()
    arcs_before = len(source)
    arcs = source[None], target[None], weights[None]
    source, target, weights = coupled_arcs(arcs, network, layering)
    pairs = link(source[0], target[0], weights[0], nodes * layers, merge="first")
    added = Count(pairs.arc_count - arcs_before, "arc")
    text = f"added {{}} of weight {weight:g} between replicas"
    warnings = []
    if how == "adjacent":
        order = take(network.layer_labels, network.layer_sequence).to_pylist()
        text += f", taking the layers in the order {listed(order, 6)}"
        warnings = _order_warnings(network, order)
    layer_of, node_of = np.divmod(np.arange(nodes * layers), nodes)
    weighted = network.weighted or weight != 1
    coupled = replace(network, node_of=node_of, layer_of=layer_of, pairs=pairs, weighted=weighted)
    return coupled, [Note("coupled", text, count=added), *warnings]


def as_multiplex(network: Network, needed_by: str) -> tuple[Network, list[Note]]:
    """Return the network without its arcs between replicas, and notes on what was dropped.

    Raise if an arc joins different nodes in different layers. The error names `needed_by`.
    """
    if not network.has_arcs_between_layers():
        return network, []
    source, target, weight = network.pairs.arcs()
    node_of, layer_of = network.node_of, network.layer_of
    is_within = layer_of[source] == layer_of[target]
    offending = np.flatnonzero(~is_within & (node_of[source] != node_of[target]))
    if len(offending):
        ends = (
            f"{quoted(network.nodes[node_of[end]])} in {quoted(network.layers[layer_of[end]])}"
            for end in (source[offending[0]], target[offending[0]])
        )
        raise InputError(
            f"{network.name}: {needed_by} needs every side of a triangle to lie in one layer, but "
            f"found {counted(len(offending), 'arc')} between different nodes in different layers, "
            f"such as {' -> '.join(ends)}; by default, `clump compute` follows such arcs"
        )
    if not is_within.any():
        raise InputError(f"{network.name}: {needed_by} needs arcs within layers; there are none")
    pairs = link(source[is_within], target[is_within], weight[is_within], network.pairs.size)
    multiplex = replace(network, pairs=pairs).without_unlinked()
    text = "ignored {} between replicas: jumps are free"
    lost_layers = sorted(set(network.layers) - set(multiplex.layers), key=network.layers.index)
    if lost_layers:
        text += f"; that leaves out the layer {listed(lost_layers)}"
    return multiplex, [Note("couplings-ignored", text, count=Count(int((~is_within).sum()), "arc"))]
