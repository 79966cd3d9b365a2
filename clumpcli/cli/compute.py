"""`clump compute`, `cite`, `degrees` and `multiplex`: the flags. `runs` does the work."""

from typing import Annotated

from clumpcli.cli import flags
from clumpcli.cli.batch_flags import BatchFlags
from clumpcli.cli.flags import OUTPUT, SELECTING, Text, Texts, Whole, flag
from clumpcli.cli.framework import Flags
from clumpcli.request import COEFFICIENTS, NULL_MODELS, UNDEFINED

SIGNIFICANCE = "Significance"


def _selection(
    weightings: flags.Weighting = None,
    classes: flags.Class = None,
    scales: flags.Scale = None,
    coefficients: Annotated[
        Texts, flag(SELECTING, "--coefficient NAMES", "{} (default).", [*COEFFICIENTS, "all"])
    ] = None,
    counts: Annotated[
        bool, flag(SELECTING, "--counts", "Add actual, potential_central and potential_end.")
    ] = False,
    average: Annotated[
        bool, flag(SELECTING, "--average", "Larger scales are means of node-layer values.")
    ] = False,
    undefined: Annotated[
        Text, flag(SELECTING, "--undefined AS", "For 0/0: {}. Default: empty.", UNDEFINED)
    ] = None,
    min_triads: Annotated[
        Whole,
        flag(
            SELECTING,
            "--min-triads N",
            "Undefined below N triads, as -w binary --counts counts them.",
        ),
    ] = None,
    max_weight: flags.MaxWeight = None,
    aligned: flags.Aligned = False,
    sort: flags.Sort = None,
    top: flags.Top = None,
    ascending: flags.Ascending = False,
    threshold: flags.Threshold = None,
    density: flags.Density = None,
    engine: flags.Engine = None,
    jumps: flags.Jumps = None,
    spans: flags.Span = None,
    couple: flags.Couple = None,
    coupling_weight: flags.CouplingWeight = None,
    null: Annotated[
        Whole, flag(SIGNIFICANCE, "--null N", "Add z, p and q from N random networks.")
    ] = None,
    null_model: Annotated[
        Text, flag(SIGNIFICANCE, "--null-model NAME", "{}. Default: rewire.", NULL_MODELS)
    ] = None,
    seed: Annotated[Whole, flag(SIGNIFICANCE, "--seed S", "Default: drawn and reported.")] = None,
    ratio: Annotated[
        bool, flag(SIGNIFICANCE, "--ratio", "Add each value over its null mean.")
    ] = False,
    wide: flags.Wide = False,
) -> dict[str, object]:
    return locals()


def _degree_selection(
    scales: flags.Scale = None,
    aligned: flags.Aligned = False,
    sort: flags.Sort = None,
    top: flags.Top = None,
    ascending: flags.Ascending = False,
    threshold: flags.Threshold = None,
    density: flags.Density = None,
    couple: flags.Couple = None,
    coupling_weight: flags.CouplingWeight = None,
    wide: flags.Wide = False,
) -> dict[str, object]:
    return locals() | {"command": "degrees"}


def _multiplex_selection(
    scales: Annotated[
        Texts, flag(SELECTING, "-s --scale NAMES", "{} (default).", ["node", "global", "all"])
    ] = None,
    shared_layers: Annotated[
        Whole,
        flag(SELECTING, "--shared-layers T", "For brodka, neighbours share T layers. Default: 1."),
    ] = None,
    sort: flags.Sort = None,
    top: flags.Top = None,
    ascending: flags.Ascending = False,
    threshold: flags.Threshold = None,
    density: flags.Density = None,
    engine: flags.Engine = None,
    wide: flags.Wide = False,
) -> dict[str, object]:
    return locals() | {"command": "multiplex"}


def compute(
    files: flags.Files = None,
    *,
    selection: Annotated[dict[str, object], Flags(_selection)],
    reading: flags.Reading,
    output: flags.Writing,
    batch: Annotated[BatchFlags, Flags(BatchFlags)],
    console: flags.Stderr,
) -> int:
    """Clustering, closure and clumping (the default command).

    NAMES is a comma-separated list, and may be repeated.

    Examples:
      clump edges.csv --weighting fagiolo --class out
      clump edges.csv -w all -s global
      clump edges.csv -s node --sort closure --top 10
      clump trade.csv --columns source=Exporter,target=Importer,layer=Year
      clump multiplex.csv --jumps free --null 999 --seed 1 -o results.csv
      clump data/*.csv -s global --expect published.csv
    """
    from clumpcli.cli.runs import Run

    return Run(files or [], selection, reading, output, batch, console).execute()


def cite(
    files: flags.Files = None,
    *,
    selection: Annotated[dict[str, object], Flags(_selection)],
    reading: flags.Reading,
    path: Annotated[
        Text, flag(OUTPUT, "-o --output PATH", "Write here; .bib gets only BibTeX.")
    ] = None,
    console: flags.Stderr,
) -> int:
    """A methods paragraph and BibTeX, for the flags of a run.

    Give the run's FILEs too, and it also states their size, direction and largest weight.

    Examples:
      clump cite -w barrat --null 999 --seed 1
      clump cite years/*.csv --stack --jumps free -o methods.txt
    """
    from clumpcli.cli.citing import write_citation

    return write_citation(files or [], selection, reading, path, console)


def degrees(
    files: flags.Files = None,
    *,
    selection: Annotated[dict[str, object], Flags(_degree_selection)],
    reading: flags.Reading,
    output: flags.Writing,
    batch: Annotated[BatchFlags, Flags(BatchFlags)],
    console: flags.Stderr,
) -> int:
    """Out, in, total and bilateral degrees and strengths.

    Examples:
      clump degrees edges.csv -s layer
      clump degrees edges.csv -s node --sort strength_out --top 10
    """
    from clumpcli.cli.runs import Run

    return Run(files or [], selection, reading, output, batch, console).execute()


def multiplex(
    files: flags.Files = None,
    *,
    selection: Annotated[dict[str, object], Flags(_multiplex_selection)],
    reading: flags.Reading,
    output: flags.Writing,
    batch: Annotated[BatchFlags, Flags(BatchFlags)],
    console: flags.Stderr,
) -> int:
    """Battiston's, Brodka's, Criado's and Barrett's coefficients.

    One row per node, and their means. All but brodka need an undirected network.

    Examples:
      clump multiplex layers.csv --undirected
      clump multiplex layers.csv --shared-layers 2 --sort brodka --top 10
    """
    from clumpcli.cli.runs import Run

    return Run(files or [], selection, reading, output, batch, console).execute()
