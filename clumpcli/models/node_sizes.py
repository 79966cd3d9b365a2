"""Weights that follow the sizes of their nodes: log|w| = c + a(source) + b(target) + residual.

The `matched` null model fits this to the data. In each sample the sizes stay with their nodes, and
the residuals are dealt out to the rewired links.
"""

import math
from typing import NamedTuple

import numpy as np

from clumpcli.models.links import Generators, LinksByKind, random_order_by
from clumpcli.support.arrays import Floats, Ints, Mask
from clumpcli.support.jit import are_ready, kernel
from clumpcli.support.sorting import factorize, sums_by

MOST_STEPS = 30
# The fit stops once the squared gradient is this small a share of the sum of squares.
TOLERANCE = 1e-6
LOSS_PER_ARC = 1e-8  # seconds that a step of the fit loses without its kernel


class LogWeights:
    """The logarithms of a network's weights, each less the mean of its stratum.

    A stratum holds the arcs of one sign from one layer to one layer. Where every arc between two
    layers has an equal opposite one, they are undirected, and each edge is listed once.

    A size belongs to a vertex as a source, or as a target, in one stratum. In an undirected
    stratum, a vertex has one size for both.
    """

    def __init__(self, links: LinksByKind) -> None:
        network = links.network
        layer_count = network.shape[1]
        layers = network.layer_of[links.vertices].astype(np.int64)
        layer_pairs = layers[:, 0] * layer_count + layers[:, 1]
        is_uneven = links.weights[:, 0] != links.weights[:, 1]
        self.is_undirected = ~np.isin(layer_pairs, layer_pairs[is_uneven])  # for each pair
        is_listed = links.weights != 0
        is_listed[self.is_undirected, 1] = False
        # An arc's cell is its place in the flattened `links.weights`. Cell ^ 1 is its reverse.
        self.cells = np.flatnonzero(is_listed)
        self.weights = links.weights.take(self.cells)

        directed_layers = layers.take(self.cells) * layer_count + layers.take(self.cells ^ 1)
        self.stratum = factorize([2 * directed_layers + (self.weights < 0)])[1].astype(np.int64)
        logs = np.log(np.abs(self.weights))
        self.values = logs - (self.stratum_sums(logs) / np.bincount(self.stratum))[self.stratum]
        first_of_stratum = np.unique(self.stratum, return_index=True)[1]
        self.vary = bool(np.any(self.weights != self.weights[first_of_stratum][self.stratum]))

        has_two_sizes = ~self.is_undirected[self.cells >> 1]
        as_source = 2 * self.stratum
        as_target = as_source + has_two_sizes
        self._size_offsets = network.pairs.size * np.stack([as_source, as_target])

    def stratum_sums(self, values: Floats) -> Floats:
        """Sum a value for each arc by stratum. With a row for each sample, sum each row apart."""
        strata = int(self.stratum.max()) + 1
        rows = np.arange(values.size // len(self.stratum))[:, None]
        sums = sums_by((rows * strata + self.stratum).ravel(), values.ravel(), 0)
        return sums.reshape(*values.shape[:-1], strata)

    def size_numbers(self, vertices: Ints) -> Ints:
        """Return the number of each arc's source size, and of its target size, in each sample.

        The axes are end, sample and arc. Rewiring keeps the degrees, so a size has the same number
        in every sample.
        """
        vertices = vertices.reshape(-1, 2 * len(self.is_undirected))
        ends = vertices[:, self.cells], vertices[:, self.cells ^ 1]
        keys = [(self._size_offsets[end] + ends[end]).ravel() for end in (0, 1)]
        return factorize(keys)[1].astype(np.intp).reshape(2, len(vertices), -1)


@kernel("i8[:] i8[:] i8[:] f8[:] f8[:] f8[::]")
def _sum_predictions(
    sources: Ints,
    targets: Ints,
    slopes: Ints,
    interaction: Floats,
    coefficients: Floats,
    sums: Floats,
) -> int:
    """Predict each arc's value, and add it to the `sums` of its three coefficients.

    `sums` has a row for sources and slopes, and one for targets. This is the fit's inner loop.
    """
    # Unsigned indices spare numba its check for negative ones.
    slope, slope_sum = np.uint64(0), 0.0
    for arc in range(len(sources)):
        source, target = np.uint64(sources[arc]), np.uint64(targets[arc])
        value = coefficients[source] + coefficients[target]
        if len(interaction):
            # Long runs of arcs share a slope, and its sum is quicker to keep out of memory.
            if np.uint64(slopes[arc]) != slope:
                slope = np.uint64(slopes[arc])
                slope_sum = sums[0, slope]
            value += interaction[arc] * coefficients[slope]
            slope_sum += interaction[arc] * value
            sums[0, slope] = slope_sum
        sums[0, source] += value
        sums[1, target] += value
    return 0


class SizeRegression:
    """Least squares of a value for each arc on the two sizes that `numbers` gives it.

    With `interaction`, a number for each arc, each stratum also has a slope for that number. The
    slopes follow the sizes among the coefficients. Values and coefficients have a row for each
    sample, and each row is fitted as if it were alone.
    """

    def __init__(self, numbers: Ints, stratum: Ints, interaction: Floats | None = None) -> None:
        self.interaction = interaction
        self.degrees = np.bincount(numbers[:, 0].ravel())
        slopes = 0 if interaction is None else int(stratum.max()) + 1
        self.shape = numbers.shape[1], len(self.degrees) + slopes
        # Each arc's three places among the flattened coefficients.
        row_starts = self.shape[1] * np.arange(self.shape[0])[:, None]
        self.sources, self.targets = numbers + row_starts
        self.slopes = len(self.degrees) + stratum + row_starts

    def predict(self, coefficients: Floats) -> Floats:
        """Return each arc's fitted value in each sample."""
        values = coefficients.take(self.sources) + coefficients.take(self.targets)
        if self.interaction is not None:
            values += self.interaction * coefficients.take(self.slopes)
        return values

    def _sums(self, places: Ints, values: Floats) -> Floats:
        return sums_by(places.ravel(), values.ravel(), math.prod(self.shape)).reshape(self.shape)

    def _gradient(self, errors: Floats) -> Floats:
        gradient = self._sums(self.sources, errors) + self._sums(self.targets, errors)
        if self.interaction is not None:
            gradient += self._sums(self.slopes, self.interaction * errors)
        return gradient

    def _gradient_of_prediction(self, coefficients: Floats) -> Floats:
        if not are_ready(LOSS_PER_ARC * self.sources.size, _sum_predictions):
            return self._gradient(self.predict(coefficients))
        interaction = np.empty(0) if self.interaction is None else self.interaction
        inputs = self.sources, self.targets, self.slopes, interaction, coefficients
        sums = np.zeros((2, coefficients.size))
        _sum_predictions(*map(np.ravel, inputs), sums)
        return (sums[0] + sums[1]).reshape(self.shape)

    def fit(self, values: Floats) -> Floats:
        """Return the coefficients, found by conjugate gradients that are scaled by degree.

        This uses no BLAS, whose sums depend on the number of threads.
        """
        scale = np.zeros(self.shape)
        if self.interaction is not None:
            scale = self._sums(self.slopes, self.interaction**2) + 1e-12
        scale[:, : len(self.degrees)] = self.degrees
        coefficients = np.zeros(self.shape)
        gradient = self._gradient(values)
        direction = gradient / scale
        error = _row_products(gradient, direction)
        small_enough = TOLERANCE * _row_products(values, values)
        for _ in range(MOST_STEPS):
            goes_on = error > small_enough
            if not goes_on.any():
                break
            change = self._gradient_of_prediction(direction)
            step = _ratio_where(goes_on, error, _row_products(direction, change))
            coefficients += step * direction
            gradient -= step * change
            scaled = gradient / scale
            previous, error = error, _row_products(gradient, scaled)
            direction = scaled + _ratio_where(goes_on, error, previous) * direction
        return coefficients


def _row_products(one: Floats, other: Floats) -> Floats:
    return np.multiply(one, other, order="C").sum(axis=1, keepdims=True)


def _ratio_where(is_wanted: Mask, numerator: Floats, denominator: Floats) -> Floats:
    return np.divide(numerator, denominator, out=np.zeros(numerator.shape), where=is_wanted)


class NodeEffect(NamedTuple):
    """How alike the arcs of one node are."""

    correlation: float  # between the values of two arcs that share an end
    z: float  # the same in standard deviations, were the values independent


def node_effect(values: Floats, numbers: Ints, stratum: Ints) -> NodeEffect:
    """Measure how alike the values of a node's arcs are. `numbers` has a row for each end."""
    counts = np.maximum(np.bincount(stratum), 1)
    values = values - (sums_by(stratum, values, 0) / counts)[stratum]
    # A stratum of equal values says nothing, and its rounding errors must not be magnified.
    deviation = np.sqrt(sums_by(stratum, values**2, 0) / counts)[stratum]
    varies = deviation > 1e-9
    values, numbers = values[varies] / deviation[varies], numbers[:, varies]
    neighbours = (np.bincount(numbers.ravel())[numbers] - 1).sum(axis=0)
    if not neighbours.any():
        return NodeEffect(0, 0)
    totals = sums_by(numbers.ravel(), np.tile(values, 2), 0)
    products = (totals**2).sum() - 2 * (values**2).sum()
    # Centring makes any two values of a stratum slightly opposed.
    products += (neighbours / (counts[stratum[varies]] - 1)).sum()
    return NodeEffect(products / neighbours.sum(), products / np.sqrt(2 * neighbours.sum()))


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
