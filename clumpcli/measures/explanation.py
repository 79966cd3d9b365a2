"""Listing the triangles behind one node's coefficients. The listing does not use the engine."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import product

import numpy as np
import pyarrow as pa

from clumpcli.core.coefficients import choose_normalising_weight, count_triangles
from clumpcli.core.engine.matrices import opposite
from clumpcli.core.formulas import DENOMINATORS, expand
from clumpcli.core.network import Network
from clumpcli.core.scales import Scales, TableKey
from clumpcli.errors import InputError
from clumpcli.measures.measurement import prepare, recipe_for
from clumpcli.notes import Note
from clumpcli.reading import clean
from clumpcli.request import Request
from clumpcli.support.arrays import Floats, Ints, Mask, labelled, string, strings, to_arrow
from clumpcli.support.machine import require_memory
from clumpcli.support.sorting import starts_of
from clumpcli.wording import listed, quoted

# A directed triangle has one arc on each side of the walk focal -> second -> third -> focal. Its
# word has a letter for each side: o if the arc runs with the walk, and i if against it. A triangle
# can be walked both ways round, and only one way matches a word here, so it is listed once.
CLASS_OF_WORD = {"ooi": "out", "ioo": "in", "ooo": "cycle", "oio": "middleman"}
BYTES_PER_TRIANGLE = 200
CORNERS = ("", "second_", "third_")
SIDES = ("to_second", "across", "to_third")


@dataclass
class Explanation:
    """The triangles of one node, and the fractions that they add up to."""

    triangles: pa.Table  # the largest contribution first
    subject: str
    request: Request
    fractions: dict[str, tuple[float, float]]  # each coefficient's numerator and denominator
    notes: list[Note]
    layered: bool  # whether the network has more than one layer


def _label_index(labels: pa.Array, label: object, kind: str, network: Network) -> int:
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
    """Return the closed three-step walks from the `focal` corners, as three arrays of half-edges.

    `corner_of` maps each vertex to its corner: the vertex itself, or its node under free jumps.
    """
    start = corner_of[network.pairs.ends()]
    end = opposite(start)
    walks = []
    leaving = np.flatnonzero(np.isin(start, focal))
    between_neighbours = np.flatnonzero(np.isin(start, end[leaving]) & np.isin(end, end[leaving]))
    total = 0
    for corner in focal:
        spokes = leaving[start[leaving] == corner]
        spokes = spokes[np.argsort(end[spokes], kind="stable")]
        bounds = starts_of(end[spokes], len(corner_of) + network.shape[0])
        ways_out, ways_back = (np.diff(bounds)[side[between_neighbours]] for side in (start, end))
        ways = ways_out * ways_back
        total += 4 * int(ways.sum())
        what = f"{network.name}: listing up to {total:,} triangles"
        require_memory(total * BYTES_PER_TRIANGLE, what, "pick a --layer, or fewer --layers")
        across = between_neighbours.repeat(ways)
        way = np.arange(len(across)) - (np.cumsum(ways) - ways).repeat(ways)
        out, back = np.divmod(way, ways_back.repeat(ways))
        walks.append(
            (spokes[bounds[start[across]] + out], across, spokes[bounds[end[across]] + back] ^ 1)
        )
    return list(map(np.concatenate, zip(*walks, strict=True)))


def _terms_by_word(request: Request) -> dict[str, list[tuple[float, list[float]]]]:
    """Map each word to the terms that count such a triangle in the `actual` column.

    Each term is given as its multiplier and the power of the weight on each of the three sides.
    """
    terms = defaultdict(list)
    (weighting,), (triangle_class,) = request.selection.weightings, request.selection.classes
    for term, multiplier in expand(weighting, triangle_class, "clustering").items():
        for walked in term, term.mirror:
            directions = [factor.direction.replace("s", "oi") for factor in walked]
            words = ["".join(letters) for letters in product(*directions)]
            for word in words:
                terms[word].append((multiplier / len(words), [factor.power for factor in walked]))
    return terms


def _directed_triangles(
    network: Network, steps: list[Ints], request: Request, normalising_weight: float
) -> tuple[Ints, Ints, list[Floats]]:
    """Return the class, walk index, weights and contribution of each directed triangle."""
    half_edge_weight = np.stack([network.pairs.forward, network.pairs.backward], axis=1).ravel()
    terms = _terms_by_word(request)
    parts = []
    for class_index, word in enumerate(CLASS_OF_WORD):
        weights = np.array(
            [half_edge_weight[step ^ (way == "i")] for step, way in zip(steps, word, strict=True)]
        )
        rows = np.flatnonzero((weights != 0).all(axis=0) & (word in terms))
        weights, contribution = weights[:, rows], np.zeros(len(rows))
        for multiplier, powers in terms.get(word, ()):
            raised = (np.abs(weights) / normalising_weight) ** np.array(powers)[:, None]
            contribution += multiplier * np.copysign(raised, weights).prod(axis=0)
        parts.append((np.full(len(rows), class_index), rows, *weights, contribution))
    classes, rows, *numbers = map(np.concatenate, zip(*parts, strict=True))
    return classes, rows, numbers


def _triangles(
    network: Network, is_focal: Mask, request: Request, normalising_weight: float
) -> pa.Table:
    is_free = request.layering.jumps == "free"
    vertex = network.pairs.ends()
    corner_of = network.node_of if is_free else np.arange(network.pairs.size)
    steps = _walks(network, corner_of, np.unique(corner_of[is_focal]))
    # Under free jumps, each of a triangle's two sides at the node gives half of it to its layer.
    share = (is_focal[vertex[steps[0]]] * 1.0 + is_focal[vertex[steps[2] ^ 1]]) / 2
    a, b, c = (network.layer_of[vertex[step]] for step in steps)
    span = 1 + (a != b) + ((c != a) & (c != b))
    is_kept = share > 0
    if request.layering.spans not in ((), ("any",)):
        is_kept &= span == int(request.layering.spans[0])
    steps = [step[is_kept] for step in steps]
    classes, rows, numbers = _directed_triangles(network, steps, request, normalising_weight)
    numbers[-1] *= share[is_kept][rows]
    starts = [vertex[step[rows]] for step in steps]
    order = np.lexsort((classes, *starts[::-1], -np.abs(numbers[-1])))
    nodes = [labelled(network.node_of[start[order]], network.node_labels) for start in starts]
    layers = [labelled(network.layer_of[start[order]], network.layer_labels) for start in starts]
    columns: dict[str, pa.Array] = {}
    for prefix, node, layer in zip(CORNERS, nodes, layers, strict=True):
        columns[f"{prefix}node"] = node
        if not is_free:
            columns[f"{prefix}layer"] = layer
    if is_free:
        columns |= {f"layer_{side}": layer for side, layer in zip(SIDES, layers, strict=True)}
    columns["weighting"] = labelled(
        np.zeros(len(order), np.int32), strings(request.selection.weightings)
    )
    columns["class"] = labelled(classes[order], strings(CLASS_OF_WORD.values()))
    names = [*(f"weight_{side}" for side in SIDES), "contribution"]
    columns |= {name: to_arrow(values[order]) for name, values in zip(names, numbers, strict=True)}
    return pa.Table.from_pydict(columns)


def explain_node(
    network: Network, node: object, layer: object | None, request: Request
) -> Explanation:
    """Explain a node's coefficients in one layer, or at the node scale if `layer` is None."""
    measurement = prepare(network, request)
    request, notes = measurement.request, measurement.notes
    recipe = recipe_for(request)._replace(aligned=False)
    normalising_weight = choose_normalising_weight(measurement.whole.coupled, recipe)
    (level,) = measurement.levels()
    network = level.coupled
    code = _label_index(network.node_labels, node, "node", network)
    is_focal = network.node_of == code
    subject = f"node {clean(str(node))}"
    if layer is not None:
        present = [network.layers[code] for code in network.layer_of[is_focal]]
        is_focal &= network.layer_of == _label_index(network.layer_labels, layer, "layer", network)
        subject += f" in layer {clean(str(layer))}"
    if not is_focal.any():
        hint = f"; it has some in {listed(present)}" if layer is not None and present else ""
        raise InputError(f"{network.name}: {quoted(subject)} has no arcs{hint}")
    counts = count_triangles(network, recipe, normalising_weight)
    scale, row = ("node", code) if layer is None else ("node-layer", int(is_focal.argmax()))
    key = TableKey(scale, recipe.weightings[0], recipe.classes[0], recipe.spans[0])

    def total(*names: str) -> float:
        return float(Scales(network, False).total(scale, counts.of(key, *names))[row])

    fractions = {name: (total(name), total(*parts)) for name, parts in DENOMINATORS.items()}
    triangles = _triangles(network, is_focal, request, normalising_weight).slice(
        0, request.order.top
    )
    return Explanation(triangles, subject, request, fractions, notes, network.shape[1] > 1)
