"""Every message that a run can give, and how loudly: as a warning, a note or a detail.

A `Note` names its *topic*, which is the one thing that was found. Topics are private. They keep
different findings apart when the notes of many files are merged.

Related topics of warnings share a *kind*. Kinds are public and stable: they end each warning,
`--accept` takes them, and docs/messages.md lists them. So give a new warning a kind that is here
already, if one fits.

A topic that only one place uses need not be listed. It can state its own kind or level, as in
"layout/heavy-arcs" or "note/light-rows".
"""

from collections.abc import Iterable
from typing import NamedTuple

from clumpcli.errors import InputError
from clumpcli.wording import quoted


class Kind(NamedTuple):
    """A kind of warning."""

    meaning: str  # one sentence, for the docs
    topics: str  # with spaces between them


# The numbers may not be the ones that the user wants.
WARNINGS = {
    # Reading
    "header": Kind(
        "A row or column of names may have been read as data, or data as names.",
        "header-as-arc counts-as-arc repeated-header header-is-node ids-as-weights row-numbers "
        "row-numbers-as-nodes",
    ),
    "layout": Kind(
        "The columns or cells may mean something other than they were taken for.",
        "column-order may-be-matrix times-as-weights times-as-nodes sub-columns listed-nodes "
        "rival-link-ends layers-of-ends line-breaks",
    ),
    "ignored-weights": Kind(
        "A column that looks like the weights was ignored.",
        "unused-weights mostly-zero-weights rival-weights",
    ),
    "mixed-rows": Kind(
        "An ignored column tells apart rows that were merged, such as exports and imports.",
        "mirrored-rows networks-merged",
    ),
    "no-reverse-arcs": Kind(
        "No arc has a reverse, though chance would give some, so the data may be undirected.",
        "no-reverse",
    ),
    "nearly-symmetric": Kind(
        "The weights are symmetric but for rounding or a few cells, and were read as directed.",
        "nearly-symmetric odd-cells",
    ),
    "direction": Kind(
        "The file suggests another direction for its arcs than the one that was used.",
        "rows-as-targets reversed-ends layer-direction-overridden contradicted-direction "
        "infomap-direction column-says-undirected",
    ),
    "two-mode": Kind(
        "No label is both a source and a target, so there can be no triangle.", "two-mode"
    ),
    "totals": Kind(
        "A node or a row, such as `World`, may be the total of the others.",
        "summing-nodes total-as-node totals-as-arc",
    ),
    "missing-codes": Kind(
        "A value such as `-99` or `NA` was read as data, and may be a code for a missing one.",
        "missing-codes padding-as-node labelled-weights covariate-codes",
    ),
    "missing-weights": Kind(
        "Some weights are absent, or are errors of a spreadsheet, and were read as 1 or as no arc.",
        "missing-weights unweighted-layers error-cells uncomputed-cells",
    ),
    "decimal-mark": Kind(
        "The mark in a number such as `1.316` may be for decimals or for thousands.",
        "point-for-thousands covariate-thousands",
    ),
    "similar-labels": Kind(
        "Labels that differ only in letter case, blanks or spelling were kept apart.",
        "node-case-variants node-number-variants node-look-alikes node-blank-variants "
        "layer-case-variants layer-number-variants layer-look-alikes similar-values",
    ),
    "unmatched-nodes": Kind(
        "Two lists of nodes do not match, such as a matrix's rows and columns, or two layers.",
        "odd-pair one-axis-kept undeclared-nodes no-shared-nodes",
    ),
    "encoding": Kind("The labels look garbled in the encoding that was tried.", "garbled-labels"),
    "times": Kind("Times may have been put in the wrong windows.", "times-near-1970 long-spells"),
    "skipped-rows": Kind(
        "Rows that may be arcs were skipped, as bad rows or as comments.",
        "bad-rows comments-like-arcs where-not-numbers",
    ),
    "skipped-parts": Kind(
        "A sheet, variable or file that may hold the network was left out, or a hidden one read.",
        "skipped-arcs hidden-sheet hidden-sheets matlab-objects",
    ),
    "cut-short": Kind("The file has fewer rows than it declares.", "cut-short"),
    # Measuring
    "different-scales": Kind(
        "Each file's weights were divided by its own largest, so the files are not on one scale.",
        "different-scales",
    ),
    "layers-apart": Kind("No arcs join the layers, so no triangle can cross them.", "layers-apart"),
    "layer-order": Kind(
        "`--couple adjacent` joins layers that may not follow each other.",
        "coupled-across-gap coupled-out-of-order",
    ),
    "isolated-nodes": Kind("A mean leaves out the nodes without arcs.", "mean-without-isolated"),
    "no-arcs-left": Kind("A threshold or a density leaves no arcs.", "no-arcs-left"),
    "sort-order": Kind(
        "`--sort` puts the least significant rows first.", "least-significant-first"
    ),
    # Testing
    "no-seed": Kind(
        "No `--seed` was given, so the random numbers cannot be had again without the one drawn.",
        "seed-drawn no-seed",
    ),
    "weak-test": Kind(
        "The null model or the groups leave too little to vary, so a large p says little.",
        "cannot-rewire nothing-to-move equal-weights relabelling-is-idle too-few-subjects",
    ),
    "false-alarms": Kind(
        "The test does not suit the data, so noise may come out significant.",
        "correlations-tested reciprocity-lost sizes-lost signs-lost overlap-lost matched-misled "
        "strengths-missed repeated-subjects skewed-and-unequal small-wide-group",
    ),
    "confounded": Kind(
        "The subjects also differ in density or mean weight, which clustering follows.",
        "unequal-density unequal-weight",
    ),
    "subjects-left-out": Kind(
        "Some subjects do not count, as when they lack a network, a condition or a covariate.",
        "rows-without-network subjects-left-out subject-fitted-exactly",
    ),
    "subject-order": Kind(
        "Subjects may have the wrong rows of their table, as their order or their session differs.",
        "subjects-out-of-order other-session",
    ),
    "text-covariate": Kind(
        "A covariate that is mostly numbers was taken as categories.", "covariate-as-categories"
    ),
    # Running and writing
    "failed-file": Kind("A file of a batch failed, and was left out.", "failed-file"),
    "weak-check": Kind(
        "`--expect` leaves out a sheet or a file, or compares with a loose tolerance.",
        "sheet-not-compared not-expected loose-tolerance",
    ),
    "assumed-weighting": Kind(
        "`clump cite` had no file, and describes the default weighting.", "assumed-weighting"
    ),
    "partial-picture": Kind(
        "A picture leaves out panels, lines or letters.",
        "panels-left-out lines-left-out missing-letters",
    ),
}

