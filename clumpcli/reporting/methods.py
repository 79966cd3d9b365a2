"""Composing a methods paragraph that says what a run did, and collecting the works it cites."""

import re
import textwrap
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Protocol, cast

from clumpcli.measures.facts import RunFacts
from clumpcli.notes import Note
from clumpcli.reporting.references import SOFTWARE, Work
from clumpcli.support.version import __version__
from clumpcli.wording import counted, joined, printable, quoted
from clumpcli.writing.words import number_words, size_words

SYMMETRY_RULE_WORDS = {"max": "larger", "min": "smaller", "mean": "mean", "sum": "sum"}
DUPLICATE_RULE_WORDS = {
    "sum": "summed",
    "mean": "averaged",
    "max": "given their largest weight",
    "first": "given their first weight",
    "last": "given their last weight",
}
NEGATIVE_RULE_SENTENCES = {
    "absolute": "Negative weights were replaced by their absolute values.",
    "drop": "Negative weights were dropped.",
    "only": "Only the negative weights were kept, as absolute values.",
}
MOST_LISTED = 12
ASSUMPTIONS = ("assumed-weighting", "no-seed")  # the topics of `Methods.assumptions`


def without_flag_advice(note: Note) -> Note:
    """Drop a remedy that names a flag. It is for whoever runs the command, not for their reader."""
    names_a_flag = re.search(r"(^|\s)--?[a-z]", note.remedy)
    is_the_seed = note.topic == "seed-drawn"  # a reader needs that too
    return replace(note, remedy="") if names_a_flag and not is_the_seed else note


def _levels(levels: tuple[float, ...]) -> str:
    if len(levels) > MOST_LISTED:
        ends = map(number_words, (min(levels), max(levels)))
        return f"{' to '.join(ends)}, at {len(levels):,} levels"
    return joined(map(number_words, levels)) + (", in turn" if len(levels) > 1 else "")


class DescribedCommand(Protocol):
    """A command that has a methods paragraph, and supplies the words that are its own."""

    def cited_subject(self, methods: "Methods") -> str:
        """Name what is measured, for the first sentence."""

    def methods_sentences(self, methods: "Methods") -> Iterator[str]:
        """Say how it was measured. This follows what the paragraph says of the data."""


