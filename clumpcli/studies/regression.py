"""The regression that every design of `clump compare` is a case of.

With b the q tested coefficients and V their HC2 covariance, F is b' V^-1 b / q. With one tested
column that is the square of t, which is Welch's t for two groups and the paired t for pairs.
"""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from clumpcli.measures.significance import TIE
from clumpcli.support.arrays import Floats, Ints, Mask

NEGLIGIBLE = 1e-10
ROUNDING = 1e-14
WORTH_COMBINING = 0.8  # the share of sums that may remain
LEAST_VARIANCE = 1e-30  # stands in for 0, where values are at most 1


class Design(NamedTuple):
    """What is asked of the subjects. Both matrices have a row for each subject, or each pair.

    Groups have an indicator for all but one of them in `tested`, and a score has itself. Their
    `nuisance` holds a constant and the covariates. Pairs test a constant, and their `nuisance`
    holds only the covariates, which are centred here.
    """

    tested: Floats
    nuisance: Floats
    is_paired: bool = False

    def among(self, is_present: Mask) -> "Design":
        """Return the design of some of the subjects."""
        return Design(self.tested[is_present], self.nuisance[is_present], self.is_paired)

    def groups(self) -> Ints | None:
        """Number each subject's group. Pairs are one group, and a score has none."""
        kinds, numbers = np.unique(self.tested, axis=0, return_inverse=True)
        return numbers.ravel() if len(kinds) <= self.tested.shape[1] + 1 else None


def _basis(columns: Floats, negligible: float = NEGLIGIBLE) -> Floats:
    """Return orthonormal columns that span the same space. Redundant columns do no harm."""
    vectors, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, lengths > negligible * lengths.max(initial=0)]


def _nuisance_basis(design: Design) -> Floats:
    sizes = np.abs(design.nuisance).max(axis=0)
    columns = design.nuisance / np.where(sizes > 0, sizes, 1)  # so that units do not matter
    if design.is_paired:
        columns = columns - columns.mean(axis=0)
        columns = columns[:, np.abs(columns).max(axis=0) > NEGLIGIBLE]
    return _basis(columns)


def _root_f(coefficients: Floats, covariances: Floats) -> tuple[Floats, list[Floats]]:
    """Return the root of F, and the variance of each coefficient given those before it.

    The first axis of `covariances` holds the upper triangle of V, row by row. This is Gaussian
    elimination on all the matrices at once, which is far quicker than solving each.
    """
    count = len(coefficients)
    left = list(coefficients)
    cells = combinations_with_replacement(range(count), 2)
    entries = dict(zip(cells, covariances, strict=True))
    total = np.zeros_like(left[0])
    with np.errstate(over="ignore", invalid="ignore"):  # a singular V gives an infinite F
        for i in range(count):
            variance = np.maximum(entries[i, i], LEAST_VARIANCE)
            total += left[i] ** 2 / variance
            for j in range(i + 1, count):
                share = entries[i, j] / variance
                left[j] = left[j] - share * left[i]
                for k in range(j, count):
                    entries[j, k] = entries[j, k] - share * entries[i, k]
    if count > 1:
        total = np.where(np.isnan(total), np.inf, total / count)
    return np.sqrt(total), [entries[i, i] for i in range(count)]


class Fit(NamedTuple):
    """What a regression finds in each column of values."""

    coefficient: Floats  # NaN where several columns are tested
    statistic: Floats  # t, or F where several columns are tested; NaN if nothing varies
    errors: Floats  # what the whole model leaves of each value


