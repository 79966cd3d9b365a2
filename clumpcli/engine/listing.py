"""Compute terms without F by listing triangles in bounded chunks, with numpy or compiled loops."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from clumpcli.engine import compiled, sparse
from clumpcli.engine.matrices import AtEnds, Matrices, Product, both_ways, factors_of, sum_at_ends
from clumpcli.engine.pairs import Pairs
from clumpcli.formulas import Term
from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.jit import kernel
from clumpcli.support.progress import track
from clumpcli.support.threads import ordered_map

KERNELS = {"sparse": sparse, "compiled": compiled}
# Paths per chunk. numpy's temporaries must stay in the cache; the compiled loops have none, and
# their chunks need only be large enough to hide the cost of a call.
CHUNK_PATHS = {"sparse": 1 << 17, "compiled": 1 << 20}


@kernel("u4[:] i8[:] i4[:] i8[:]")
def _count_paths(head: Ints, start: Ints, row_length: Ints, before: Ints) -> int:
    for u in range(len(row_length)):
        paths = 0
        for uv in range(np.uint64(start[u]), np.uint64(start[u + 1])):
            paths += int(row_length[head[uv]])
        before[u + 1] = before[u] + paths
    return 0


@_count_paths.stand_in(loss=5e-9)
def _count_paths_in_numpy(head: Ints, start: Ints, row_length: Ints, before: Ints) -> int:
    before_pair = np.zeros(len(head) + 1, np.int64)
    np.cumsum(row_length.take(head), out=before_pair[1:])
    before[:] = before_pair.take(start)
    return 0


def paths_before(pairs: Pairs) -> Ints:
    """Count the paths u -> v -> w that start before each vertex. The last entry is the total."""
    row_length, before = np.diff(pairs.start).astype(np.int32), np.zeros(pairs.size + 1, np.int64)
    _count_paths(pairs.head.view(np.uint32), pairs.start, row_length, before)
    return before


def split(pairs: Pairs, before: Ints, size: int) -> dict[int, tuple[slice, int]]:
    """Split the pairs into chunks of whole rows, each with about `size` paths plus pairs.

    Map each chunk's first pair to its slice and its number of paths. Omit chunks without paths.
    """
    work = before + pairs.start
    bounds = sorted({*np.searchsorted(work, np.arange(0, work[-1], size)).tolist(), pairs.size})
    return {
        int(pairs.start[low]): (slice(int(pairs.start[low]), int(pairs.start[high])), paths)
        for low, high in pairwise(bounds)
        if (paths := int(before[high] - before[low]))
    }


def closed_terms(
    matrices: Matrices, terms: Sequence[Term], path: str, before: Ints
) -> dict[Term, Floats]:
    pairs, kernels, factors = matrices.pairs, KERNELS[path], factors_of(terms)
    table = matrices.table(factors)
    column = {factor: index for index, factor in enumerate(factors)}
    columns = np.array([[column[f] for f in (x, y, z, x.T, y.T, z.T)] for x, y, z in terms])
    work = split(pairs, before, CHUNK_PATHS[path])

    def compute(chunk: slice) -> AtEnds:
        triangles = kernels.list_triangles(pairs, *work[chunk.start])
        at_tail, at_head = kernels.weigh_triangles(table, chunk, triangles, columns)
        return at_tail, at_head

    chunks = [chunk for chunk, _ in work.values()]
    return sum_at_ends(pairs, terms, compute, chunks, "Counting triangles")


def closing_products(
    matrices: Matrices, products: Sequence[Product], path: str, before: Ints
) -> dict[Product, Floats]:
    """Return, for each (Y, Z), a row per pair: (YZ)[head, tail] and (YZ)[tail, head]."""
    pairs, factors = matrices.pairs, both_ways(factor for pair in products for factor in pair)
    table = matrices.table(factors)
    sums = {product: np.zeros((len(pairs), 2)) for product in products}

    def compute(work: tuple[slice, int]) -> tuple[tuple[Ints, ...], tuple[Floats, Floats, Floats]]:
        uv, vw, uw = triangles = KERNELS[path].list_triangles(pairs, *work)
        sides = sparse.sides_of(table, work[0], triangles)
        return (uv + work[0].start, vw, uw + work[0].start), sides

    work = split(pairs, before, CHUNK_PATHS["sparse"]).values()
    for (uv, vw, uw), (a, b, c) in track(
        "Counting triangles", ordered_map(compute, work), len(work)
    ):
        for (first, second), total in sums.items():
            y, z, yt, zt = (factors.index(f) for f in (first, second, first.T, second.T))
            for side, back, there in (
                (uv, b[y] * c[zt], c[y] * b[zt]),
                (vw, c[yt] * a[z], a[yt] * c[z]),
                (uw, b[yt] * a[zt], a[y] * b[z]),
            ):
                np.add.at(total[:, 0], side, back)
                np.add.at(total[:, 1], side, there)
    return sums