class Methods:
    """A run's methods paragraph. If no network was read, it states only what the options fix."""

    def __init__(self, run: RunFacts) -> None:
        self.run, self.request, self.options = run, run.request, run.options
        self.weightings = run.weightings or ("fagiolo",)
        self.is_layered = run.values("layers") != {1}
        self.cited: dict[Work, None] = {}
        self._command = cast(DescribedCommand, run.request.command)
        data = chain(
            self._reading(),
            self._direction(),
            self._own_readings(),
            self._thresholds(),
            self._couplings(),
        )
        measuring = self._command.methods_sentences(self)
        self.account = " ".join(chain([self._opening()], data, measuring))

    @property
    def warnings(self) -> list[Note]:
        """The warnings of the run that is described, without those about describing it."""
        return [note for note in dict.fromkeys(self.run.warnings) if note.topic not in ASSUMPTIONS]

    @property
    def paragraph(self) -> str:
        """The account of what was done, and then every warning that the run has given by now."""
        if not (warnings := self.warnings):
            return self.account
        opening = f"clumpcli gave {counted(len(warnings), 'warning')}."
        sentences = (
            f"({number}{', accepted' if note.is_accepted else ''}) {without_flag_advice(note)}."
            for number, note in enumerate(warnings, 1)
        )
        return printable(" ".join([self.account, opening, *sentences]))

    def cite(self, *cited: Work) -> str:
        """Return a citation in brackets, and add the works to the references."""
        self.cited |= dict.fromkeys(cited)
        return f"({'; '.join(work.citation for work in cited)})"

    def _opening(self) -> str:
        subject = self._command.cited_subject(self)
        count = len(self.run.networks)
        networks = "a network" if count == 1 else counted(count, "network")
        data = f", on {networks} of {size_words(self.run)}" if count else ""
        return f"We computed {subject} with clumpcli {__version__} {self.cite(SOFTWARE)}{data}."

    def _reading(self) -> Iterator[str]:
        options = self.options
        if window := options.window:
            length = f"one {window}" if window.isalpha() else f"{window} time units"
            yield f"Events were grouped into windows of {length}, each a layer."
        for declared in options.options():
            value = getattr(options, declared.field_name)
            if declared.methods and (value or type(value) in (int, float)):  # 0 is a choice too
                words = printable(", ".join(value))[:500] if isinstance(value, tuple) else value
                yield declared.methods.format(f"{value:.12g}" if type(value) is float else words)
        if options.for_reading().ignores_weights and self.run.values("weight_column") == {None}:
            yield "Any weights in the data were ignored."
        yield from self._columns()
        if options.layers:
            yield f"Only these layers were used: {printable(', '.join(options.layers))[:500]}."
        has_repeats = self.run.values("has_merged_arcs") != {False}
        repeats = DUPLICATE_RULE_WORDS.get(options.duplicates) if has_repeats else None
        yield "Self-loops were ignored" + (f", and repeated arcs {repeats}." if repeats else ".")
        if options.negative in NEGATIVE_RULE_SENTENCES:
            yield NEGATIVE_RULE_SENTENCES[options.negative]

    def _columns(self) -> Iterator[str]:
        """Say which columns gave the weights and layers, unless their names make that obvious."""
        for fact, role in ("weight_column", "weight"), ("layer_column", "layer"):
            names = [name for name in self.run.values(fact) if name and role not in name.lower()]
            if len(names) == 1:
                is_second_split = role == "layer" and self.options.stack
                verb = "were further divided by" if is_second_split else "came from"
                yield f"{role.capitalize()}s {verb} the column {quoted(names[0], 200)}."

    def _direction(self) -> Iterator[str]:
        options, directions = self.options, self.run.values("direction")
        if rule := options.symmetry_rule:
            has_no_choice = rule == "max" and self.run.values("has_unequal_pairs") == {False}
            is_plain = has_no_choice or (
                set(self.weightings) == {"binary"}
                and not self.request.thresholding.rule
                and rule != "min"
            )
            taken = f", each pair taking the {SYMMETRY_RULE_WORDS[rule]} of its two weights"
            absent = " (0 for an absent arc)" if rule in ("min", "mean") else ""
            yield "Links were made undirected" + ("." if is_plain else f"{taken}{absent}.")
        elif directions == {"undirected"}:
            yield "Links were undirected."
        elif directions == {"directed"} or options.directed:
            yield "Arcs were taken as directed."
        elif options.undirected_layers:
            yield "Other arcs were taken as directed."
        else:
            yield "Arcs were taken as directed, except where the data state otherwise."

    def _own_readings(self) -> Iterator[str]:
        """List the flags that some networks had to themselves, in a table of inputs."""
        names_by_flags = defaultdict(list)
        for name, flags in self.run.own_flags.items():
            if name in self.run.networks:
                names_by_flags[flags].append(name)
        readings = [
            f"{counted(len(names), 'network') if names[1:] else names[0]} with {flags}"
            for flags, names in names_by_flags.items()
        ]
        if len(readings) > MOST_LISTED:
            yield "Each network was read with its own options, as the table of inputs lists them."
        elif readings:
            opening = "Some networks were read with their own options, which take precedence"
            yield f"{opening}: {printable('; '.join(readings))}."

    def _thresholds(self) -> Iterator[str]:
        on_reading = [(rule, (level,)) for rule, level in self.run.values("cut") - {None}]
        thresholding = self.request.thresholding
        asked = [(thresholding.rule, thresholding.levels)] if thresholding.levels else []
        for rule, levels in on_reading + asked:
            if rule == "threshold":
                yield f"Arcs were kept if their absolute weight was at least {_levels(levels)}."
            else:
                where = " in each layer" if self.is_layered else ""
                yield (
                    f"The arcs of largest absolute weight{where} were "
                    f"kept up to a density of {_levels(levels)}, with all ties at the cut."
                )

    def _couplings(self) -> Iterator[str]:
        layering = self.request.layering
        if layering.couple:
            which = "every two" if layering.couple == "all" else "adjacent"
            arcs = f"two-way arcs of weight {number_words(layering.coupling_weight or 1)}"
            yield f"Each node's copies in {which} layers were joined by {arcs}."

    def assumptions(self) -> Iterator[Note]:
        """Yield a warning for each thing that the paragraph had to assume or leave out."""
        if not self.run.weightings:
            yield Note(
                "assumed-weighting",
                "this describes fagiolo, the default for data with weights",
                "give the FILE, or the --weighting that was used",
            )
        if self.request.significance.null and self.request.significance.seed is None:
            yield Note(
                "no-seed", "this names no seed", "give the --seed that the run used or reported"
            )

    @property
    def bibtex(self) -> str:
        """An entry for each cited work, in the order of first mention."""
        return "\n".join(work.bibtex for work in self.cited)

    def __str__(self) -> str:
        text = textwrap.fill(self.paragraph, 79, break_on_hyphens=False, break_long_words=False)
        return f"{text}\n\n{self.bibtex}"
