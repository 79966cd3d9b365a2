"""The Markov chains of the null models: one moves links, and one then moves their weights.

In `Rewiring`, each link in turn exchanges targets with a random one of its block, so every degree
stays as it is. Among directed arcs, three sometimes rotate theirs, as exchanges alone cannot turn a
3-cycle around. A move that would make a loop or a duplicate is skipped but counts as a step: every
move is then as likely as its reverse, which makes the samples uniform.

`taken` says which places hold a link. It has a bit for each place; or, where that would take too
much memory, it is a hash table of places, probed linearly, with 0 for a free slot.

`Annealing` deals the weights to rewired links so that each node-layer nearly keeps its strengths.
"""

import numpy as np

from clumpcli.models.links import Generators, LinkBlocks, Links
from clumpcli.support.arrays import Floats, Ints, Mask
from clumpcli.support.jit import kernel
from clumpcli.support.sorting import sums_by
from clumpcli.support.threads import chunk_slices

# The columns of `blocks`. A link's place is BASE + source x WIDTH + target, or with its ends in
# ascending order where the block is UNORDERED. An undirected edge in one layer FLIPS at random.
FIRST, COUNT, BASE, WIDTH, UNORDERED, FLIPS, ROTATES = range(7)
SCATTER = 0x2545F4914F6CDD1D

# Successful moves per link. Each moves two, so a link stays put with probability e^-10.
MOVES_PER_LINK = 5
MOST_SWEEPS = 200
# A tiny network has few moves to choose from, and sweeping it costs next to nothing.
FEWEST_STEPS = 600
PILOT_SWEEPS = 3
# Below this share of successful steps, a block is mostly frozen (a density above about 0.75).
STUCK = 0.05
# Beyond this many places for each link, a hash table is both smaller and quicker than a bit each.
MOST_BITS_PER_LINK = 1024
HASH_SLOTS_PER_LINK = 4
STEPS_AT_ONCE = 1 << 15  # their random numbers stay in the cache

ANNEALING_SWEEPS = 120
# A tiny network can afford more.
FEWEST_OFFERS = 30_000
# The temperature falls geometrically, in units of a block's mean squared weight.
HOTTEST, COLDEST = 3, 1e-5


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
    """Take a place that is free, or free one that is taken."""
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


def _occupy_bits(ends: Ints, block_of_each: Ints, taken: Ints) -> None:
    base, width, unordered = block_of_each[:, [BASE, WIDTH, UNORDERED]].T
    source, target = np.where(unordered[:, None], np.sort(ends), ends).T
    places = base + source * width + target
    np.bitwise_or.at(taken, places >> 6, 1 << (places & 63))


@kernel("i4[::] i8[::] i8[:]")
def _occupy_slots(ends: Ints, blocks: Ints, taken: Ints) -> int:
    for b in range(len(blocks)):
        base, width, unordered = blocks[b, BASE], blocks[b, WIDTH], blocks[b, UNORDERED]
        for i in range(blocks[b, FIRST], blocks[b, FIRST] + blocks[b, COUNT]):
            _toggle(_place(ends[i, 0], ends[i, 1], base, width, unordered), taken, 1)
    return 0


