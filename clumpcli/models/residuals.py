"""Weights for rewired links that follow the sizes of their nodes as the data's weights do."""

import numpy as np

from clumpcli.models.link_kinds import LinksByKind
from clumpcli.models.links import Generators, random_order_by
from clumpcli.models.node_sizes import LogWeights, NodeEffect, SizeRegression, node_effect
from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.sorting import sums_by

MOST_BINS = 10
LINKS_PER_BIN = 20
# A stratum gets an interaction only if it has this many more arcs than sizes.
SPARE_ARCS = 20
FEWEST_ARCS_FOR_SPREAD = 6
# Below this share of the variance, residuals may be only the error of the fit itself.
EXACT_FIT = 1e-4
# Logarithms are compared in steps of this size, so that rounding errors decide no order.
RESOLUTION = 2.0**-20


def _order_within(groups: Ints, values: Floats, generators: Generators) -> Ints:
    """Return each sample's order by group and then by value, with ties in random order."""
    steps = np.rint(values / RESOLUTION).astype(np.int64)
    steps -= steps.min()
    return random_order_by(groups * (int(steps.max()) + 1) + steps, generators)


class ResidualShuffling:
    """Splits each log weight into what its nodes' sizes explain, and a residual.

    In a sample, the sizes stay with their nodes and the residuals are dealt out again. Arrays
    that differ between samples have a row for each.
    """

    def __init__(self, links: LinksByKind, logs: LogWeights) -> None:
        self.links, self.logs = links, logs
        numbers = logs.size_numbers(links.vertices)
        additive = SizeRegression(numbers, logs.stratum)
        sizes = additive.fit(logs.values[None])
        self.sizes = sizes[0]
        arc_counts = np.bincount(logs.stratum)
        size_counts = logs.stratum_sums((1 / additive.degrees)[numbers[:, 0]].sum(axis=0))
        self.has_interaction = (np.rint(arc_counts - size_counts) >= SPARE_ARCS)[logs.stratum]

        # The second fit starts from the first, so a slope gets only what sizes cannot explain.
        regression = self._regression(numbers)
        unexplained = logs.values - additive.predict(sizes)
        self.coefficients = regression.fit(unexplained)
        self.coefficients[:, : len(self.sizes)] += sizes
        self.fitted = regression.predict(self.coefficients)[0]
        self.residuals = logs.values - self.fitted
        self.squares = logs.stratum_sums(self.residuals**2)
        variance = self.squares.sum() / max(1, len(self.fitted) - len(self.sizes))
        exact_fit = EXACT_FIT * np.mean(logs.values**2)
        self.is_exact = variance <= exact_fit
        slopes = max(1, len(np.unique(logs.stratum[self.has_interaction])))
        explained = (unexplained**2).sum() - self.squares.sum()
        self.interaction_strength = explained / slopes / max(variance, exact_fit)  # an F statistic
        self.residual_of_cell = self._in_cells(self.residuals[None]).ravel()
        self.sorted_weights = logs.weights[np.lexsort((logs.values, logs.stratum))]
        self.link_of_arc = links.link_of[logs.cells >> 1]

        # Two small nodes are often linked only if their residual is large.
        # So residuals move within bins of similar links. `bins` is in the order of `_by_fit`.
        kind = links.block
        bin_counts = np.clip(links.sizes // LINKS_PER_BIN, 1, MOST_BINS)
        rank = np.arange(len(links)) - links.first[kind]
        self.bins = kind * MOST_BINS + rank * bin_counts[kind] // links.sizes[kind]
        self.data_by_fit = self._by_fit(self.fitted[None], [np.random.default_rng(0)])[0]

    def spread_by_node(self) -> NodeEffect:
        """Measure whether some nodes have larger residuals than their bins explain."""
        bin_of_link = np.empty(len(self.links), np.int64)
        bin_of_link[self.data_by_fit] = self.bins
        numbers = self.logs.size_numbers(self.links.vertices)[:, 0]
        # A size fitted to few arcs leaves them all small residuals.
        judged = np.bincount(numbers.ravel())[numbers].min(axis=0) >= FEWEST_ARCS_FOR_SPREAD
        bins = bin_of_link[self.link_of_arc[judged]]
        return node_effect(np.abs(self.residuals[judged]), numbers[:, judged], bins)

    def _regression(self, numbers: Ints) -> SizeRegression:
        """Add the product of the two log sizes, as in Tukey's test of additivity.

        It takes up much of the bend that a threshold or a floor of 1 puts into the weights.
        """
        product = self.sizes.take(numbers[0]) * self.sizes.take(numbers[1])
        return SizeRegression(numbers, self.logs.stratum, product * self.has_interaction)

    def _in_cells(self, values: Floats) -> Floats:
        """Arrange each sample's value for each arc as `links.weights` is arranged."""
        cells = np.zeros((len(values), *self.links.weights.shape))
        cells.reshape(len(values), -1)[:, self.logs.cells] = values
        np.copyto(cells[:, :, 1], cells[:, :, 0], where=self.logs.is_undirected)
        return cells

    def _by_fit(self, fitted: Floats, generators: Generators) -> Ints:
        """Order the links by kind, and then by the sum of their arcs' fitted values."""
        link_numbers = self.link_of_arc + len(self.links) * np.arange(len(fitted))[:, None]
        sums = sums_by(link_numbers.ravel(), fitted.ravel(), 0).reshape(len(fitted), -1)
        return _order_within(self.links.block, sums, generators)

    def _dealt_residuals(self, fitted: Floats, generators: Generators) -> Floats:
        """Give each new link all the residuals of an old link of its kind and bin."""
        links = self.links
        donors_by_fit = self.data_by_fit[random_order_by(self.bins, generators)]
        donor = np.empty_like(donors_by_fit)
        np.put_along_axis(donor, self._by_fit(fitted, generators), donors_by_fit, axis=1)
        coins = np.stack([random.random(len(links)) for random in generators])
        is_turned = links.flips[links.block] & (coins < 0.5)
        shift = 2 * (links.first_pair[donor] - links.first_pair)
        cells = (self.logs.cells + shift[:, self.link_of_arc]) ^ is_turned[:, self.link_of_arc]
        return np.ascontiguousarray(self.residual_of_cell[cells])

    def _without_sizes(self, residuals: Floats, regression: SizeRegression) -> Floats:
        """Make dealt residuals like the data's: unexplained by sizes, and as large in all."""
        residuals = residuals - regression.predict(regression.fit(residuals))
        squares = self.logs.stratum_sums(residuals**2)
        # Where the sizes explain everything, only the fit's own error is left to magnify.
        is_left = squares > EXACT_FIT * self.squares
        ratio = np.divide(self.squares, squares, out=np.zeros(squares.shape), where=is_left)
        return residuals * np.sqrt(ratio).take(self.logs.stratum, axis=1)

    def weights(self, vertices: Ints, generators: Generators) -> Floats:
        """Hand out the data's weights to pairs with these vertices, by fit plus residual."""
        regression = self._regression(self.logs.size_numbers(vertices))
        fitted = regression.predict(self.coefficients.repeat(len(vertices), axis=0))
        residuals = self._without_sizes(self._dealt_residuals(fitted, generators), regression)
        order = _order_within(self.logs.stratum, fitted + residuals, generators)
        weights = np.empty(fitted.shape)
        np.put_along_axis(weights, order, self.sorted_weights[None], axis=1)
        return self._in_cells(weights)
