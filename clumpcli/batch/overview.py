"""What shows only when the files of a batch are seen together."""

from collections.abc import Iterator
from typing import NamedTuple

from clumpcli.measures.results import Result
from clumpcli.network import Network
from clumpcli.request import Request


class Outline(NamedTuple):
    has_one_layer: bool
    matrix_size: int | None

    @classmethod
    def of(cls, network: Network, result: Result) -> "Outline":
        nodes, layers = network.shape
        return cls(layers == 1, nodes if network.keeps_unlinked else None)


def batch_notes(outlines: set[Outline], request: Request) -> Iterator[str]:
    sizes = {outline.matrix_size for outline in outlines}
    wants_layers = request.jumps == "free" or request.couple is not None
    if (
        outlines
        and all(outline.has_one_layer for outline in outlines)
        and (wants_layers or (len(sizes) == 1 and None not in sizes))
    ):
        yield (
            "each file was measured as a network of one layer; --stack makes them the layers of one"
        )
