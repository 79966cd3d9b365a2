"""Moving links while every degree stays, and for how long."""

import numpy as np

from clumpcli.models import swaps
from clumpcli.models.links import Links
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
    """With `onto_unlinked`, an arc may not land opposite another."""

    def __init__(self, links: Links, onto_unlinked: bool = False) -> None:
        self.links = links
        flips = links.is_two_way & links.is_within
        unordered = flips | onto_unlinked
        base, width, places = self._lay_out(unordered)
        columns = links.first, links.sizes, base, width, unordered, flips, ~links.is_two_way
        self.blocks = np.stack(columns, axis=1, dtype=np.int64)
        self.is_hashed = places > MOST_BITS_PER_LINK * len(links)
        slots = 1 << (HASH_SLOTS_PER_LINK * len(links) - 1).bit_length()
        self.taken = np.zeros(slots if self.is_hashed else places // 64 + 1, np.int64)
        swaps.occupy(links.ends, self.blocks, self.taken, self.is_hashed)
        self._pilot()

    def _lay_out(self, unordered: Mask) -> tuple[Ints, Ints, int]:
        """A rectangle of places for each pair of layers. Place 0 is left unused."""
        network = self.links.network
        count = network.shape[1]
        bounds = network.layer_starts()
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
        ends, taken = self.links.ends.copy(), self.taken.copy()
        moves, draws = np.zeros(len(self.blocks), np.int64), np.empty((STEPS_AT_ONCE, 2))
        work = []
        for part in chunk_slices(len(ends), STEPS_AT_ONCE):
            blocks = slice(self.links.block[part.start], self.links.block[part.stop - 1] + 1)
            work.append((part.start, draws[: part.stop - part.start], blocks))
        for offset, some, blocks in work * self.sweeps:
            random.random(out=some)
            swaps.sweep(
                ends, self.blocks[blocks], taken, self.is_hashed, offset, some, moves[blocks]
            )
        return ends, moves

    def sample(self, random: np.random.Generator) -> Ints:
        """New ends for the links."""
        return self._run(random)[0]
