"""How far the weights follow the sizes of their nodes: log|w| = c + a(source) + b(target)."""

from typing import NamedTuple

import numpy as np

from clumpcli.models.link_kinds import LinksByKind
from clumpcli.support.arrays import Floats, Ints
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
        return sums_by(self.stratum, values, 0)

    def size_numbers(self, vertices: Ints) -> Ints:
        """Return two rows: the number of each arc's source size, and of its target size.

        Rewiring keeps the degrees, so a size has the same number in every sample.
        """
        sources, targets = vertices.take(self.cells), vertices.take(self.cells ^ 1)
        keys = [self._size_offsets[0] + sources, self._size_offsets[1] + targets]
        return factorize(keys)[1].astype(np.intp).reshape(2, -1)


class SizeRegression:
    """Least squares of a value for each arc on the two sizes that `numbers` gives it.

    With `interaction`, a number for each arc, each stratum also has a slope for that number. The
    slopes follow the sizes among the coefficients.
    """

    def __init__(self, numbers: Ints, stratum: Ints, interaction: Floats | None = None) -> None:
        self.numbers, self.stratum, self.interaction = numbers, stratum, interaction
        self.degrees = np.bincount(numbers.ravel())

    def predict(self, coefficients: Floats) -> Floats:
        values = coefficients.take(self.numbers[0]) + coefficients.take(self.numbers[1])
        if self.interaction is not None:
            values += self.interaction * coefficients[len(self.degrees) :].take(self.stratum)
        return values

    def _gradient(self, errors: Floats) -> Floats:
        sources, targets = (sums_by(row, errors, len(self.degrees)) for row in self.numbers)
        if self.interaction is None:
            return sources + targets
        return np.concatenate([sources + targets, self._slope_sums(errors)])

    def _slope_sums(self, values: Floats) -> Floats:
        assert self.interaction is not None
        return sums_by(self.stratum, self.interaction * values, 0)

    def fit(self, values: Floats) -> Floats:
        """Return the coefficients, found by conjugate gradients that are scaled by degree.

        This uses no BLAS, whose sums depend on the number of threads.
        """
        scale = self.degrees.astype(np.float64)
        if self.interaction is not None:
            scale = np.concatenate([scale, self._slope_sums(self.interaction) + 1e-12])
        coefficients, gradient = np.zeros(len(scale)), self._gradient(values)
        direction = gradient / scale
        error = (gradient * direction).sum()
        small_enough = TOLERANCE * (values * values).sum()
        for _ in range(MOST_STEPS):
            if error <= small_enough:
                break
            change = self._gradient(self.predict(direction))
            step = error / (direction * change).sum()
            coefficients += step * direction
            gradient -= step * change
            scaled = gradient / scale
            previous, error = error, (gradient * scaled).sum()
            direction = scaled + error / previous * direction
        return coefficients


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
