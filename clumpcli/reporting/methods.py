"""A paragraph that says what a run did, and the works that it cites."""

import re
import textwrap
from collections.abc import Iterable, Iterator
from itertools import chain

from clumpcli.errors import Caution, counted, printable, quoted
from clumpcli.formulas import PATTERNS
from clumpcli.measures.coefficients import normalising_weight
from clumpcli.measures.outline import Outline, Study
from clumpcli.measures.results import prepare
from clumpcli.network import Network
from clumpcli.options import ReadOptions
from clumpcli.reporting import references as works
from clumpcli.reporting.references import Work
from clumpcli.request import CUTS, Request
from clumpcli.support.version import __version__
from clumpcli.writing.words import joined, number_words, size_words, triad_words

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
SYMMETRIES = {"max": "larger", "min": "smaller", "mean": "mean", "sum": "sum"}
REPEATS = {
    "sum": "summed",
    "mean": "averaged",
    "max": "given their largest weight",
    "first": "given their first weight",
    "last": "given their last weight",
}
SIGNS = {
    "absolute": "Negative weights were replaced by their absolute values.",
    "drop": "Negative weights were dropped.",
    "only": "Only the negative weights were kept, as absolute values.",
}
NULLS = {
    "rewire": "rewired by swaps of arcs that keep every in- and out-degree",
    "reciprocal": "rewired by swaps of arcs that keep every in-, out- and bilateral degree",
    "strength": (
        "rewired by swaps of arcs that keep every in- and out-degree, with the weights then "
        "annealed towards every in- and out-strength"
    ),
    "weights": "with the same arcs and shuffled weights",
    "relabel": "in which the active nodes of each layer were permuted",
}
MOST_LISTED = 12


def _levels(levels: tuple[float, ...]) -> str:
    if len(levels) > MOST_LISTED:
        ends = map(number_words, (min(levels), max(levels)))
        return f"{' to '.join(ends)}, at {len(levels):,} levels"
    return joined(map(number_words, levels)) + (", in turn" if len(levels) > 1 else "")


