"""How far the weights follow the sizes of their nodes: log|w| = c + a(source) + b(target)."""

import math
from typing import NamedTuple

import numpy as np

from clumpcli.models.link_kinds import LinksByKind
from clumpcli.support.arrays import Floats, Ints, Mask
from clumpcli.support.sorting import factorize, sums_by

MOST_STEPS = 30
# The fit stops once the squared gradient is this small a share of the sum of squares.
TOLERANCE = 1e-6


class LogWeights:
    """The logarithms of a network's weights, each less the mean of its stratum.

    A stratum holds the arcs of one sign from one layer to one layer. Where every arc between two
    layers has an equal opposite one, they are undirected, and each edge is listed once.

    A size belongs to a vertex as a source, or as a target, in one stratum. In an undirected
    stratum, a vertex has one size for both.
    """

    def __init__(self, links: LinksByKind) -> None:
        network = links.network
        self.vertex_count, layer_count = network.pairs.size, network.shape[1]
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
        self._size_offsets = self.vertex_count * (2 * self.stratum + [[0], [1]] * has_two_sizes)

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


class SizeRegression:
    """Least squares of a value for each arc on the two sizes that `numbers` gives it.

    With `interaction`, a number for each arc, each stratum also has a slope for that number. The
    slopes follow the sizes among the coefficients. Values and coefficients have a row for each
    sample, and each row is fitted as if it were alone.
    """

    def __init__(self, numbers: Ints, stratum: Ints, interaction: Floats | None = None) -> None:
        self.interaction, self.degrees = interaction, np.bincount(numbers[:, 0].ravel())
        slopes = 0 if interaction is None else int(stratum.max()) + 1
        self.shape = numbers.shape[1], len(self.degrees) + slopes
        # Each arc's three places among the flattened coefficients.
        row_starts = self.shape[1] * np.arange(self.shape[0])[:, None]
        self.sources, self.targets = numbers + row_starts
        self.slopes = len(self.degrees) + stratum + row_starts

    def predict(self, coefficients: Floats) -> Floats:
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

    def fit(self, values: Floats) -> Floats:
        """Return the coefficients, found by conjugate gradients that are scaled by degree.

        This uses no BLAS, whose sums depend on the number of threads.
        """
        scale = np.zeros(self.shape)
        if self.interaction is not None:
            scale = self._sums(self.slopes, self.interaction**2) + 1e-12
        scale[:, : len(self.degrees)] = self.degrees
        coefficients, gradient = np.zeros(self.shape), self._gradient(values)
        direction = gradient / scale
        error = _row_products(gradient, direction)
        small_enough = TOLERANCE * _row_products(values, values)
        for _ in range(MOST_STEPS):
            if not (goes_on := error > small_enough).any():
                break
            change = self._gradient(self.predict(direction))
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
