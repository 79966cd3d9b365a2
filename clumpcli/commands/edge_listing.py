"""The options of `clump edges`, `clumpcli.edges` and `clumpcli.null_samples`."""

from clumpcli.commands.compute import Compute
from clumpcli.options.declaration import Given
from clumpcli.options.measuring import Layering, Significance, Thresholding
from clumpcli.request import Request


class EdgeListing(Compute):
    name = "edges"
    help = """The network as it is measured, or its null samples, as an edge list.

    Weights are raw, and an undirected edge is two rows. Use it to check how a file was read, to
    convert it, or to test another statistic against the samples that `compute` would measure.

    Examples:
      clump edges matrix.xlsx --density 0.2 -o edges.csv
      clump edges edges.csv --null 99 --null-model matched --seed 1 -o samples.parquet
    """
    options = (
        *Thresholding.options(),
        *Layering.options("jumps", "couple", "coupling_weight"),
        Significance.options("null")[0]._replace(help="Write this many random networks instead."),
        *Significance.options("null_model", "seed"),
    )

    def request(self, given: Given) -> Request:
        request = super().request(given)
        request.thresholding.single("edges")
        return request


EDGES = EdgeListing()
