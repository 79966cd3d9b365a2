"""`clump explain`."""

from typing import Annotated, Any

import typer

from clumpcli.cli import flags
from clumpcli.cli.flags import SELECTING, Text, Whole, flag
from clumpcli.errors import InputError
from clumpcli.formulas import CLASSES, WEIGHTINGS
from clumpcli.request import Request


def explain(
    files: Annotated[list[str], typer.Argument(metavar="FILE", help="One network; - is stdin.")],
    *,
    node: Annotated[str, flag(SELECTING, "--node NODE", "The node to explain.")],
    layer: Annotated[Text, flag(SELECTING, "--layer LAYER", "Default: all of its layers.")] = None,
    weighting: Annotated[Text, flag(SELECTING, "-w --weighting NAME", "{}.", WEIGHTINGS)] = None,
    triangle_class: Annotated[Text, flag(SELECTING, "-c --class NAME", "{}.", CLASSES)] = None,
    max_weight: flags.MaxWeight = None,
    top: Annotated[Whole, flag(SELECTING, "--top N", "Keep the N heaviest triangles.")] = None,
    threshold: flags.Threshold = None,
    density: flags.Density = None,
    jumps: flags.Jumps = None,
    spans: flags.Span = None,
    couple: flags.Couple = None,
    coupling_weight: flags.CouplingWeight = None,
    reading: flags.Reading,
    output: flags.Writing,
    jobs: flags.Jobs = None,
    console: flags.Stderr,
) -> int:
    """The triangles behind a node's numbers.

    A terminal shows each ratio and the heaviest triangles. Data formats have a row per directed
    triangle, and the contributions sum to `actual`.

    Examples:
      clump explain edges.csv --node A --layer email
      clump explain edges.csv --node A -w barrat -c out -o triangles.csv
    """
    from clumpcli.cli.paths import sources_for
    from clumpcli.measures import explanation
    from clumpcli.reading.inputs import read_network
    from clumpcli.support.threads import using_threads

    texts: dict[str, Any] = {"threshold": threshold, "density": density, "spans": spans}
    texts["max_weight"] = max_weight
    request = Request(
        **texts,
        jumps=jumps or "arcs",
        weightings=(weighting,) if weighting else (),
        classes=(triangle_class,) if triangle_class else (),
        top=top,
        couple=couple,
        coupling_weight=coupling_weight,
    )
    explanation.check_explainable(request)
    source, *others = sources_for(files, reading.stack)
    if others:
        raise InputError("explain takes one network; give one FILE, or --stack them as layers")
    output.check([*files, reading.node_labels, reading.layer_labels])
    with using_threads(jobs):
        network = read_network(source, reading)
        console.notes(network.notes)
        found = explanation.explain_node(network, node, layer, request)
        console.notes(found.notes)
        if output.format != "table":
            output.write([found.triangles], console)
            return 0

    from clumpcli.writing.pages import show_explanation

    with output.page(console) as page:
        show_explanation(page, found, output.style(uncut=top is not None))
    return 0
