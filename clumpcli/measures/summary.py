"""How a network was read and what is in it, as plain values."""

from typing import Any

import numpy as np
import pyarrow as pa

from clumpcli.network import Network
from clumpcli.support.arrays import labelled, strings, to_arrow

DROPPED = ("self_loops", "zero_weights", "bad_rows", "other_layers")


def summarise(network: Network) -> dict[str, Any]:
    pairs, reading = network.pairs, network.reading
    arcs_per_pair = (pairs.forward != 0).astype(np.int8) + (pairs.backward != 0)
    arcs, between = int(arcs_per_pair.sum()), int(arcs_per_pair[network.crossing()].sum())
    lightest, heaviest = pairs.weight_range()
    if pairs.is_signed:
        weights = pairs.arcs()[2]
        lightest, heaviest = float(weights.min()), float(weights.max())
    return {
        "file": network.name,
        **how_read(network),
        "rows": reading["rows"],
        "nodes": network.shape[0],
        "layers": network.shape[1],
        "node_layers": pairs.size,
        "arcs": arcs,
        "arcs_within_layers": arcs - between,
        "arcs_between_layers": between,
        "reciprocity": 2 * (arcs - len(pairs)) / arcs,
        "weighted": network.weighted,
        "min_weight": lightest,
        "max_weight": heaviest,
        "dropped": {rule: reading[rule] for rule in DROPPED},
        "merged": reading["merged"],
        "notes": list(map(str, network.notes)),
    }


def how_read(network: Network) -> dict[str, Any]:
    settings = (
        "format compression encoding sheet delimiter decimal header columns direction guessed "
        "shape arcs_run part parts ignored_columns window symmetrised negative cut"
    )
    return {setting: network.reading.get(setting) for setting in settings.split()}


def summary_table(summary: dict[str, Any]) -> pa.Table:
    """One flat row: the file and its figures."""
    flat = summary | {f"dropped_{rule}": count for rule, count in summary["dropped"].items()}
    figures = {name: value for name, value in flat.items() if type(value) in (int, float)}
    columns = {name: to_arrow(np.array([value])) for name, value in figures.items()}
    file = labelled(np.zeros(1, np.int32), strings([summary["file"]]))
    return pa.Table.from_pydict({"file": file} | columns)
