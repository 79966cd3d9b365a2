"""Telling a network that is made of cliques, as a projection of two-mode data is."""

from typing import NamedTuple

import numpy as np

from clumpcli.core.engine.pairs import Pairs

MOST_SAMPLED = 500


class CliqueSigns(NamedTuple):
    """Counts over a sample of the linked pairs, whatever their directions and weights."""

    sampled: int
    in_no_triangle: int
    # One end has at least three neighbours and shares them all with the other, as someone who
    # was at only one event does.
    nested: int


def clique_signs(pairs: Pairs) -> CliqueSigns:
    """Count the shared neighbours of some evenly spaced pairs."""
    size = pairs.size
    tail, head = pairs.tail.astype(np.int64), pairs.head.astype(np.int64)
    links = np.sort(np.r_[tail * size + head, head * size + tail])  # each vertex's lie together
    starts = np.searchsorted(links, np.arange(size + 1) * size)
    degree = np.diff(starts)

    count = min(len(pairs), MOST_SAMPLED)
    sample = np.arange(count) * len(pairs) // count
    tail, head = tail[sample], head[sample]
    lesser = np.where(degree[tail] <= degree[head], tail, head)
    greater = tail + head - lesser

    # Look up each neighbour of the lesser end among those of the greater.
    neighbours = np.concatenate([links[starts[end] : starts[end + 1]] for end in lesser]) % size
    pair_of = np.arange(count).repeat(degree[lesser])
    wanted = greater[pair_of] * size + neighbours
    is_shared = links.take(np.searchsorted(links, wanted), mode="clip") == wanted
    shared = np.bincount(pair_of[is_shared], minlength=count)
    is_nested = (shared == degree[lesser] - 1) & (degree[lesser] >= 3)
    return CliqueSigns(count, int((shared == 0).sum()), int(is_nested.sum()))
