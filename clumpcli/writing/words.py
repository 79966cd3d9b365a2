"""Columns, variants and networks in plain words, for headers, legends and captions."""

from collections.abc import Iterable, Mapping
from typing import Any

from clumpcli.errors import counted
from clumpcli.measures.outline import Study
from clumpcli.request import CUTS, Request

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


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def joined(words: Iterable[str]) -> str:
    """As in "a, b and c"."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def column_words(name: str) -> str:
    kind, _, way = name.partition("_")
    if kind in ("degree", "strength"):
        return f"{way}-{kind}" if way in ("in", "out") else f"{way} {kind}"
    return WORDS.get(name, name.replace("_", " "))


def number_words(number: float) -> str:
    """In full, so that it can be typed again."""
    return repr(float(number)).removesuffix(".0")


def _value_words(key: str, value: Any, with_noun: bool) -> str:
    if key in CUTS:
        return f"{key} {number_words(value)}"
    if key == "span":
        return "any span" if value == "any" else f"in {counted(int(value), 'layer')}"
    if key not in ("weighting", "class"):
        return str(value)
    return WORDS.get(value, value) + f" {key}" * with_noun


def variant_words(variant: Mapping[str, Any], with_nouns: bool = False) -> str:
    """As in "Fagiolo, out", or with nouns "Fagiolo weighting, out class"."""
    return ", ".join(_value_words(key, value, with_nouns) for key, value in variant.items())


def _extent(study: Study, fact: str, noun: str, per: int = 1) -> str:
    least, most = min(study.values(fact)) // per, max(study.values(fact)) // per
    return counted(most, noun) if least == most else f"{least:,} to {most:,} {noun}s"


def size_words(study: Study) -> str:
    """As in "19 nodes, 4 layers and 372 weighted, directed arcs"."""
    weighted, directions = study.values("is_weighted"), study.values("direction")
    holds = {
        "weighted": weighted == {True},
        "unweighted": weighted == study.values("has_merged_arcs") == {False},  # repeats are counted
        "directed": directions == {"directed"},
        "undirected": directions == {"undirected"},
    }
    kinds = ", ".join(kind for kind, is_so in holds.items() if is_so)
    link, arcs_per_link = ("edge", 2) if holds["undirected"] else ("arc", 1)
    links = _extent(study, "arcs", f"{kinds} {link}".strip(), arcs_per_link)
    return joined([_extent(study, "nodes", "node"), _extent(study, "layers", "layer"), links])


def read_line(study: Study) -> str:
    first, *others = study.networks
    subject = f"{len(study.networks):,} networks" if others else first
    return f"Read {subject}: {size_words(study)}."


def triad_words(count: int, study: Study) -> str:
    """What `--min-triads` counts."""
    is_undirected = study.values("direction") == {"undirected"}
    unit = " (two undirected edges form 8)" if is_undirected else ""
    return counted(count, "directed triad") + unit


def ranking_words(request: Request) -> str:
    """What `--top` kept."""
    end = "lowest" if request.ascending else "highest"
    return (
        f"the {request.top:,} {end} by {column_words(request.sort)}"
        if request.sort and request.top
        else ""
    )
