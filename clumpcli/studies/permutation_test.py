"""Testing whether two groups of subjects differ, in many values at once.

t is the group's coefficient in a regression, over its HC2 standard error. Without covariates that
is Welch's t. p comes from Freedman and Lane's permutations: the residuals of the model without the
group change places, and t is computed again. Adding that model's fit back would change no t.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from clumpcli.core.engine.dense import serial_blas
from clumpcli.measures.significance import TIE, benjamini_hochberg
from clumpcli.support.arrays import Floats, Ints, Mask
from clumpcli.support.progress import track
from clumpcli.support.sorting import run_starts
from clumpcli.support.threads import chunk_slices, ordered_map

# A seed gives the same permutations only as long as the first of these stays as it is.
PERMUTATIONS_AT_ONCE, VALUES_AT_ONCE = 250, 512
NEGLIGIBLE = 1e-10


def _basis(columns: Floats) -> Floats:
    """Return orthonormal columns that span the same space. Redundant columns do no harm."""
    vectors, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, lengths > NEGLIGIBLE * lengths[0]]


class Regression:
    """The regression of any values on the group, a constant and the covariates."""

    def __init__(self, is_a: Mask, covariates: Floats) -> None:
        self.without_group = _basis(np.column_stack([np.ones(len(is_a)), covariates]))
        group = self.residuals(is_a.astype(np.float64))
        self.group_length = max(float(np.linalg.norm(group)), NEGLIGIBLE)
        self.basis = np.column_stack([self.without_group, group / self.group_length])
        contrast = group / self.group_length**2  # the coefficient is its product with the values
        unexplained = 1 - (self.basis**2).sum(axis=1)  # one less each subject's leverage
        is_fitted_exactly = unexplained < NEGLIGIBLE
        self.weights = contrast**2 / np.where(is_fitted_exactly, np.inf, unexplained)
        rests_on_one_subject = (np.abs(contrast[is_fitted_exactly]) > NEGLIGIBLE).any()
        self.is_estimable = self.group_length > NEGLIGIBLE**0.5 and not rests_on_one_subject

    def residuals(self, values: Floats) -> Floats:
        """Return what the model without the group leaves of the values."""
        return values - self.without_group @ (self.without_group.T @ values)

    def difference_and_error(self, values: Floats) -> tuple[Floats, Floats]:
        """Return the group's coefficient for each column of values, and its HC2 standard error."""
        coefficients = self.basis.T @ values
        errors = values - self.basis @ coefficients
        return coefficients[-1] / self.group_length, np.sqrt(self.weights @ errors**2)

    def permuted(self, orders: Ints) -> tuple[Floats, Floats]:
        """Return the rows of the design in each order, for `permuted_t`.

        Moving the design is the same as moving the residuals, and serves every value at once.
        """
        weighted = self.weights[:, None] * self.basis
        corrections = self.basis @ (self.basis.T @ weighted) - 2 * weighted
        columns = np.ascontiguousarray(np.column_stack([self.basis, corrections]).T)
        return columns.take(orders, axis=1).reshape(-1, len(self.basis)), self.weights.take(orders)

    def permuted_t(self, design: tuple[Floats, Floats], residuals: Floats) -> Floats:
        """Return |t| for each order and value. The sum of squared errors is multiplied out."""
        columns, weights = design
        shape = 2, -1, len(weights), residuals.shape[1]
        coefficients, corrections = (columns @ residuals).reshape(shape)
        variance = weights @ residuals**2 + np.einsum("kpv,kpv->pv", coefficients, corrections)
        error = self.group_length * np.sqrt(np.maximum(variance, np.finfo(np.float64).tiny))
        return np.abs(coefficients[-1]) / error


class _ValuesOfSameSubjects(NamedTuple):
    """The values that are defined for one set of subjects."""

    columns: Ints
    is_present: Mask
    regression: Regression
    residuals: Floats


