"""Describing columns, variants and networks in words, for headers, legends and captions."""

from collections.abc import Mapping
from typing import Any

from clumpcli.measures.facts import RunFacts, StudyFacts
from clumpcli.options.measuring import Order
from clumpcli.result_columns import LEVELS
from clumpcli.wording import counted, joined

WORDS = {
    "dedomenico": "De Domenico",
    "fagiolo": "Fagiolo",
    "clemente-grassi": "Clemente-Grassi",
    "barrat": "Barrat",
    "actual": "triangles",
    "potential_central": "central triads",
    "potential_end": "end triads",
    "battiston_1": "Battiston 1",
    "battiston_2": "Battiston 2",
    "brodka": "Br\u00f3dka",
    "criado": "Criado",
    "barrett": "Barrett",
}
WHOLE_NETWORK = "whole network"
# The caption of a `--wide-by` table says this, and `--expect` goes by it.
SIDE_BY_SIDE = {"layer": "The layers are side by side", "file": "The files are side by side"}
ALL_LAYERS = "All layers"


def column_words(name: str) -> str:
    """Return a result column's name for people, such as "in-degree" for `degree_in`."""
    kind, _, way = name.partition("_")
    if kind in ("degree", "strength"):
        return f"{way}-{kind}" if way in ("in", "out") else f"{way} {kind}"
    return WORDS.get(name, name.replace("_", " "))


def number_words(number: float) -> str:
    """Return a number with all its digits, so that it can be typed again as an option."""
    return repr(float(number)).removesuffix(".0")


def _value_words(key: str, value: Any, with_noun: bool) -> str:
    if key in LEVELS:
        return f"{key} {number_words(value)}"
    if key == "span":
        return "any span" if value == "any" else f"in {counted(int(value), 'layer')}"
    if key not in ("weighting", "class"):
        return str(value)
    words = WORDS.get(value, value)
    return f"{words} {key}" if with_noun else words


def variant_words(variant: Mapping[str, Any], with_nouns: bool = False) -> str:
    """Describe a variant, as in "Fagiolo, out" or, with nouns, "Fagiolo weighting, out class"."""
    return ", ".join(_value_words(key, value, with_nouns) for key, value in variant.items())


def _count_or_range(run: RunFacts, fact: str, noun: str, per: int = 1) -> str:
    least, most = min(run.values(fact)) // per, max(run.values(fact)) // per
    return counted(most, noun) if least == most else f"{least:,} to {most:,} {noun}s"


def size_words(run: RunFacts) -> str:
    """Describe the networks, as in "19 nodes, 4 layers and 372 weighted, directed arcs"."""
    weighted, directions = run.values("is_weighted"), run.values("direction")
    holds = {
        "weighted": weighted == {True},
        "unweighted": weighted == run.values("has_merged_arcs") == {False},  # repeats add weight
        "directed": directions == {"directed"},
        "undirected": directions == {"undirected"},
    }
    kinds = ", ".join(kind for kind, is_so in holds.items() if is_so)
    link, arcs_per_link = ("edge", 2) if holds["undirected"] else ("arc", 1)
    links = _count_or_range(run, "arcs", f"{kinds} {link}".strip(), arcs_per_link)
    return joined(
        [_count_or_range(run, "nodes", "node"), _count_or_range(run, "layers", "layer"), links]
    )


def read_line(run: RunFacts) -> str:
    """Return the sentence under a table that says what was read."""
    first, *others = run.networks
    subject = f"{len(run.networks):,} networks" if others else first
    layering = run.request.layering
    is_joined = (
        True in run.values("has_joined_layers") or layering.couple or layering.jumps == "free"
    )
    line = f"Read {subject}: {size_words(run)}."
    if run.request.coefficients and run.values("layers") != {1} and not is_joined:
        line += " Each layer was measured apart."
    return line


def _design_words(study: StudyFacts) -> str:
    if study.design == "score":
        return f"slopes per unit of {study.column}"
    if study.design == "several groups":
        return f"{len(study.groups)} groups by {study.column}"
    sides = f"a is {study.groups[0]}, b is {study.groups[1]}"
    return f"{sides}, paired by {study.paired_by}" if study.design == "pairs" else sides


def study_words(run: RunFacts) -> str:
    """Say what was compared, and what makes the numbers differ from plain values."""
    study, thresholding = run.study, run.request.thresholding
    assert study
    parts = [_design_words(study)]
    if len(levels := thresholding.levels) > 1:
        extent = f"{number_words(min(levels))} to {number_words(max(levels))}"
        parts.append(f"areas under the curves over {thresholding.rule} {extent}")
    if study.covariates:
        adjusted = {"score": "adjusted", "several groups": "F adjusted"}
        opening = adjusted.get(study.design, "differences adjusted")
        parts.append(f"{opening} for {joined(study.covariates)}")
    return ", ".join(parts)


def triad_words(count: int, run: RunFacts) -> str:
    """Describe a `--min-triads` count, which is of directed triads even in undirected networks."""
    is_undirected = run.values("direction") == {"undirected"}
    explanation = " (two undirected edges form 8)" if is_undirected else ""
    return counted(count, "directed triad") + explanation


def ranking_words(order: Order, by_mean: bool = False) -> str:
    """Describe the rows that `--top` kept, as in "the 5 highest by closure"."""
    if not (order.sort and order.top):
        return ""
    end = "lowest" if order.ascending else "highest"
    mean = "mean " if by_mean else ""
    return f"the {order.top:,} {end} by {mean}{column_words(order.sort)}"
