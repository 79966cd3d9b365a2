"""The methods paragraph's sentences on the coefficients and the null model."""

import re
from collections.abc import Iterator
from itertools import chain

from clumpcli.core.formulas import PATTERNS
from clumpcli.reporting import references as works
from clumpcli.reporting.methods import Methods
from clumpcli.wording import counted, joined
from clumpcli.writing.words import number_words, triad_words

TRIANGLE_COUNTS = {
    "binary": ("1, whatever its weights", [works.FAGIOLO]),
    "fagiolo": ("the geometric mean of its weights", [works.ONNELA, works.FAGIOLO]),
    "dedomenico": ("the product of its weights", [works.ZHANG, works.DE_DOMENICO]),
    "continuous": ("the squared geometric mean of its weights", [works.FARDET]),
    "barrat": (
        "the arithmetic mean of the two weights in the triad that it closes",
        [works.BARRAT, works.CLEMENTE],
    ),
    "clemente-grassi": (
        "its weights as in the arithmetic formulas of the taxonomy's appendix",
        [works.CLEMENTE],
    ),
}
NULLS = {
    "matched": "rewired by swaps of arcs that keep every in-, out- and bilateral degree",
    "rewire": "rewired by swaps of arcs that keep every in- and out-degree",
    "reciprocal": "rewired by swaps of arcs that keep every in-, out- and bilateral degree",
    "strength": "rewired by swaps of arcs that keep every in- and out-degree",
    "weights": "with the same arcs and shuffled weights",
    "relabel": "in which the active nodes of each layer were permuted",
}
# What each null model allows for.
EXPLANATIONS = {
    "matched": "the degrees, the two-way pairs and the sizes of the nodes",
    "rewire": "the degrees alone",
    "reciprocal": "the degrees and the two-way pairs",
    "strength": "the degrees and the strengths",
    "weights": "the same arcs with shuffled weights",
    "relabel": "unrelated layers",
}


def _layers(methods: Methods) -> Iterator[str]:
    layering = methods.request.layering
    if layering.jumps == "free":
        yield f"Each side of a triangle could lie in any layer {methods.cite(works.COZZO)}."
    elif methods.run.networks and methods.is_layered and not layering.couple:
        is_joined = True in methods.run.values("has_joined_layers")
        yield (
            "Triangles changed layer only along arcs between layers."
            if is_joined
            else "No arcs joined the layers, so every triangle lay within one."
        )
    if spans := [span for span in layering.spans if span != "any"]:
        elements = "sides" if layering.jumps == "free" else "corners"
        number = f"the number of layers of their {elements} ({', '.join(spans)})"
        yield f"Triangles and triads were split by {number}."


def _weights(methods: Methods) -> Iterator[str]:
    request = methods.request
    counts = []
    for name in methods.weightings:
        meaning, cited = TRIANGLE_COUNTS[name]
        counts.append(f"{meaning} {methods.cite(*cited)}")
    yield f"A triangle counted {'; or, in turn, '.join(counts)}."
    if methods.options.negative == "signed":
        yield f"It took the product of its three signs {methods.cite(works.COSTANTINI)}."
    if request.scale_dependent(methods.weightings):
        yield f"Weights were divided by {_divisor(methods)}."
    if classes := [name for name in request.selection.classes if name not in PATTERNS]:
        if classes != ["total"]:
            noun = "classes" if len(classes) > 1 else "class"
            yield f"We report the {joined(classes)} {noun} of triangles."
        elif methods.run.values("direction") != {"undirected"}:
            yield "Triangles of all directions were counted together."
    if patterns := [name for name in request.selection.classes if name in PATTERNS]:
        yield f"We report the directed closures {joined(patterns)} {methods.cite(works.YIN)}."


def _divisor(methods: Methods) -> str:
    request, divisors = methods.request, methods.run.values("normalising_weight")
    largest = (
        "the largest absolute weight" if methods.options.negative == "signed" else "the largest"
    )
    if request.arithmetic.max_weight and not request.arithmetic.shares_max_weight:
        return number_words(request.arithmetic.max_weight)
    if len(divisors) > 1:
        return f"{largest} of their own network"
    scope = " of all the networks" if request.arithmetic.shares_max_weight else ""
    return largest + scope + "".join(f" ({divisor:.7g})" for divisor in divisors)


