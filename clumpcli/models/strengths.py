"""Dealing the weights to rewired links so that each node-layer keeps its strengths, nearly."""

import numpy as np

from clumpcli.models import swaps
from clumpcli.models.links import Links
from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.sorting import sums_by

SWEEPS = 120
# A tiny network can afford more.
FEWEST_OFFERS = 30_000
# The temperature falls geometrically, in units of a block's mean squared weight.
HOTTEST, COLDEST = 3, 1e-5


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
        slots, weight = self.links.strength_numbers(ends), self.weight.copy()
        excess, order = self._strengths(slots, weight) - self.wanted, np.arange(len(weight))
        for heat in np.geomspace(HOTTEST, COLDEST, max(SWEEPS, FEWEST_OFFERS // len(weight))):
            draws = random.random(len(weight)), random.standard_exponential(len(weight))
            swaps.anneal(weight, order, slots, self.blocks, excess, heat * self.mean_square, *draws)
        return order

    def miss(self, ends: Ints, order: Ints) -> float:
        """Return the sum of the strengths' errors, as a share of the sum of the strengths."""
        found = self._strengths(self.links.strength_numbers(ends), self.weight[order])
        sizes = self._strengths(self.links.strength_numbers(self.links.ends), np.abs(self.weight))
        return float(np.abs(found - self.wanted).sum() / sizes.sum())