# Something was done that the user might not expect.
NOTES = frozenset(
    """
    not-utf-8 first-sheet skipped-parts pickled-arrays ids-as-labels link-ends merged-case
    arc-as-header numbering-as-arc no-header guessed-ends rival-column dates-beside-clock
    unused-times unused-layers unused-attributes totals total-layer significance-marks
    numbered-blocks respelt-names matched-by-position compound-labels ambiguous-split
    self-loops diagonal repeated-arcs unequal-pairs direction-overridden
    node-names-from-zero layer-names-from-zero unnamed-nodes unnamed-layers
    shared-node-names shared-layer-names layers-out-of-order shared-largest-weight
    scale-of-chosen-layers no-reverse-hinted could-be-stacked coefficient-left-empty span-too-wide
    no-patterns top-splits-tie nothing-to-couple couplings-ignored tie-at-density
    density-not-reached too-few-samples only-weights-move binary-ignores-weights
    relabelling-keeps-span-1 groups-guessed groups-by-position groups-from-zero
    nodes-without-group undefined-subjects too-few-permutations
    where-unmatched title-rows footnotes skipped-text empty-cells unused-direction
    subjects-by-position one-huge-weight
    formula-labels merged-notes resumed rows-not-stacked comparison written
    """.split()
)

# The file or a flag plainly asked for it.
DETAILS = frozenset(
    """
    stated-undirected two-mode-by-chance no-reverse-by-chance decimal-comma weight-unit
    guessed-weight label-column zero-weights unit-diagonal missing-marks missing-edges
    ucinet-missing time-spelling node-names-from-variable layer-names-from-variable
    one-axis-dropped other-layers unwanted-sign made-positive dropped-nodes repeats-as-asked
    flattened flattened-loops node-case-merged layer-case-merged node-blanks-merged
    largest-of-chosen-layers coupled strengths-near shared-weight
    tiny-values direction-column-moot header-as-named
    """.split()
)

KIND_OF_TOPIC = {topic: name for name, kind in WARNINGS.items() for topic in kind.topics.split()}


def kind_of_topic(topic: str) -> str:
    """Return the kind of a warning's topic, or "" for that of a note or a detail."""
    stated, slash, _ = topic.partition("/")
    if slash:
        return stated if stated in WARNINGS else ""
    return KIND_OF_TOPIC.get(topic, "")


def check_kinds(flag: str, given: Iterable[str]) -> tuple[str, ...]:
    """Return the kinds of warning that a user named. An unknown one is an error."""
    kinds = tuple(dict.fromkeys(str(name).strip(" []").lower().replace("_", "-") for name in given))
    for name in kinds:
        if name not in WARNINGS:
            import difflib

            near = difflib.get_close_matches(name, WARNINGS)
            remedy = (
                f"did you mean {' or '.join(near)}?"
                if near
                else f"choose from {', '.join(sorted(WARNINGS))}"
            )
            raise InputError(f"{flag} {quoted(name)} is not a kind of warning; {remedy}")
    return kinds
