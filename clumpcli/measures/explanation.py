"""The triangles behind one node's numbers, found without the engine."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import product

import numpy as np
import pyarrow as pa

from clumpcli.engine.pairs import Pairs
from clumpcli.errors import InputError, listed, quoted
from clumpcli.formulas import DENOMINATORS, expand
from clumpcli.measures.coefficients import diagonals, normalising_weight
from clumpcli.measures.results import prepare
from clumpcli.network import Network
from clumpcli.options import Request
from clumpcli.reading.cells.labels import clean
from clumpcli.support.arrays import Floats, Ints, labelled, string, strings, to_arrow
from clumpcli.support.machine import require_memory

# A directed triangle is one arc on each side of the walk focal -> second -> third -> focal; its
# word says which run with the walk. Either corner may come second: these words pick one.
WORDS = {"ooi": "out", "ioo": "in", "ooo": "cycle", "oio": "middleman"}
BYTES_PER_TRIANGLE = 200


@dataclass
class Explanation:
    triangles: pa.Table  # the heaviest first
    subject: str
    request: Request
    fractions: dict[str, tuple[float, float]]  # for each coefficient
    notes: list[str]
    layered: bool


def _code(labels: pa.Array, label: object, kind: str, network: Network) -> int:
    code: int = labels.index(string(clean(str(label)))).as_py()
    if code < 0:
        import difflib

        known = labels.to_pylist()
        close = difflib.get_close_matches(str(label), known[:100_000])
        raise InputError(
            f"{network.name}: there is no {kind} {quoted(str(label))}; "
            + (f"did you mean {listed(close)}?" if close else f"--{kind} takes {listed(known)}")
        )
    return code


def _walks(pairs: Pairs, focal: Ints) -> tuple[list[Ints], list[dict[str, Floats]]]:
    """Each closed three-step walk from `focal`: its corners, and its sides' weights each way."""

    def among(mask: np.typing.NDArray[np.bool_], rows: Ints) -> tuple[Ints, Ints, Floats, Floats]:
        rows = rows[mask]
        tail, head, forward, backward = (
            values[rows] for values in (pairs.tail, pairs.head, pairs.forward, pairs.backward)
        )
        return (
            np.r_[tail, head],
            np.r_[head, tail],
            np.r_[forward, backward],
            np.r_[backward, forward],
        )

    everything = np.arange(len(pairs))
    start, end, out, into = among(
        np.isin(pairs.tail, focal) | np.isin(pairs.head, focal), everything
    )
    near = np.flatnonzero(np.isin(pairs.tail, end) & np.isin(pairs.head, end))
    spoke = np.full(pairs.size, -1)
    found = []
    for vertex in focal:
        spokes = np.flatnonzero(start == vertex)
        spoke[end[spokes]] = spokes
        is_closed = (spoke[pairs.tail[near]] >= 0) & (spoke[pairs.head[near]] >= 0)
        second, third, along, against = among(is_closed, near)
        found.append((spoke[second], spoke[third], along, against))
        spoke[end[spokes]] = -1
    first, last, along, against = map(np.concatenate, zip(*found, strict=True))
    sides = [(out[first], into[first]), (along, against), (into[last], out[last])]
    return [start[first], end[first], end[last]], [{"o": o, "i": i} for o, i in sides]


def _shares(request: Request) -> dict[str, list[tuple[float, list[float]]]]:
    """By word, the multipliers and side-by-side powers with which `actual` counts a triangle."""
    shares = defaultdict(list)
    for term, multiplier in expand(*request.weightings, *request.classes, "clustering").items():
        for walked in term, term.mirror:
            options = [factor.direction.replace("s", "oi") for factor in walked]
            words = ["".join(letters) for letters in product(*options)]
            for word in words:
                shares[word].append((multiplier / len(words), [factor.power for factor in walked]))
    return shares


def _triangles(network: Network, focal: Ints, request: Request, unit: float) -> pa.Table:
    corners, sides = _walks(network.pairs, focal)
    shares, parts = _shares(request), []
    what = f"{network.name}: listing up to {4 * len(corners[0]):,} triangles"
    require_memory(4 * len(corners[0]) * BYTES_PER_TRIANGLE, what, "pick a --layer or a --class")
    for kind, word in enumerate(WORDS):
        weights = np.array([side[letter] for side, letter in zip(sides, word, strict=True)])
        rows = np.flatnonzero((weights > 0).all(axis=0) & (word in shares))
        weights = weights[:, rows]
        contribution = np.zeros(len(rows))
        for multiplier, powers in shares.get(word, ()):
            contribution += multiplier * ((weights / unit) ** np.array(powers)[:, None]).prod(
                axis=0
            )
        parts.append((np.full(len(rows), kind), rows, *weights, contribution))
    kinds, rows, *numbers = map(np.concatenate, zip(*parts, strict=True))
    order = np.lexsort((kinds, *(corner[rows] for corner in corners[::-1]), -numbers[-1]))

    columns = {}
    for prefix, corner in zip(("", "second_", "third_"), corners, strict=True):
        vertex = corner[rows[order]]
        columns[f"{prefix}node"] = labelled(network.node_of[vertex], network.node_labels)
        columns[f"{prefix}layer"] = labelled(network.layer_of[vertex], network.layer_labels)
    columns["weighting"] = labelled(np.zeros(len(order), np.int32), strings(request.weightings))
    columns["class"] = labelled(kinds[order], strings(WORDS.values()))
    names = "weight_to_second", "weight_across", "weight_to_third", "contribution"
    columns |= {name: to_arrow(values[order]) for name, values in zip(names, numbers, strict=True)}
    return pa.Table.from_pydict(columns)


def explain_node(
    network: Network, node: object, layer: object | None, request: Request
) -> Explanation:
    """Without a layer, the node in all of them: its row at the node scale."""
    if len(request.weightings) > 1 or len(request.classes) > 1:
        raise InputError("explain takes one --weighting and one --class; total covers every class")
    _, network, request, notes = prepare(network, request)
    is_focal = network.node_of == _code(network.node_labels, node, "node", network)
    subject = f"node {clean(str(node))}"
    if layer is not None:
        present = [network.layers[code] for code in network.layer_of[is_focal]]
        is_focal &= network.layer_of == _code(network.layer_labels, layer, "layer", network)
        subject += f" in layer {clean(str(layer))}"
    if not is_focal.any():
        hint = f"; it has some in {listed(present)}" if layer is not None and present else ""
        raise InputError(f"{network.name}: {quoted(subject)} has no arcs{hint}")

    unit = normalising_weight(network, request)
    found = diagonals(network, request, unit)

    def total(name: str) -> float:
        quantity = found.quantity(request.weightings[0], request.classes[0], name)
        return float(quantity.own[is_focal].sum())

    fractions = {
        name: (total(name), sum(map(total, parts))) for name, parts in DENOMINATORS.items()
    }
    triangles = _triangles(network, np.flatnonzero(is_focal), request, unit).slice(0, request.top)
    return Explanation(triangles, subject, request, fractions, notes, network.shape[1] > 1)
