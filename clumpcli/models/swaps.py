"""The compiled loop that rewires arcs while keeping every degree.

Each arc in turn exchanges targets with a random one of its block. Among directed arcs, three
sometimes rotate theirs, as exchanges alone cannot turn a 3-cycle around. A move that would make a
loop or a duplicate is skipped but counts as a step: every move is then as likely as its reverse,
which makes the samples uniform.
"""

from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.jit import kernel

DIRECTED, BETWEEN_LAYERS, WITHIN_LAYER = 0, 1, 2  # the last two are undirected edges


@kernel("void(i8[::1], i8[::1], i8[::1], i8[::1], f8[:, ::1], i4[::1], i4[::1], i8[::1])")
def sweep(
    source: Ints,
    target: Ints,
    starts: Ints,
    kinds: Ints,
    draws: Floats,
    bucket: Ints,
    follower: Ints,
    moves: Ints,
) -> None:
    """One step per arc. `bucket` and `follower` are room for a chained hash table of the arcs."""

    def slot(s: int, t: int) -> int:  # the same both ways, so that an edge may be turned around
        return (((s + t) * 0x2545F491 + s * t) * 0x3C6EF372FE94F82B >> 32) & (len(bucket) - 1)

    def is_free(s: int, t: int, either_way: bool) -> bool:
        arc = bucket[slot(s, t)]
        while arc >= 0 and not (
            (source[arc] == s and target[arc] == t)
            or (either_way and source[arc] == t and target[arc] == s)
        ):
            arc = follower[arc]
        return bool(arc < 0 and s != t)

    def insert(arc: int) -> None:
        place = slot(source[arc], target[arc])
        follower[arc], bucket[place] = bucket[place], arc

    def redirect(arc: int, new_target: int) -> None:
        place = slot(source[arc], target[arc])
        before = bucket[place]
        if before == arc:
            bucket[place] = follower[arc]
        else:
            while follower[before] != arc:
                before = follower[before]
            follower[before] = follower[arc]
        target[arc] = new_target
        insert(arc)

    bucket[:] = -1
    for arc in range(len(source)):
        insert(arc)
    for block in range(len(kinds)):
        first, count = starts[block], starts[block + 1] - starts[block]
        is_edge = kinds[block] == WITHIN_LAYER
        for i in range(first, first + count):
            j, choice = first + int(draws[i, 0] * count), draws[i, 1]
            k = j
            if is_edge and choice < 0.5:
                source[j], target[j] = target[j], source[j]
            elif kinds[block] == DIRECTED and choice < 0.125:
                k = first + int(8 * choice * count)
            t_i, t_j, t_k = target[i], target[j], target[k]
            if not is_free(source[i], t_j, is_edge) or not is_free(source[k], t_i, is_edge):
                continue
            if k != j:
                if not is_free(source[j], t_k, False):
                    continue
                redirect(j, t_k)
            redirect(i, t_j)
            redirect(k, t_i)
            moves[block] += 1
