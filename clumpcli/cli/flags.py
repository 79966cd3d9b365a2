"""Flags that several commands share, each declared once."""

from collections.abc import Iterable
from typing import Annotated, Any

import typer

from clumpcli.cli.console import Console
from clumpcli.cli.framework import Flags
from clumpcli.cli.output import Output
from clumpcli.formulas import CLASSES, SPANS, WEIGHTINGS
from clumpcli.options import (
    DELIMITERS,
    DUPLICATES,
    FORMATS,
    NEGATIVES,
    SYMMETRIES,
    TABLE_KINDS,
    WINDOWS,
    ReadOptions,
)
from clumpcli.request import CLASS_GROUPS, COUPLINGS, ENGINES, JUMPS, SCALES

SELECTING, LAYERS, INPUT, OUTPUT = "Selecting results", "Across layers", "Input", "Output"
SHAPES = "Matrices, layers and times"


def flag(section: str, names: str, text: str, values: Iterable[str] = ()) -> Any:
    """`names` may end in a placeholder. `values` complete it, and stand for {} in the text."""
    values = list(values)

    def complete(incomplete: str) -> list[str]:
        typed = incomplete[: incomplete.rfind(",") + 1]
        return [typed + value for value in values]

    words = names.split()
    return typer.Option(
        *(word for word in words if word.startswith("-")),
        metavar=None if words[-1].startswith("-") else words[-1],
        help=text.format(", ".join(values)),
        rich_help_panel=section,
        autocompletion=complete if values else None,
        show_default=False,
    )


Text = str | None
Texts = list[str] | None
Number = float | None
Whole = int | None

Files = Annotated[
    Texts, typer.Argument(metavar="FILE", help="Edge lists, matrices or graph files; - is stdin.")
]
Weighting = Annotated[
    Texts,
    flag(
        SELECTING,
        "-w --weighting NAMES",
        "{}. Default: fagiolo, or binary for a file without weights.",
        [*WEIGHTINGS, "all"],
    ),
]
Class = Annotated[
    Texts,
    flag(
        SELECTING,
        "-c --class NAMES",
        "{}. Default: total. patterns are the eight directed closures, oo_o to ii_i.",
        [*CLASSES, *CLASS_GROUPS],
    ),
]
Scale = Annotated[Texts, flag(SELECTING, "-s --scale NAMES", "{} (default).", [*SCALES, "all"])]
MaxWeight = Annotated[
    Text,
    flag(
        SELECTING,
        "--max-weight X",
        "Divide weights by X, or by the largest of all files: {}.",
        ["shared"],
    ),
]
Aligned = Annotated[bool, flag(SELECTING, "--aligned", "Also list node-layers without arcs.")]
Sort = Annotated[Text, flag(SELECTING, "--sort COLUMN", "Largest first, within each table.")]
Ascending = Annotated[bool, flag(SELECTING, "--ascending", "Sort the smallest first, as for p.")]
Threshold = Annotated[
    Texts,
    flag(SELECTING, "--threshold X,...", "Keep arcs at least this heavy. FROM:TO:STEP sweeps."),
]
Density = Annotated[
    Texts,
    flag(SELECTING, "--density D,...", "Keep each layer's heaviest arcs, up to this density."),
]
Engine = Annotated[Text, flag(SELECTING, "--engine PATH", "{}. Default: auto.", ENGINES)]
Jumps = Annotated[
    Text, flag(LAYERS, "--jumps HOW", "Change layer along arcs (default), or for free.", JUMPS)
]
Span = Annotated[
    Texts, flag(LAYERS, "--span N,...", "By the number of layers in a triangle: {}.", SPANS)
]
Top = Annotated[Whole, flag(SELECTING, "--top N", "Keep the first N rows of each sorted table.")]
Couple = Annotated[
    Text,
    flag(LAYERS, "--couple HOW", "Add two-way arcs between a node's replicas: {}.", COUPLINGS),
]
CouplingWeight = Annotated[
    Number, flag(LAYERS, "--coupling-weight X", "Their weight, in the file's units. Default: 1.")
]
Wide = Annotated[bool, flag(OUTPUT, "--wide", "Weightings, classes, spans and cuts side by side.")]
Jobs = Annotated[Whole, flag("Other", "-j --jobs N", "Workers, up to the usable cores (default).")]


