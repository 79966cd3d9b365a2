"""The methods paragraph's sentences on the test against a null model."""

import re
from collections.abc import Iterator

from clumpcli.reporting import references as works
from clumpcli.reporting.methods import Methods
from clumpcli.wording import counted, joined

NULLS = {
    "matched": "rewired by swaps of arcs that keep every in-, out- and bilateral degree",
    "rewire": "rewired by swaps of arcs that keep every in- and out-degree",
    "reciprocal": "rewired by swaps of arcs that keep every in-, out- and bilateral degree",
    "strength": "rewired by swaps of arcs that keep every in- and out-degree",
    "weights": "with the same arcs and shuffled weights",
    "relabel": "in which the active nodes of each layer were permuted",
}


def _moves_all_layers_together(methods: Methods) -> bool:
    request = methods.request
    is_matched = request.significance.null_model == "matched"
    return is_matched and request.layering.jumps == "free" and methods.is_layered


def _construction(methods: Methods, name: str) -> str:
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
        yield (
            f"Log weights were fitted{' in each layer' * methods.is_layered} by least squares to "
            "an effect of each end and, given 20 more ties than effects, the product of the two "
            f"{methods.cite(works.TUKEY)}. Each sample permuted the residuals among similar "
            "ties, in up to ten bins of fitted value, removed their own fit and restored their "
            "sum of squares. It then took the observed weights in the order of fitted value plus "
            "residual."
        )


def null_sentences(methods: Methods) -> Iterator[str]:
    request, test = methods.request, methods.request.significance
    if not (test.null and test.null_model):
        return
    samples = counted(test.null, "random network")
    seed = "" if test.seed is None else f", drawn with seed {test.seed}"
    model = f'the null model "{test.null_model}"'
    yield f"Each value was compared with {samples} from {model}{seed}."
    yield f"These were networks {_construction(methods, test.null_model)}."
    if test.null_model == "matched":
        yield from _matching(methods)
    if request.thresholding.rule:
        yield f"They were drawn after the {request.thresholding.rule} was applied."
    if request.layering.couple:
        yield "The arcs between a node's copies were added to them afterwards."
    apart = ["network"] * (len(methods.run.networks) > 1) + ["coefficient", "scale"]
    yield (
        "The p-values are two-sided and count the observed network as a sample. The q-values "
        f"control the false discovery rate {methods.cite(works.BENJAMINI)} over the defined "
        f"values, separately for each {joined([*apart, *request.compared])}."
    )