def _pooling(methods: Methods) -> Iterator[str]:
    request = methods.request
    scale_words = {
        "node": "a node",
        "group": "a group of nodes",
        "layer": "a layer",
        "global": "the whole network",
    }
    if not methods.is_layered:
        scale_words["layer"] = scale_words["global"]
        del scale_words["node"]
    scales = [scale for scale in request.selection.scales if scale in scale_words]
    if larger := dict.fromkeys(scale_words[scale] for scale in scales):
        averaged = "node-layer" if methods.is_layered else "node"
        how = (
            f"means of {averaged} values"
            if request.arithmetic.average
            else "ratios of summed triangles to summed triads"
        )
        yield f"Values for {joined(larger)} are {how}."
    if "group" in request.selection.scales:
        yield "A group's triangles and triads were counted in the whole network."
    few = "without any triad"
    if request.arithmetic.min_triads:
        few = f"resting on fewer than {triad_words(request.arithmetic.min_triads, methods.run)}"
    fate = "set to 0" if request.arithmetic.undefined == "zero" else "left undefined"
    yield f"A value {few} was {fate}."
    if methods.options.isolated:
        yield "Nodes without arcs were included."
    elif request.selection.aligned:
        yield "Every node was counted in every layer."


def _moves_all_layers_together(methods: Methods) -> bool:
    request = methods.request
    is_matched = request.significance.null_model == "matched"
    return is_matched and request.layering.jumps == "free" and methods.is_layered


def _null_construction(methods: Methods, name: str) -> str:
    words = NULLS[name]
    if methods.run.values("direction") == {"undirected"}:
        words = re.sub("in-(, out-)? and (out-|bilateral )", "", words).replace("arcs", "edges")
    if name != "relabel" and methods.is_layered:
        is_apart = methods.run.values("has_joined_layers") == {False}
        is_apart |= methods.request.layering.jumps == "free"
        words += ", within each layer" + ("" if is_apart else " and each pair of layers")
    if words.startswith("rewired"):
        words = words.replace("rewired", "rewired, as far as their density allowed,")
        words += f" {methods.cite(works.MASLOV)}"
    if name == "strength" and methods.run.values("is_weighted") != {False}:
        words += ", with the weights then annealed towards every strength"
    return words


def _matching(methods: Methods) -> Iterator[str]:
    """Say what `matched` keeps besides the degrees."""
    if _moves_all_layers_together(methods):
        yield (
            "The ties of two nodes in all layers moved together, and swapped only with those of a "
            "pair tied in the same layers and directions."
        )
    if methods.options.negative == "signed":
        yield "Only ties of the same signs were swapped."
    if set(methods.weightings) != {"binary"} and methods.run.values("is_weighted") != {False}:
        where = " in each layer" if methods.is_layered else ""
        yield (
            f"Log weights were fitted{where} by least squares to "
            "an effect of each end and, given 20 more ties than effects, the product of the two "
            f"{methods.cite(works.TUKEY)}. Each sample permuted the residuals among similar "
            "ties, in up to ten bins of fitted value, removed their own fit and restored their "
            "sum of squares. It then took the observed weights in the order of fitted value plus "
            "residual."
        )


def meaning_of_null(model: str) -> Iterator[str]:
    """Say what a small p shows under this null model, and what it does not."""
    yield (
        f"A small p means more triangles than {EXPLANATIONS[model]} explain, or fewer if z is "
        "negative."
    )
    yield (
        "It does not show that ties form to close triangles, as nearness in space, groups of nodes "
        "and the projection of two-mode data also give more."
    )
    if model == "matched":
        yield (
            'The model "matched" is clumpcli\'s own approximate method, checked only by '
            "simulation, so its p-values are not exact."
        )


def _null_test(methods: Methods) -> Iterator[str]:
    request, test = methods.request, methods.request.significance
    if not (test.null and test.null_model):
        return
    samples = counted(test.null, "random network")
    seed = "" if test.seed is None else f", drawn with seed {test.seed}"
    model = f'the null model "{test.null_model}"'
    yield f"Each value was compared with {samples} from {model}{seed}."
    yield f"These were networks {_null_construction(methods, test.null_model)}."
    if test.null_model == "matched":
        yield from _matching(methods)
    if request.thresholding.rule:
        yield f"They were drawn after the {request.thresholding.rule} was applied."
    if request.layering.couple:
        yield "The arcs between a node's copies were added to them afterwards."
    apart = ["coefficient", "scale"]
    if len(methods.run.networks) > 1:
        apart.insert(0, "network")
    yield (
        "The p-values are two-sided and count the observed network as a sample. The q-values "
        f"adjust them for the false discovery rate {methods.cite(works.BENJAMINI)} over the "
        f"defined values, separately for each {joined([*apart, *request.compared])}."
    )
    yield from meaning_of_null(test.null_model)


def cohesion_sentences(methods: Methods) -> Iterator[str]:
    """Say how layers, weights and larger scales were treated, and how values were tested."""
    return chain(_layers(methods), _weights(methods), _pooling(methods), _null_test(methods))