def _step_each_link(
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


@kernel("i4[:::] i8[::] i8[::] i8 i8 i8 f8[:::] i8[:]")
def _sweep(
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

    The first axis of `ends`, `taken` and `draws` is the sample. Each step takes two draws. `moves`
    counts the steps that succeed in each block.
    """
    for sample in range(len(ends)):
        row = 0
        while row < draws.shape[1]:  # a `range` with a step may raise, which a kernel must not
            own = draws[sample, row : row + count]
            _step_each_link(ends[sample], blocks, taken[sample], is_hashed, offset, own, moves)
            row += count
    return 0


class Rewiring:
    """A Markov chain of swaps. With `onto_unlinked`, an arc may not land opposite another."""

    def __init__(self, links: LinkBlocks, onto_unlinked: bool = False) -> None:
        self.links = links
        unordered = links.flips | onto_unlinked
        base, width, places = self._lay_out(unordered)
        columns = links.first, links.sizes, base, width, unordered, links.flips, links.rotates
        self.blocks = np.stack(columns, axis=1, dtype=np.int64)
        self.is_hashed = places > MOST_BITS_PER_LINK * len(links)
        slots = 1 << (HASH_SLOTS_PER_LINK * len(links) - 1).bit_length()
        self.taken = np.zeros(slots if self.is_hashed else places // 64 + 1, np.int64)
        if self.is_hashed:
            _occupy_slots(links.ends, self.blocks, self.taken)
        else:
            _occupy_bits(links.ends, self.blocks[links.block], self.taken)
        self._pilot()

    def _lay_out(self, unordered: Mask) -> tuple[Ints, Ints, int]:
        """Give each pair of layers a rectangle of places, one for each link that it could have.

        Return each block's base and width, and the number of places. Place 0 is left unused.
        """
        bounds = self.links.layer_starts
        count = len(bounds) - 1
        layers = self.links.layers
        rows, columns = np.where(unordered[:, None], np.sort(layers), layers).T
        rectangles, which = np.unique(rows * count + columns, return_inverse=True)
        sizes = np.diff(bounds)
        offsets = np.cumsum([1, *(sizes[rectangles // count] * sizes[rectangles % count])])
        base = offsets[which] - bounds[rows] * sizes[columns] - bounds[columns]
        return base, sizes[columns], int(offsets[-1])

    def _pilot(self) -> None:
        """Set the number of sweeps by how often a step succeeds here."""
        sizes = self.links.sizes
        self.sweeps = max(PILOT_SWEEPS, FEWEST_STEPS // len(self.links))
        (self.trial,), moves = self._run([np.random.default_rng(0)])
        success = moves / (sizes * self.sweeps)
        is_free = success >= STUCK
        if is_free.any():
            typical = np.average(success[is_free], weights=sizes[is_free])
            needed = min(MOST_SWEEPS, int(np.ceil(MOVES_PER_LINK / typical)))
        else:
            needed = MOST_SWEEPS if success.any() else 0
        self.sweeps = max(self.sweeps, needed)
        self.moves_per_link = success * self.sweeps  # in each block

    def _run(self, generators: Generators) -> tuple[Ints, Ints]:
        """Return the links' new ends in each sample, and the number of moves in each block."""
        links = self.links
        ends = links.ends[None].repeat(len(generators), axis=0)
        taken = self.taken[None].repeat(len(generators), axis=0)
        moves = np.zeros(len(self.blocks), np.int64)
        # One call of the kernel makes part of a sweep of a large network, or many of a small one.
        sweeps_at_once = max(1, STEPS_AT_ONCE // len(links))
        for done in range(0, self.sweeps, sweeps_at_once):
            sweeps = min(sweeps_at_once, self.sweeps - done)
            for part in chunk_slices(len(links), STEPS_AT_ONCE):
                at = slice(links.block[part.start], links.block[part.stop - 1] + 1)
                count = part.stop - part.start
                draws = np.empty((len(generators), sweeps * count, 2))
                for random, own in zip(generators, draws, strict=True):
                    random.random(out=own)
                _sweep(
                    ends,
                    self.blocks[at],
                    taken,
                    self.is_hashed,
                    part.start,
                    count,
                    draws,
                    moves[at],
                )
        return ends, moves

    def samples(self, generators: Generators) -> Ints:
        """Return, for each sample, new ends for the links."""
        at_once = max(1, STEPS_AT_ONCE // (self.sweeps * len(self.links)))
        parts = chunk_slices(len(generators), at_once)
        return np.concatenate([self._run(generators[part])[0] for part in parts])


@kernel("f8[:] i8[:] i8[::] i8[::] f8[:] f8[:] f8[:] f8[:]")
def _anneal(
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


class Annealing:
    """Exchanges weights within blocks until the strengths come near the data's.

    A slot is one strength within one block, as `Links.strength_numbers` numbers them.
    """

    def __init__(self, links: Links) -> None:
        self.links = links
        self.blocks = np.stack([links.first, links.sizes], axis=1)
        self.weight = links.weight / np.abs(links.weight).max()
        self.mean_square = sums_by(links.block, self.weight**2, len(links.first)) / links.sizes
        self.are_equal = np.all(links.weight == links.weight[links.first][links.block])
        self.wanted = self._strengths(links.strength_numbers(links.ends), self.weight)

    def _strengths(self, slots: Ints, weight: Floats) -> Floats:
        return sums_by(slots.ravel(), weight.repeat(2), 0)

    def deal(self, ends: Ints, random: np.random.Generator) -> Ints:
        """Return, for each link, the link whose weight it gets."""
        if self.are_equal:
            return np.arange(len(self.weight))
        slots = self.links.strength_numbers(ends)
        weight = self.weight.copy()
        excess = self._strengths(slots, weight) - self.wanted
        order = np.arange(len(weight))
        sweeps = max(ANNEALING_SWEEPS, FEWEST_OFFERS // len(weight))
        for heat in np.geomspace(HOTTEST, COLDEST, sweeps):
            draws = random.random(len(weight)), random.standard_exponential(len(weight))
            _anneal(weight, order, slots, self.blocks, excess, heat * self.mean_square, *draws)
        return order

    def miss(self, ends: Ints, order: Ints) -> float:
        """Return the sum of the strengths' errors, as a share of the sum of the strengths."""
        strengths = self._strengths(self.links.strength_numbers(ends), self.weight[order])
        sizes = self._strengths(self.links.strength_numbers(self.links.ends), np.abs(self.weight))
        return float(np.abs(strengths - self.wanted).sum() / sizes.sum())
