"""`clump generate`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from clumpcli.cli import flags
from clumpcli.cli.console import Console
from clumpcli.cli.flags import OUTPUT, Number, Text, Whole, flag
from clumpcli.cli.framework import Flags
from clumpcli.cli.output import Output
from clumpcli.errors import choose
from clumpcli.options import draw_seed

if TYPE_CHECKING:
    import pyarrow as pa

MODEL = "Model"
EDGE_FORMATS = ("csv", "tsv", "parquet", "xlsx")  # those that we read back
Nodes = Annotated[int, flag(MODEL, "--nodes N", "Nodes in each layer.")]
Layers = Annotated[int, flag(MODEL, "--layers L", "Default: 1.")]


@dataclass
class Drawing:
    mean_weight: Annotated[
        Number, flag(MODEL, "--mean-weight M", "Beta weights with this mean. Default: all 1.")
    ] = None
    concentration: Annotated[
        float, flag(MODEL, "--concentration C", "The Beta's alpha + beta. Default: 10.")
    ] = 10
    seed: Annotated[Whole, flag(MODEL, "--seed S", "Default: drawn and reported.")] = None
    path: Annotated[Text, flag(OUTPUT, "-o --output PATH", "Write here.")] = None
    format_name: Annotated[
        Text, flag(OUTPUT, "--format NAME", "{}. Default: by suffix, or csv.", EDGE_FORMATS)
    ] = None

    def write(
        self, model: Callable[..., Iterator["pa.Table"]], console: Console, *size: float
    ) -> int:
        output = Output(
            self.path, self.format_name or (None if self.path not in (None, "-") else "csv")
        )
        output.check([])
        choose("as an edge list, the format", output.format, EDGE_FORMATS)
        notes: list[str] = []
        seed = draw_seed(notes) if self.seed is None else self.seed
        tables = model(*size, seed, self.mean_weight, self.concentration)
        console.notes(notes)
        output.write(tables, console)
        return 0


def er(
    *,
    nodes: Nodes,
    layers: Layers = 1,
    p: Annotated[float, flag(MODEL, "--p P", "The probability of each arc.")],
    drawing: Annotated[Drawing, Flags(Drawing)],
    console: flags.Stderr,
) -> int:
    """Erdos-Renyi: every arc between two node-layers with probability P.

    Examples:
      clump generate er --nodes 50 --layers 2 --p 0.5 --seed 1 | clump - -s global
    """
    from clumpcli.models.generators import erdos_renyi

    return drawing.write(erdos_renyi, console, nodes, layers, p)


def sw(
    *,
    nodes: Nodes,
    layers: Layers = 1,
    degree: Annotated[int, flag(MODEL, "--degree K", "Arcs out of each node-layer; even.")],
    rewire: Annotated[float, flag(MODEL, "--rewire Q", "The probability of a new target.")],
    drawing: Annotated[Drawing, Flags(Drawing)],
    console: flags.Stderr,
) -> int:
    """Small world: a rewired ring of N x L node-layers, cut into layers.

    Examples:
      clump generate sw --nodes 100 --layers 2 --degree 10 --rewire 0.1 -o sw.csv
    """
    from clumpcli.models.generators import small_world

    return drawing.write(small_world, console, nodes, layers, degree, rewire)