class Methods:
    """Without networks in the study, it states only what the flags settle."""

    def __init__(self, study: Study) -> None:
        self.study, self.request, self.options = study, study.request, study.options
        self.weightings = study.weightings or ("fagiolo",)
        self.is_layered = study.values("layers") != {1}
        self.cited: dict[Work, None] = {}
        data = chain(self._opening(), self._reading(), self._direction(), self._cuts())
        self.paragraph = " ".join(
            chain(data, self._layers(), self._weights(), self._pooling(), self._null())
        )

    def _cite(self, *cited: Work) -> str:
        self.cited |= dict.fromkeys(cited)
        return f"({'; '.join(work.citation for work in cited)})"

    def _opening(self) -> Iterator[str]:
        request, count = self.request, len(self.study.networks)
        if request.command == "degrees":
            subject = "degrees and strengths"
        elif request.command == "multiplex":
            authors = works.BATTISTON, works.BRODKA, works.CRIADO, works.BARRETT
            subject = f"multiplex clustering coefficients {self._cite(*authors)}"
        else:
            names = ["closure"] if request.has_only_patterns else request.coefficients
            subject = f"{joined(names)} coefficients {self._cite(works.TAXONOMY)}"
        networks = "a network" if count == 1 else counted(count, "network")
        data = f", on {networks} of {size_words(self.study)}" if count else ""
        yield f"We computed {subject} with clumpcli {__version__}{data}."

    def _reading(self) -> Iterator[str]:
        options = self.options
        if window := options.window:
            length = f"one {window}" if window.isalpha() else f"{window} time units"
            yield f"Events were grouped into windows of {length}, each a layer."
        if options.stack:
            yield "The files or sheets were stacked as layers."
        yield from self._columns()
        if options.layers:
            yield f"Only these layers were used: {printable(', '.join(options.layers))[:500]}."
        if options.square:
            yield "Only names on both axes of the matrix were kept."
        if options.ignore_case:
            yield "Labels that differ only in letter case were merged."
        if options.skip_bad_rows:
            yield "Malformed rows were skipped."
        has_repeats = self.study.values("has_merged_arcs") != {False}
        repeats = REPEATS.get(options.duplicates) if has_repeats else None
        yield "Self-loops were ignored" + (f", and repeated arcs {repeats}." if repeats else ".")
        if options.negative in SIGNS:
            yield SIGNS[options.negative]

    def _columns(self) -> Iterator[str]:
        """Those whose names say more than their role."""
        for fact, role in ("weight_column", "weight"), ("layer_column", "layer"):
            names = [name for name in self.study.values(fact) if name and role not in name.lower()]
            if len(names) == 1:
                verb = (
                    "were further divided by"
                    if role == "layer" and self.options.stack
                    else "came from"
                )
                yield f"{role.capitalize()}s {verb} the column {quoted(names[0], 200)}."

    def _direction(self) -> Iterator[str]:
        options, directions = self.options, self.study.values("direction")
        if options.transpose:
            yield "Every arc was reversed."
        if rule := options.blend:
            has_no_choice = rule == "max" and self.study.values("has_unequal_pairs") == {False}
            is_plain = has_no_choice or (
                set(self.weightings) == {"binary"} and not self.request.cut and rule != "min"
            )
            blend = f", each pair taking the {SYMMETRIES[rule]} of its two weights"
            absent = " (0 for an absent arc)" if rule in ("min", "mean") else ""
            yield "Links were made undirected" + ("." if is_plain else f"{blend}{absent}.")
        elif directions == {"undirected"}:
            yield "Links were undirected."
        elif directions == {"directed"} or options.directed:
            yield "Arcs were taken as directed."
        else:
            yield "Arcs were taken as directed, except where the data state otherwise."

    def _cuts(self) -> Iterator[str]:
        on_reading = [(rule, (level,)) for rule, level in self.study.values("cut") - {None}]
        asked = [(rule, self.request.variants[rule]) for rule in CUTS if rule == self.request.cut]
        for rule, levels in on_reading + asked:
            if rule == "threshold":
                yield f"Arcs were kept if their absolute weight was at least {_levels(levels)}."
            else:
                yield (
                    f"The arcs of largest absolute weight{' in each layer' * self.is_layered} were "
                    f"kept up to a density of {_levels(levels)}, with all ties at the cut."
                )

    def _layers(self) -> Iterator[str]:
        request = self.request
        if request.couple:
            which = "every two" if request.couple == "all" else "adjacent"
            weight = number_words(request.coupling_weight or 1)
            arcs = f"two-way arcs of weight {weight}"
            yield f"Each node's copies in {which} layers were joined by {arcs}."
        if request.command == "multiplex":
            shared = counted(request.shared_layers or 1, "layer")
            yield f"For Bródka's coefficient, neighbours were linked in at least {shared}."
        if request.command != "compute":
            return
        if request.jumps == "free":
            yield f"Each side of a triangle could lie in any layer {self._cite(works.COZZO)}."
        elif self.study.networks and self.is_layered and not request.couple:
            is_joined = True in self.study.values("has_joined_layers")
            yield (
                "Triangles changed layer only along arcs between layers."
                if is_joined
                else "No arcs joined the layers, so every triangle lay within one."
            )
        if spans := [span for span in request.spans if span != "any"]:
            parts = "sides" if request.jumps == "free" else "corners"
            number = f"the number of layers of their {parts} ({', '.join(spans)})"
            yield f"Triangles and triads were split by {number}."

    def _weights(self) -> Iterator[str]:
        request = self.request
        if request.command != "compute":
            return
        counts = []
        for name in self.weightings:
            meaning, cited = TRIANGLE_COUNTS[name]
            counts.append(f"{meaning} {self._cite(*cited)}")
        yield f"A triangle counted {'; or, in turn, '.join(counts)}."
        if self.options.negative == "signed":
            yield f"It took the product of its three signs {self._cite(works.COSTANTINI)}."
        if request.scale_bound(self.weightings):
            yield f"Weights were divided by {self._unit()}."
        if classes := [name for name in request.classes if name not in PATTERNS]:
            if classes != ["total"]:
                noun = "classes" if len(classes) > 1 else "class"
                yield f"We report the {joined(classes)} {noun} of triangles."
            elif self.study.values("direction") != {"undirected"}:
                yield "Triangles of all directions were counted together."
        if patterns := [name for name in request.classes if name in PATTERNS]:
            yield f"We report the directed closures {joined(patterns)} {self._cite(works.YIN)}."

    def _unit(self) -> str:
        request, units = self.request, self.study.values("unit")
        largest = (
            "the largest absolute weight" if self.options.negative == "signed" else "the largest"
        )
        if request.max_weight and not request.shares_max_weight:
            return number_words(request.max_weight)
        if len(units) > 1:
            return f"{largest} of their own network"
        scope = " of all the networks" if request.shares_max_weight else ""
        return largest + scope + "".join(f" ({unit:.7g})" for unit in units)

    def _pooling(self) -> Iterator[str]:
        request = self.request
        if request.command != "compute":
            return
        wholes = {"node": "a node", "layer": "a layer", "global": "the whole network"}
        if not self.is_layered:
            wholes = {"layer": wholes["global"], "global": wholes["global"]}
        if larger := dict.fromkeys(wholes[scale] for scale in request.scales if scale in wholes):
            parts = "node-layer" if self.is_layered else "node"
            how = (
                f"means of {parts} values"
                if request.average
                else "ratios of summed triangles to summed triads"
            )
            yield f"Values for {joined(larger)} are {how}."
        few = "without any triad"
        if request.min_triads:
            few = f"resting on fewer than {triad_words(request.min_triads, self.study)}"
        fate = "set to 0" if request.undefined == "zero" else "left undefined"
        yield f"A value {few} was {fate}."
        if self.options.isolated:
            yield "Nodes without arcs were included."
        elif request.aligned:
            yield "Every node was counted in every layer."

    def _null(self) -> Iterator[str]:
        request = self.request
        if not (request.null and request.null_model):
            return
        model = NULLS[request.null_model]
        if self.study.values("direction") == {"undirected"}:
            model = re.sub("in-(, out-)? and (out-|bilateral )", "", model).replace("arcs", "edges")
        if request.null_model != "relabel" and self.is_layered:
            is_apart = self.study.values("has_joined_layers") == {False}
            model += ", within each layer" + ("" if is_apart else " and each pair of layers")
        if model.startswith("rewired"):
            model += f" {self._cite(works.MASLOV)}"
        seed = "" if request.seed is None else f", drawn with seed {request.seed}"
        samples = counted(request.null, "random network")
        yield f"Each value was compared with {samples} {model}{seed}."
        yield (
            "The p-values are two-sided and count the observed network as a sample; q-values "
            "control the false discovery rate over all defined values of a coefficient and scale "
            f"{self._cite(works.BENJAMINI)}."
        )

    def doubts(self) -> Iterator[str]:
        """What the paragraph has had to assume or leave out."""
        if not self.study.weightings:
            yield Caution(
                "this describes fagiolo, the default for data with weights; give the FILE, or the "
                "--weighting that was used"
            )
        if self.request.null and self.request.seed is None:
            yield Caution("this names no seed; give the --seed that the run used or reported")

    @property
    def bibtex(self) -> str:
        return "\n".join(work.bibtex for work in self.cited)

    def __str__(self) -> str:
        return f"{textwrap.fill(self.paragraph, 79, break_on_hyphens=False)}\n\n{self.bibtex}"


def study_without_measuring(
    networks: Iterable[Network], request: Request, options: ReadOptions
) -> Study:
    study = Study(request, options)
    for network in networks:
        _, coupled, own, _ = prepare(network, request)
        study.networks[network.name] = Outline.of(network, own, normalising_weight(coupled, own))
    if request.shares_max_weight and study.networks:
        unit = max(study.values("unit"))
        study.networks = {name: each._replace(unit=unit) for name, each in study.networks.items()}
    return study