class PermutationTest:
    """`values` has a row for each subject, and a column for each thing that is tested.

    A subject whose value is NaN is left out of that column. `table_of` numbers each column's table,
    in ascending order; p_fwe and q correct for the other columns of a table.
    """

    def __init__(self, values: Floats, is_a: Mask, covariates: Floats, table_of: Ints) -> None:
        self.values, self.is_a, self.table_of = values, is_a, table_of
        self.difference, self.t = np.full((2, values.shape[1]), np.nan)
        with serial_blas(len(values)):
            self.parts = list(self._fit(covariates))

    def _fit(self, covariates: Floats) -> Iterator[_ValuesOfSameSubjects]:
        columns_by_subjects: dict[bytes, list[int]] = {}
        for column, is_present in enumerate(np.ascontiguousarray(~np.isnan(self.values.T))):
            columns_by_subjects.setdefault(is_present.tobytes(), []).append(column)
        for subjects, column_list in columns_by_subjects.items():
            is_present, columns = np.frombuffer(subjects, np.bool_), np.array(column_list)
            is_a, values = self.is_a[is_present], self.values[np.ix_(is_present, columns)]
            if min(is_a.sum(), (~is_a).sum()) < 2:
                continue
            regression = Regression(is_a, covariates[is_present])
            if not regression.is_estimable:
                continue
            size = np.abs(values).max(axis=0)
            residuals = regression.residuals(values / np.where(size > 0, size, 1))
            difference, error = regression.difference_and_error(residuals)
            self.difference[columns] = np.where(np.abs(difference) > TIE, difference, 0) * size
            varies = error > TIE  # otherwise only rounding errors would be tested
            self.t[columns[varies]] = difference[varies] / error[varies]
            yield _ValuesOfSameSubjects(
                columns[varies], is_present, regression, residuals[:, varies]
            )

    def _count_as_large(self, orders: Ints) -> Ints:
        """Count the orders that reach each |t|: in its own column, and anywhere in its table."""
        # Equal values of t may be rounded apart, and the more so the larger they are.
        to_reach = np.abs(self.t) * (1 - np.minimum(1e-9 + 1e-13 * self.t**2, 0.5)) - TIE
        counts = np.zeros(len(to_reach), np.int64)
        largest = np.zeros((len(orders), self.table_of[-1] + 1))
        for columns, is_present, regression, residuals in self.parts:
            # The subjects that are present keep the order that they have among all.
            own_orders = (np.cumsum(is_present) - 1)[orders[is_present[orders]]]
            design = regression.permuted(own_orders.reshape(len(orders), -1))
            for part in chunk_slices(len(columns), VALUES_AT_ONCE):
                t = regression.permuted_t(design, residuals[:, part])
                tables = self.table_of[columns[part]]
                counts[columns[part]] = (t >= to_reach[columns[part]]).sum(axis=0)
                first = np.flatnonzero(run_starts(tables))
                in_part = np.maximum.reduceat(t, first, axis=1)
                largest[:, tables[first]] = np.maximum(largest[:, tables[first]], in_part)
        return np.stack([counts, (largest[:, self.table_of] >= to_reach).sum(axis=0)])

    def p_values(self, permutations: int, seed: int) -> Floats:
        """Return a row of p, and a row of p_fwe."""

        def count(part: slice) -> Ints:
            random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(part.start,)))
            in_order = np.tile(np.arange(len(self.is_a)), (part.stop - part.start, 1))
            return self._count_as_large(random.permuted(in_order, axis=1))

        starts = range(0, permutations, PERMUTATIONS_AT_ONCE)
        parts = (slice(start, min(start + PERMUTATIONS_AT_ONCE, permutations)) for start in starts)
        with serial_blas(len(self.is_a)):
            counts = sum(track("Permuting", ordered_map(count, parts), len(starts)))
        # The observed order counts as one more, so p is never 0.
        return np.where(np.isnan(self.t), np.nan, (counts + 1) / (permutations + 1))

    def statistics(self, permutations: int, seed: int) -> dict[str, Floats]:
        """Return the result's columns by name: sizes, means, difference, t, p, p_fwe and q."""
        means: dict[str, Floats] = {}
        for name, members in ("a", self.is_a), ("b", ~self.is_a):
            own = self.values[members]
            count = (~np.isnan(own)).sum(axis=0).astype(np.float64)
            means[f"n_{name}"] = count
            means[f"mean_{name}"] = np.nansum(own, axis=0) / np.where(count, count, np.nan)
        p, p_fwe = self.p_values(permutations, seed)
        by_table = np.split(p, np.flatnonzero(run_starts(self.table_of))[1:])
        q = np.concatenate(list(map(benjamini_hochberg, by_table)))
        return means | {"difference": self.difference, "t": self.t, "p": p, "p_fwe": p_fwe, "q": q}