class Regression:
    """The regression of any values on one design."""

    def __init__(self, design: Design) -> None:
        self.nuisance = _nuisance_basis(design)
        self.tested_count = design.tested.shape[1]
        self.unit = float(np.ptp(design.tested)) or 1.0  # 1 for indicators, and a score's range
        tested, triangle = np.linalg.qr(self.residuals(design.tested / self.unit))
        self.length = float(triangle[0, 0])  # of the first tested column, with a sign
        self.basis = np.column_stack([self.nuisance, tested])
        self.is_confounded = (
            len(triangle) < self.tested_count or np.abs(triangle.diagonal()).min() < NEGLIGIBLE**0.5
        )
        unexplained = 1 - (self.basis**2).sum(axis=1)  # one less each subject's leverage
        self.is_fitted_exactly = unexplained < NEGLIGIBLE
        rests_on_one_subject = (np.abs(tested[self.is_fitted_exactly]) > NEGLIGIBLE).any()
        self.is_estimable = not (self.is_confounded or rests_on_one_subject)
        self.inflation = 1 / np.where(self.is_fitted_exactly, np.inf, unexplained)
        first, second = np.triu_indices(tested.shape[1])
        # Each row gives one entry of V, as a weighted sum of the squared errors.
        self.weights = (tested[:, first] * tested[:, second]).T * self.inflation

    def residuals(self, values: Floats) -> Floats:
        """Return what the nuisance columns alone leave of the values."""
        return values - self.nuisance @ (self.nuisance.T @ values)

    def fit(self, values: Floats) -> Fit:
        """Fit each column of values, none of which is much larger than 1."""
        coefficients = self.basis.T @ values
        errors = values - self.basis @ coefficients
        tested = coefficients[-self.tested_count :]
        root_f, variances = _root_f(tested, self.weights @ errors**2)
        # Without this much variance, only rounding errors would be tested.
        least = np.maximum((TIE * self.length) ** 2, TIE * np.max(variances, axis=0))
        varies = np.min(variances, axis=0) > least
        root_f = np.where(varies, root_f, np.nan)
        if self.tested_count > 1:
            return Fit(np.full(len(root_f), np.nan), root_f**2, errors)
        change = tested[0] / self.length
        coefficient = np.where(np.abs(change) > TIE, change, 0) / self.unit
        return Fit(coefficient, np.copysign(root_f, change), errors)


class _Sums:
    """Weighted sums over the subjects, taken by way of fewer sums if many are redundant."""

    def __init__(self, weights: Floats) -> None:
        fewer = _basis(weights.T, ROUNDING).T
        is_worthwhile = len(fewer) <= WORTH_COMBINING * len(weights)
        self.rows = np.ascontiguousarray(fewer if is_worthwhile else weights)
        self._combinations = weights @ fewer.T if is_worthwhile else None

    def restored(self, sums: Floats) -> Floats:
        """Turn the sums that `rows` gives into those that were asked for."""
        if self._combinations is None:
            return sums
        return (self._combinations @ sums.reshape(len(sums), -1)).reshape(-1, *sums.shape[1:])


class Refit:
    """Gives F from a few weighted sums of the values, so that many draws are one matrix product.

    The squared errors in V are multiplied out. What remains are the products of `of_values` with
    the values, and of `of_squares` with their squares.
    """

    def __init__(self, regression: Regression) -> None:
        basis, weights = regression.basis, regression.weights
        self.tested_count, self.column_count = regression.tested_count, basis.shape[1]
        weighted = weights[:, None, :] * basis.T
        corrections = (weighted @ basis @ basis.T - 2 * weighted).reshape(-1, len(basis))
        self._values, self._squares = _Sums(np.vstack([basis.T, corrections])), _Sums(weights)
        self.of_values, self.of_squares = self._values.rows, self._squares.rows
        self.width = self.column_count + len(corrections)  # the numbers in one draw of one value

    def root_f(self, sums: Floats, sums_of_squares: Floats) -> Floats:
        """Return the root of F for each draw and value. The axes are sums, draws and values."""
        terms = self._values.restored(sums)
        coefficients = terms[: self.column_count]
        corrections = terms[self.column_count :].reshape(-1, *coefficients.shape)
        covariances = np.einsum("cdv,ecdv->edv", coefficients, corrections)
        covariances += self._squares.restored(sums_of_squares)
        return _root_f(coefficients[-self.tested_count :], covariances)[0]
