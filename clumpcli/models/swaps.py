"""The compiled loops of the null models: one moves links, and one moves weights.

Each link in turn exchanges targets with a random one of its block. Among directed arcs, three
sometimes rotate theirs, as exchanges alone cannot turn a 3-cycle around. A move that would make a
loop or a duplicate is skipped but counts as a step: every move is then as likely as its reverse,
which makes the samples uniform.

`taken` says which places hold a link. It has a bit for each place; or, where that would take too
much memory, it is a hash table of places, probed linearly, with 0 for a free slot.
"""

import numpy as np

from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.jit import kernel

# The columns of `blocks`. A link's place is BASE + source x WIDTH + target, or with its ends in
# ascending order where the block is UNORDERED. An undirected edge in one layer FLIPS at random.
FIRST, COUNT, BASE, WIDTH, UNORDERED, FLIPS, ROTATES = range(7)
SCATTER = 0x2545F4914F6CDD1D


def _place(source: int, target: int, base: int, width: int, unordered: int) -> int:
    if unordered:
        source, target = min(source, target), max(source, target)
    return base + source * width + target


def _home(place: int, taken: Ints) -> int:
    return (place * SCATTER >> 29) & (len(taken) - 1)


def _slot(place: int, taken: Ints) -> int:
    slot = _home(place, taken)
    while taken[slot] != 0 and taken[slot] != place:
        slot = (slot + 1) & (len(taken) - 1)
    return slot


def _is_taken(place: int, taken: Ints, is_hashed: int) -> int:
    if is_hashed:
        return int(taken[_slot(place, taken)] != 0)
    return (taken[np.uint64(place >> 6)] >> (place & 63)) & 1


def _toggle(place: int, taken: Ints, is_hashed: int) -> None:
    if not is_hashed:
        taken[np.uint64(place >> 6)] ^= 1 << (place & 63)
        return
    gap = _slot(place, taken)
    if taken[gap] == 0:
        taken[gap] = place
        return
    # Later entries of the run move into the gap, unless that lies before their home.
    mask = len(taken) - 1
    slot = (gap + 1) & mask
    while taken[slot] != 0:
        if (slot - _home(taken[slot], taken)) & mask >= (slot - gap) & mask:
            taken[gap], gap = taken[slot], slot
        slot = (slot + 1) & mask
    taken[gap] = 0


def occupy_bits(ends: Ints, block_of_each: Ints, taken: Ints) -> None:
    base, width, unordered = block_of_each[:, [BASE, WIDTH, UNORDERED]].T
    source, target = np.where(unordered[:, None], np.sort(ends), ends).T
    places = base + source * width + target
    np.bitwise_or.at(taken, places >> 6, 1 << (places & 63))


@kernel("i4[::] i8[::] i8[:]")
def occupy_slots(ends: Ints, blocks: Ints, taken: Ints) -> int:
    for b in range(len(blocks)):
        base, width, unordered = blocks[b, BASE], blocks[b, WIDTH], blocks[b, UNORDERED]
        for i in range(blocks[b, FIRST], blocks[b, FIRST] + blocks[b, COUNT]):
            _toggle(_place(ends[i, 0], ends[i, 1], base, width, unordered), taken, 1)
    return 0


def _sweep(
    ends: Ints, blocks: Ints, taken: Ints, is_hashed: int, offset: int, draws: Floats, moves: Ints
) -> int:
    for b in range(len(blocks)):
        first, count = blocks[b, FIRST], blocks[b, COUNT]
        base, width, unordered = blocks[b, BASE], blocks[b, WIDTH], blocks[b, UNORDERED]
        flips, rotates = blocks[b, FLIPS], blocks[b, ROTATES]
        for link in range(max(first, offset), min(first + count, offset + len(draws))):
            # Unsigned indices spare numba its check for negative ones.
            i, row = np.uint64(link), np.uint64(link - offset)
            j, choice = np.uint64(first + int(draws[row, 0] * count)), draws[row, 1]
            k = j
            if flips and choice < 0.5:
                ends[j, 0], ends[j, 1] = ends[j, 1], ends[j, 0]
            elif rotates and choice < 0.125:
                k = np.uint64(first + int(8 * choice * count))
            s_i, t_i, s_j, t_j = ends[i, 0], ends[i, 1], ends[j, 0], ends[j, 1]
            s_k, t_k = ends[k, 0], ends[k, 1]
            # Where direction takes no place of its own, a 3-cycle turns around on the spot.
            if not (unordered and k != j and s_j == t_i and s_k == t_j and s_i == t_k):
                new_i = _place(s_i, t_j, base, width, unordered)
                new_k = _place(s_k, t_i, base, width, unordered)
                if s_i == t_j or s_k == t_i:
                    continue
                if _is_taken(new_i, taken, is_hashed) | _is_taken(new_k, taken, is_hashed):
                    continue
                if k != j:
                    new_j = _place(s_j, t_k, base, width, unordered)
                    if s_j == t_k or _is_taken(new_j, taken, is_hashed):
                        continue
                    _toggle(_place(s_j, t_j, base, width, unordered), taken, is_hashed)
                    _toggle(new_j, taken, is_hashed)
                _toggle(_place(s_i, t_i, base, width, unordered), taken, is_hashed)
                _toggle(_place(s_k, t_k, base, width, unordered), taken, is_hashed)
                _toggle(new_i, taken, is_hashed)
                _toggle(new_k, taken, is_hashed)
            ends[j, 1] = t_k
            ends[i, 1], ends[k, 1] = t_j, t_i
            moves[b] += 1
    return 0


@kernel("i4[::] i8[::] i8[:] i8 i8 i8 f8[::] i8[:]")
def sweep(
    ends: Ints,
    blocks: Ints,
    taken: Ints,
    is_hashed: int,
    offset: int,
    count: int,
    draws: Floats,
    moves: Ints,
) -> int:
    """Take a step for each of the `count` links from `offset` on, until `draws` is used up.

    Each step takes one row of `draws`. `moves` counts the steps that succeed in each block.
    """
    row = 0
    while row < len(draws):  # a `range` with a step may raise, which a kernel must not
        _sweep(ends, blocks, taken, is_hashed, offset, draws[row : row + count], moves)
        row += count
    return 0


@kernel("f8[:] i8[:] i8[::] i8[::] f8[:] f8[:] f8[:] f8[:]")
def anneal(
    weight: Floats,
    order: Ints,
    slots: Ints,
    blocks: Ints,
    excess: Floats,
    heat: Floats,
    draws: Floats,
    luck: Floats,
) -> int:
    """Offer each link the weight of a random one of its block, by Metropolis's rule.

    A link adds to two strengths, its `slots`. The energy is the sum of the squares of their
    `excess`. `luck` is exponentially distributed, and `order` follows the weights.
    """
    for b in range(len(blocks)):
        first, count = blocks[b, FIRST], blocks[b, COUNT]
        for i in range(first, first + count):
            j = first + int(draws[i] * count)
            gain = weight[j] - weight[i]
            a, c, d, e = slots[i, 0], slots[i, 1], slots[j, 0], slots[j, 1]
            shared = int(a == d) + int(a == e) + int(c == d) + int(c == e)
            pull = excess[a] + excess[c] - excess[d] - excess[e]
            if 2 * gain * (pull + gain * (2 - shared)) < heat[b] * luck[i]:
                weight[i], weight[j] = weight[j], weight[i]
                order[i], order[j] = order[j], order[i]
                excess[a] += gain
                excess[c] += gain
                excess[d] -= gain
                excess[e] -= gain
    return 0
