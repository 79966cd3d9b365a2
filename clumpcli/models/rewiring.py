"""Moving links at random while every degree stays as it is."""

import numpy as np

from clumpcli.models import swaps
from clumpcli.models.links import Generators, LinkBlocks
from clumpcli.support.arrays import Ints, Mask
from clumpcli.support.threads import chunk_slices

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
            swaps.occupy_slots(links.ends, self.blocks, self.taken)
        else:
            swaps.occupy_bits(links.ends, self.blocks[links.block], self.taken)
        self._pilot()

    def _lay_out(self, unordered: Mask) -> tuple[Ints, Ints, int]:
        """Give each pair of layers a rectangle of places, one for each link that it could have.

        Return each block's base and width, and the number of places. Place 0 is left unused.
        """
        bounds = self.links.layer_starts
        count = len(bounds) - 1
        rows, columns = np.where(
            unordered[:, None], np.sort(self.links.layers), self.links.layers
        ).T
        rectangles, which = np.unique(rows * count + columns, return_inverse=True)
        sizes = np.diff(bounds)
        offsets = np.cumsum([1, *(sizes[rectangles // count] * sizes[rectangles % count])])
        base = offsets[which] - bounds[rows] * sizes[columns] - bounds[columns]
        return base, sizes[columns], int(offsets[-1])

    def _pilot(self) -> None:
        """Set the number of sweeps by how often a step succeeds here."""
        sizes = self.links.sizes
        self.sweeps = max(PILOT_SWEEPS, FEWEST_STEPS // len(self.links))
        self.trial, moves = self._run(np.random.default_rng(0))
        success = moves / (sizes * self.sweeps)
        if (is_free := success >= STUCK).any():
            typical = np.average(success[is_free], weights=sizes[is_free])
            needed = min(MOST_SWEEPS, int(np.ceil(MOVES_PER_LINK / typical)))
        else:
            needed = MOST_SWEEPS if success.any() else 0
        self.sweeps = max(self.sweeps, needed)
        self.moves_per_link = success * self.sweeps  # in each block

    def _run(self, random: np.random.Generator) -> tuple[Ints, Ints]:
        """Return the links' new ends, and the number of moves in each block."""
        links = self.links
        ends, taken = links.ends.copy(), self.taken.copy()
        moves = np.zeros(len(self.blocks), np.int64)
        # One call of the kernel makes part of a sweep of a large network, or many of a small one.
        sweeps_at_once = max(1, STEPS_AT_ONCE // len(links))
        for done in range(0, self.sweeps, sweeps_at_once):
            sweeps = min(sweeps_at_once, self.sweeps - done)
            for part in chunk_slices(len(links), STEPS_AT_ONCE):
                at = slice(links.block[part.start], links.block[part.stop - 1] + 1)
                count = part.stop - part.start
                draws = random.random((sweeps * count, 2))
                swaps.sweep(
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
        return np.stack([self._run(random)[0] for random in generators])
