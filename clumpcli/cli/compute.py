"""`clump compute` and `clump degrees`: the flags. `runs` does the work."""

from typing import Annotated

from clumpcli.cli import flags
from clumpcli.cli.batch_flags import BatchFlags
from clumpcli.cli.flags import LAYERS, OUTPUT, SELECTING, Text, Texts, Whole, flag
from clumpcli.cli.framework import Flags
from clumpcli.options import COEFFICIENTS, ENGINES, JUMPS, NULL_MODELS, UNDEFINED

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
    max_weight: flags.MaxWeight = None,
    aligned: flags.Aligned = False,
    sort: flags.Sort = None,
    top: flags.Top = None,
    engine: Annotated[Text, flag(SELECTING, "--engine PATH", "{}. Default: auto.", ENGINES)] = None,
    jumps: Annotated[
        Text,
        flag(LAYERS, "--jumps HOW", "Change layer along arcs (default), or for free.", JUMPS),
    ] = None,
    couple: flags.Couple = None,
    coupling_weight: flags.CouplingWeight = None,
    null: Annotated[
        Whole, flag(SIGNIFICANCE, "--null N", "Add z, p and q from N random networks.")
    ] = None,
    null_model: Annotated[
        Text, flag(SIGNIFICANCE, "--null-model NAME", "{}. Default: rewire.", NULL_MODELS)
    ] = None,
    seed: Annotated[Whole, flag(SIGNIFICANCE, "--seed S", "Default: drawn and reported.")] = None,
) -> dict[str, object]:
    return locals()


def _degree_selection(
    scales: flags.Scale = None,
    aligned: flags.Aligned = False,
    sort: flags.Sort = None,
    top: flags.Top = None,
    couple: flags.Couple = None,
    coupling_weight: flags.CouplingWeight = None,
) -> dict[str, object]:
    return locals() | {"degrees": True}


def compute(
    files: flags.Files = None,
    *,
    selection: Annotated[dict[str, object], Flags(_selection)],
    reading: flags.Reading,
    output: flags.Writing,
    plot: Annotated[Text, flag(OUTPUT, "--plot FILE", "Also draw it, as PNG, SVG or PDF.")] = None,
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

    return Run(files or [], selection, reading, output, batch, console, plot).execute()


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
