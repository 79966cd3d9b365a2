"""Testing whether subjects' values follow a design, in many values at once.

`regression.py` has the statistic, `draws.py` what it is compared with, and `limits.py` the
warnings. p comes from permutations, or for pairs from flips. p_fwe is the largest of the values
that each way of drawing gives, since each is right for another kind of data.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from clumpcli.core.engine.dense import serial_blas
from clumpcli.measures.significance import TIE, benjamini_hochberg
from clumpcli.notes import Notes
from clumpcli.studies import limits
from clumpcli.studies.draws import (
    DRAWS_AT_ONCE,
    AllFlips,
    Draws,
    Flips,
    Permutations,
    Resamples,
    Sample,
)
from clumpcli.studies.regression import Design, Refit, Regression
from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.progress import track
from clumpcli.support.sorting import run_starts
from clumpcli.support.threads import chunk_slices, ordered_map

VALUES_AT_ONCE = 512
NUMBERS_AT_ONCE = 1 << 18  # in the largest array of one step


class Outcome(NamedTuple):
    """What the test found. Each array has an entry for each column of values."""

    statistic: Floats  # t, or F where several columns are tested
    coefficient: Floats  # the difference or slope; NaN where several columns are tested
    counts: Ints  # the subjects or pairs whose value is defined
    p: Floats
    p_fwe: Floats
    q: Floats
    notes: Notes
    is_exact: bool  # whether every flip was used once
    is_resampled: bool  # whether a bootstrap also went into some table's p_fwe


def _columns_by_subjects(values: Floats) -> dict[bytes, list[int]]:
    """Gather the columns that are defined for the same subjects, under the bytes of that mask."""
    found: dict[bytes, list[int]] = {}
    for column, is_present in enumerate(np.ascontiguousarray(~np.isnan(values.T))):
        found.setdefault(is_present.tobytes(), []).append(column)
    return found


class _Observed:
    """The regression of each column of values, on the subjects for which it is defined."""

    def __init__(self, values: Floats, design: Design, table_of: Ints) -> None:
        self.design, self.table_of = design, table_of
        self.strata = limits.strata_of(design)
        self.coefficient, self.statistic = np.full((2, values.shape[1]), np.nan)
        self.errors = np.full(values.shape, np.nan)
        self.samples = list(self._fit(values))
        squared = self.statistic if design.tested.shape[1] > 1 else self.statistic**2
        # Equal values of F may be rounded apart, and the more so the larger they are.
        self.to_reach = np.sqrt(squared) * (1 - np.minimum(1e-9 + 1e-13 * squared, 0.5)) - TIE

    def _fit(self, values: Floats) -> Iterator[Sample]:
        for subjects, all_columns in _columns_by_subjects(values).items():
            is_present = np.frombuffer(subjects, np.bool_)
            if is_present.sum() < 2:
                continue
            regression = Regression(self.design.among(is_present))
            if not regression.is_estimable:
                continue
            refit, strata = Refit(regression), self.strata[is_present]
            for part in chunk_slices(len(all_columns), VALUES_AT_ONCE):
                columns = np.array(all_columns[part])
                own = values[np.ix_(is_present, columns)]
                size = np.abs(own).max(axis=0)
                residuals = regression.residuals(own / np.where(size > 0, size, 1))
                fit = regression.fit(residuals)
                self.coefficient[columns] = fit.coefficient * size
                self.statistic[columns] = fit.statistic
                varies = ~np.isnan(fit.statistic)
                if varies.any():
                    kept = residuals[:, varies], fit.errors[:, varies]
                    sample = Sample(columns[varies], is_present, strata, regression, refit, *kept)
                    self.errors[np.ix_(is_present, sample.columns)] = sample.centred_errors
                    yield sample

    def _count_as_large(self, batch: Draws, size: int, samples: list[Sample]) -> Ints:
        """Count the draws that reach each F: in its own column, and anywhere in its table."""
        counts = np.zeros(len(self.to_reach), np.int64)
        largest = np.zeros((size, self.table_of[-1] + 1))
        for sample in samples:
            tables, to_reach = self.table_of[sample.columns], self.to_reach[sample.columns]
            first = np.flatnonzero(run_starts(tables))
            step = NUMBERS_AT_ONCE // (sample.refit.width * max(sample.residuals.shape))
            for draws in chunk_slices(size, max(step, 1)):
                root_f = sample.refit.root_f(*batch.sums(sample, draws))
                counts[sample.columns] += (root_f >= to_reach).sum(axis=0)
                in_sample, cells = np.maximum.reduceat(root_f, first, 1), (draws, tables[first])
                largest[cells] = np.maximum(largest[cells], in_sample)
        return np.stack([counts, (largest[:, self.table_of] >= self.to_reach).sum(axis=0)])

    def p_values(self, kind: type[Draws], draws: int, seed: int, samples: list[Sample]) -> Floats:
        """Return a row of p and a row of p_fwe, by one way of drawing."""

        def count(start: int) -> Ints:
            numbers = range(start, min(start + DRAWS_AT_ONCE, draws))
            batch = kind(len(self.strata), numbers, seed)
            return self._count_as_large(batch, len(numbers), samples)

        starts = range(0, draws, DRAWS_AT_ONCE)
        counts = sum(track("Permuting", ordered_map(count, starts), len(starts)))
        observed = 0 if kind.is_exhaustive else 1  # it counts as a draw, so p is never 0
        return np.where(np.isnan(self.statistic), np.nan, (counts + observed) / (draws + observed))


def permutation_test(
    values: Floats, design: Design, draws: int, seed: int, table_of: Ints | None = None
) -> Outcome:
    """Test each column of `values`, which has a row for each subject, or each pair's difference.

    A subject whose value is NaN is left out of that column. `table_of` numbers each column's table,
    from 0 and in ascending order; p_fwe and q correct for the other columns of a table.
    A column is undefined if its subjects cannot be tested; `Regression` says why.
    """
    table_of = np.zeros(values.shape[1], np.int64) if table_of is None else table_of
    table_starts = np.flatnonzero(run_starts(table_of))[1:]
    is_exact = design.is_paired and 2 ** len(values) <= draws
    with serial_blas(len(values)):
        observed = _Observed(values, design, table_of)
        samples = observed.samples
        if is_exact:
            p, p_fwe = observed.p_values(AllFlips, 2 ** len(values), seed, samples)
        else:
            p, p_fwe = observed.p_values(Flips, draws, seed, samples)
        if not design.is_paired:
            p, by_permutations = observed.p_values(Permutations, draws, seed, samples)
            p_fwe = np.maximum(p_fwe, by_permutations)

        errors = np.split(observed.errors, table_starts, axis=1)
        is_lopsided = np.array([limits.is_lopsided(each, observed.strata) for each in errors])
        if is_lopsided.any():
            needs_more = is_lopsided[table_of]
            samples = [each for each in samples if needs_more[each.columns].any()]
            _, by_resamples = observed.p_values(Resamples, draws, seed, samples)
            p_fwe = np.where(needs_more, np.maximum(p_fwe, by_resamples), p_fwe)

    q = np.concatenate([benjamini_hochberg(each) for each in np.split(p, table_starts)])
    counts = (~np.isnan(values)).sum(axis=0)
    notes = Notes(limits.undefined_values(counts, design))
    notes += limits.too_few_subjects(design)
    if not is_exact:
        notes += limits.too_few_draws(p, q, draws)
    notes += limits.small_wide_group(errors, design)
    if is_lopsided.any():
        notes.append(limits.lopsided_note(design, int(is_lopsided.sum())))
    found = observed.statistic, observed.coefficient, counts
    return Outcome(*found, p, p_fwe, q, notes, is_exact, bool(is_lopsided.any()))