def _reading(
    columns: Annotated[
        Text,
        flag(
            INPUT,
            "--columns ROLES",
            "A role per position (layer,source,target,weight; _ skips one), or pairs "
            "(source=Exporter,target=Importer). weight=A+B makes a layer of each column, "
            "layer=A+B one of both, and time goes with --window.",
        ),
    ] = None,
    undirected: Annotated[
        bool, flag(INPUT, "--undirected", "Each row stands for both arcs.")
    ] = False,
    directed: Annotated[
        bool, flag(INPUT, "--directed", "Each row is one arc, whatever the file says.")
    ] = False,
    symmetrise: Annotated[
        Text,
        flag(INPUT, "--symmetrise --symmetrize RULE", "Undirected, by a pair's {}.", SYMMETRIES),
    ] = None,
    transpose: Annotated[bool, flag(INPUT, "--transpose", "Reverse every arc.")] = False,
    negative: Annotated[
        str, flag(INPUT, "--negative RULE", "For negative weights: {}. Default: error.", NEGATIVES)
    ] = "error",
    isolated: Annotated[
        bool,
        flag(INPUT, "--isolated", "Keep nodes that are declared without arcs; implies --aligned."),
    ] = False,
    duplicates: Annotated[
        str, flag(INPUT, "--duplicates RULE", "For repeated arcs: {}. Default: sum.", DUPLICATES)
    ] = "sum",
    layers: Annotated[Texts, flag(INPUT, "--layers A,B", "Keep only these layers.")] = None,
    node_labels: Annotated[
        Text, flag(INPUT, "--node-labels FILE", "Names for node ids, or names in order.")
    ] = None,
    layer_labels: Annotated[
        Text, flag(INPUT, "--layer-labels FILE", "Names for layer ids, or names in order.")
    ] = None,
    ignore_case: Annotated[
        bool, flag(INPUT, "--ignore-case", "Merge labels that differ only in letter case.")
    ] = False,
    skip_bad_rows: Annotated[
        bool, flag(INPUT, "--skip-bad-rows", "Skip and report bad rows instead of stopping.")
    ] = False,
    header: Annotated[
        bool | None, flag(INPUT, "--header/--no-header", "Whether a first row names the columns.")
    ] = None,
    comments: Annotated[
        bool | None,
        flag(INPUT, "--comments/--no-comments", "Whether lines starting with # or % are comments."),
    ] = None,
    delimiter: Annotated[
        Text, flag(INPUT, "--delimiter CHAR", "One character, or {}.", DELIMITERS)
    ] = None,
    encoding: Annotated[Text, flag(INPUT, "--encoding NAME", "Such as utf-16 or cp1252.")] = None,
    decimal: Annotated[
        Text, flag(INPUT, "--decimal MARK", "The decimal mark: . or , ({}).", ["point", "comma"])
    ] = None,
    sheet: Annotated[
        Text, flag(SHAPES, "--sheet NAME", "The xlsx sheet. Default: the first.")
    ] = None,
    part: Annotated[
        Text, flag(SHAPES, "--part NAME", "The sheet, variable or archive member to read.")
    ] = None,
    read_as: Annotated[
        Text, flag(SHAPES, "--read-as KIND", "What a table is: {}. Default: guessed.", TABLE_KINDS)
    ] = None,
    square: Annotated[
        bool, flag(SHAPES, "--square", "Keep only names that are on both axes of a matrix.")
    ] = False,
    stack: Annotated[
        bool, flag(SHAPES, "--stack", "One network, with a layer for each FILE or sheet.")
    ] = False,
    window: Annotated[
        Text, flag(SHAPES, "--window LENGTH", "A layer per {}, or NUMBER of time units.", WINDOWS)
    ] = None,
    time_format: Annotated[
        Text, flag(SHAPES, "--time-format FORMAT", "For dates that are not ISO, as in %d/%m/%Y.")
    ] = None,
    layer_axis: Annotated[
        Whole, flag(SHAPES, "--layer-axis N", "The axis of a cube that is its layers: 0, 1 or 2.")
    ] = None,
    supra: Annotated[
        Whole, flag(SHAPES, "--supra L", "The matrix has L x L blocks, one layer after another.")
    ] = None,
    split_labels: Annotated[
        Text,
        flag(SHAPES, "--split-labels PATTERN", "Labels hold both, as in '{{node}}_{{layer}}'."),
    ] = None,
) -> ReadOptions:
    return ReadOptions(**locals())


def _output(
    output: Annotated[
        Text, flag(OUTPUT, "-o --output PATH", "Write here, in the format of the suffix.")
    ] = None,
    format_name: Annotated[
        Text, flag(OUTPUT, "--format NAME", "{}. Default: table on a terminal, else csv.", FORMATS)
    ] = None,
    digits: Annotated[Whole, flag(OUTPUT, "--digits N", "Round half up to N decimals.")] = None,
    raw_labels: Annotated[
        bool, flag(OUTPUT, "--raw-labels", "No apostrophe before labels that look like formulas.")
    ] = False,
) -> Output:
    return Output(output, format_name, digits, raw_labels)


def _console(
    quiet: Annotated[bool, flag("Other", "-q --quiet", "No notes and no progress bar.")] = False,
    verbose: Annotated[
        bool, flag("Other", "-v --verbose", "Show the plan, timings and all differences.")
    ] = False,
) -> Console:
    return Console(quiet, verbose)


Reading = Annotated[ReadOptions, Flags(_reading)]
Writing = Annotated[Output, Flags(_output)]
Stderr = Annotated[Console, Flags(_console)]


def given_flags(selection: dict[str, Any]) -> dict[str, Any]:
    """Without those that were left out, so that `Request` supplies their defaults."""
    return {name: value for name, value in selection.items() if value not in (None, [])}
