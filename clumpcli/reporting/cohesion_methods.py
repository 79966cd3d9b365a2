"""The methods paragraph's sentences on the cohesion coefficients."""

from collections.abc import Iterator
from itertools import chain

from clumpcli.formulas import PATTERNS
from clumpcli.reporting import references as works
from clumpcli.reporting.methods import Methods
from clumpcli.reporting.null_methods import null_sentences
from clumpcli.wording import joined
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
    if larger := dict.fromkeys(
        scale_words[scale] for scale in request.selection.scales if scale in scale_words
    ):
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


def cohesion_sentences(methods: Methods) -> Iterator[str]:
    return chain(_layers(methods), _weights(methods), _pooling(methods), null_sentences(methods))
