"""The triangles behind one node's numbers, found without the engine."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import product

import numpy as np
import pyarrow as pa

from clumpcli.engine.matrices import opposite
from clumpcli.errors import InputError
from clumpcli.formulas import DENOMINATORS, expand
from clumpcli.measures.coefficients import choose_normalising_weight, diagonals, sum_of
from clumpcli.measures.measurement import prepare
from clumpcli.measures.scales import Scales, TableKey
from clumpcli.network import Network
from clumpcli.notes import Note
from clumpcli.reading.cells.labels import clean
from clumpcli.request import Request
from clumpcli.support.arrays import Floats, Ints, Mask, labelled, string, strings, to_arrow
from clumpcli.support.machine import require_memory
from clumpcli.support.sorting import starts_of
from clumpcli.wording import listed, quoted

# A directed triangle is one arc on each side of the walk focal -> second -> third -> focal; its
# word says which run with the walk. Either corner may come second: these words pick one.
WORDS = {"ooi": "out", "ioo": "in", "ooo": "cycle", "oio": "middleman"}
BYTES_PER_TRIANGLE = 200
CORNERS = ("", "second_", "third_")
SIDES = ("to_second", "across", "to_third")


@dataclass
class Explanation:
    triangles: pa.Table  # the heaviest first
    subject: str
    request: Request
    fractions: dict[str, tuple[float, float]]  # for each coefficient
    notes: list[Note]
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


def _walks(network: Network, corner_of: Ints, focal: Ints) -> list[Ints]:
    """Each closed three-step walk from a `focal` corner, as the halves of pairs that it takes.

    `corner_of` gives each vertex's corner: itself, or its node where jumps are free.
    """
    start = corner_of[network.pairs.ends()]
    end, found = opposite(start), []
    leaving = np.flatnonzero(np.isin(start, focal))
    near = np.flatnonzero(np.isin(start, end[leaving]) & np.isin(end, end[leaving]))
    total = 0
    for corner in focal:
        spokes = leaving[start[leaving] == corner]
        spokes = spokes[np.argsort(end[spokes], kind="stable")]
        bounds = starts_of(end[spokes], len(corner_of) + network.shape[0])
        ways_out, ways_back = (np.diff(bounds)[side[near]] for side in (start, end))
        ways = ways_out * ways_back
        total += 4 * int(ways.sum())
        what = f"{network.name}: listing up to {total:,} triangles"
        require_memory(total * BYTES_PER_TRIANGLE, what, "pick a --layer, or fewer --layers")
        across = near.repeat(ways)
        way = np.arange(len(across)) - (np.cumsum(ways) - ways).repeat(ways)
        out, back = np.divmod(way, ways_back.repeat(ways))
        found.append(
            (spokes[bounds[start[across]] + out], across, spokes[bounds[end[across]] + back] ^ 1)
        )
    return list(map(np.concatenate, zip(*found, strict=True)))


def _shares(request: Request) -> dict[str, list[tuple[float, list[float]]]]:
    """By word, the multipliers and side-by-side powers with which `actual` counts a triangle."""
    shares = defaultdict(list)
    for term, multiplier in expand(
        *request.selection.weightings, *request.selection.classes, "clustering"
    ).items():
        for walked in term, term.mirror:
            options = [factor.direction.replace("s", "oi") for factor in walked]
            words = ["".join(letters) for letters in product(*options)]
            for word in words:
                shares[word].append((multiplier / len(words), [factor.power for factor in walked]))
    return shares


def _directed(
    network: Network, steps: list[Ints], request: Request, normalising_weight: float
) -> tuple[Ints, Ints, list[Floats]]:
    """The directed triangles on these walks: class, walk, three weights and contribution."""
    along = np.stack([network.pairs.forward, network.pairs.backward], axis=1).ravel()
    shares, parts = _shares(request), []
    for kind, word in enumerate(WORDS):
        weights = np.array(
            [along[step ^ (way == "i")] for step, way in zip(steps, word, strict=True)]
        )
        rows = np.flatnonzero((weights != 0).all(axis=0) & (word in shares))
        weights, contribution = weights[:, rows], np.zeros(len(rows))
        for multiplier, powers in shares.get(word, ()):
            raised = (np.abs(weights) / normalising_weight) ** np.array(powers)[:, None]
            contribution += multiplier * np.copysign(raised, weights).prod(axis=0)
        parts.append((np.full(len(rows), kind), rows, *weights, contribution))
    kinds, rows, *numbers = map(np.concatenate, zip(*parts, strict=True))
    return kinds, rows, numbers


def _triangles(
    network: Network, is_focal: Mask, request: Request, normalising_weight: float
) -> pa.Table:
    is_free, vertex = request.layering.jumps == "free", network.pairs.ends()
    corner_of = network.node_of if is_free else np.arange(network.pairs.size)
    steps = _walks(network, corner_of, np.unique(corner_of[is_focal]))
    # Under free jumps a triangle is shared between the layers of its two sides at the node.
    share = (is_focal[vertex[steps[0]]] * 1.0 + is_focal[vertex[steps[2] ^ 1]]) / 2
    a, b, c = (network.layer_of[vertex[step]] for step in steps)
    span = 1 + (a != b) + ((c != a) & (c != b))
    is_kept = share > 0
    if request.layering.spans not in ((), ("any",)):
        is_kept &= span == int(request.layering.spans[0])
    steps = [step[is_kept] for step in steps]
    kinds, rows, numbers = _directed(network, steps, request, normalising_weight)
    numbers[-1] *= share[is_kept][rows]
    starts = [vertex[step[rows]] for step in steps]
    order = np.lexsort((kinds, *starts[::-1], -np.abs(numbers[-1])))
    nodes = [labelled(network.node_of[start[order]], network.node_labels) for start in starts]
    layers = [labelled(network.layer_of[start[order]], network.layer_labels) for start in starts]
    columns: dict[str, pa.Array] = {}
    for prefix, node, layer in zip(CORNERS, nodes, layers, strict=True):
        columns |= {f"{prefix}node": node} | ({} if is_free else {f"{prefix}layer": layer})
    if is_free:
        columns |= {f"layer_{side}": layer for side, layer in zip(SIDES, layers, strict=True)}
    columns["weighting"] = labelled(
        np.zeros(len(order), np.int32), strings(request.selection.weightings)
    )
    columns["class"] = labelled(kinds[order], strings(WORDS.values()))
    names = [*(f"weight_{side}" for side in SIDES), "contribution"]
    columns |= {name: to_arrow(values[order]) for name, values in zip(names, numbers, strict=True)}
    return pa.Table.from_pydict(columns)


def explain_node(
    network: Network, node: object, layer: object | None, request: Request
) -> Explanation:
    """Without a layer, the node in all of them: its row at the node scale."""
    measurement = prepare(network, request)
    request, notes = measurement.request, measurement.notes
    normalising_weight = choose_normalising_weight(measurement.whole.coupled, request)
    (level,) = measurement.levels()
    network = level.coupled
    code = _code(network.node_labels, node, "node", network)
    is_focal, subject = network.node_of == code, f"node {clean(str(node))}"
    if layer is not None:
        present = [network.layers[code] for code in network.layer_of[is_focal]]
        is_focal &= network.layer_of == _code(network.layer_labels, layer, "layer", network)
        subject += f" in layer {clean(str(layer))}"
    if not is_focal.any():
        hint = f"; it has some in {listed(present)}" if layer is not None and present else ""
        raise InputError(f"{network.name}: {quoted(subject)} has no arcs{hint}")
    found, _ = diagonals(network, request.changed(aligned=False), normalising_weight)
    scale, row = ("node", code) if layer is None else ("node-layer", int(is_focal.argmax()))
    key = TableKey(
        scale,
        request.selection.weightings[0],
        request.selection.classes[0],
        (*request.layering.spans, "any")[0],
    )

    def total(*names: str) -> float:
        return float(Scales(network, False).total(scale, sum_of(found, key, *names))[row])

    fractions = {name: (total(name), total(*parts)) for name, parts in DENOMINATORS.items()}
    triangles = _triangles(network, is_focal, request, normalising_weight).slice(
        0, request.order.top
    )
    return Explanation(triangles, subject, request, fractions, notes, network.shape[1] > 1)
