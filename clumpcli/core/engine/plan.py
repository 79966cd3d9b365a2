"""Choose the dense, sparse or compiled path by its estimated time. This is only for speed.

The choice between products and listing depends on the network and the terms alone, not on the cores
or on what is compiled, so that one input always gives the same bytes. The two paths that list
triangles give the same bytes as each other, so the sparse one stands in until the other is ready.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from clumpcli.core.engine import dense, listing
from clumpcli.core.engine.pairs import Pairs
from clumpcli.core.formulas import Term
from clumpcli.support.arrays import Ints
from clumpcli.support.data_classes import frozen
from clumpcli.support.jit import are_ready
from clumpcli.support.machine import fits, require_memory
from clumpcli.wording import counted

# Wall seconds per unit of work, fitted on two cores. Only their ratios matter.
DENSE_FLOP = 1.5e-11
DENSE_BYTE = 2e-9
PER_PATH = {"sparse": 1.7e-8, "compiled": 4e-9}
PER_TRIANGLE = {"sparse": 1e-8, "compiled": 3e-9}
PER_TRIANGLE_AND_TERM = {"sparse": 1.5e-8, "compiled": 8e-9}
PER_PAIR_AND_TERM = {"sparse": 3e-8, "compiled": 2e-8}
LISTING_START_UP = 2e-4  # a few dozen numpy calls
# Triangles are estimated from a few small chunks, unless the network has few paths.
SAMPLE_CHUNKS = 16
SAMPLE_PATHS = 1 << 12


@frozen
class Plan:
    """Which path counts the triangles of one network, and why. `--verbose` prints it."""

    engine: str  # as the user chose it
    is_dense: bool
    terms: int
    seconds: dict[str, float]  # estimated, for each path that fits in memory
    paths_before: Ints

    @cached_property
    def listing(self) -> str:
        """The path to use when triangles must be listed, which the dense path cannot do."""
        if self.engine in listing.LISTERS:
            return self.engine
        loss = self.seconds["sparse"] - self.seconds["compiled"]
        return "compiled" if are_ready(loss, *listing.KERNELS) else "sparse"

    @property
    def path(self) -> str:
        return "dense" if self.is_dense else self.listing

    def __str__(self) -> str:
        estimates = ", ".join(f"{path} {seconds:.2g} s" for path, seconds in self.seconds.items())
        return (
            f"{self.path} path; {counted(self.terms, 'triangle term')} over "
            f"{self.paths_before[-1]:,} two-step paths; estimated {estimates}"
        )


def _estimate_triangles(pairs: Pairs, before: Ints) -> float:
    paths = int(before[-1])
    if paths < 8 * SAMPLE_CHUNKS * SAMPLE_PATHS:
        return paths / 4
    size = max(SAMPLE_PATHS, paths >> 12)
    work = list(listing.split(pairs, before, size).values())
    sample = [work[index] for index in np.linspace(0, len(work) - 1, SAMPLE_CHUNKS, dtype=int)]
    # One row of a dense network has millions of paths, so sample fewer chunks there.
    sample = sample[:: max(1, sum(count for _, count in sample) >> 20)]
    list_triangles = listing.LISTERS["sparse"].list_triangles
    triangles = sum(len(list_triangles(pairs, *chunk)[0]) for chunk in sample)
    return paths * triangles / sum(count for _, count in sample)


def _listing_seconds(path: str, pairs: Pairs, paths: int, triangles: float, terms: int) -> float:
    finding = paths * PER_PATH[path] + triangles * PER_TRIANGLE[path]
    per_term = triangles * PER_TRIANGLE_AND_TERM[path] + len(pairs) * PER_PAIR_AND_TERM[path]
    return finding + terms * per_term


def make_plan(pairs: Pairs, terms: Sequence[Term], engine: str = "auto") -> Plan:
    """Choose a path for `terms`, which have no F."""
    dense_bytes = dense.memory_needed(pairs, terms)
    if engine == "dense":
        what = f"--engine dense on {pairs.size:,} node-layers"
        require_memory(dense_bytes, what, "use --engine auto, which needs memory for the arcs only")

    before = listing.paths_before(pairs)
    seconds = {}
    if engine == "dense" or fits(2 * dense_bytes):
        products = len({(x, y) for x, y, _ in terms})
        count, side = dense.stack_shape(pairs)
        seconds["dense"] = DENSE_FLOP * 2 * products * count * side**3 + DENSE_BYTE * dense_bytes
    paths = int(before[-1])
    # Sample the triangles only if their number could decide between products and listing.
    best_case, worst_case = (
        _listing_seconds("compiled", pairs, paths, count, len(terms)) for count in (0, paths)
    )
    is_close = engine == "auto" and best_case <= seconds.get("dense", np.inf) <= worst_case
    triangles = _estimate_triangles(pairs, before) if is_close else paths / 4
    for path in listing.LISTERS:
        seconds[path] = LISTING_START_UP + _listing_seconds(
            path, pairs, paths, triangles, len(terms)
        )
    is_quickest = seconds.get("dense", np.inf) <= seconds["compiled"]
    is_dense = is_quickest if engine == "auto" else engine == "dense"
    return Plan(engine, is_dense, len(terms), seconds, before)
