"""The ways to draw values that show no effect: permutations, flips and resamples.

Each gives the sums that `Refit` needs. It moves the rows of the design instead of the values, which
comes to the same and serves every value at once.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clumpcli.studies.regression import Refit, Regression
from clumpcli.support.arrays import Floats, Ints, Mask

# A seed gives the same draws only as long as these stay as they are.
DRAWS_AT_ONCE = 250
FLIP_STREAM, RESAMPLE_STREAM = 1, 2


@dataclass
class Sample:
    """Some columns of values that are defined for the same subjects, with their regression."""

    columns: Ints
    is_present: Mask
    strata: Ints  # sets of subjects that are taken to vary alike
    regression: Regression
    refit: Refit
    residuals: Floats  # what the nuisance columns leave
    errors: Floats  # what the whole model leaves

    @cached_property
    def centred_errors(self) -> Floats:
        """The errors at their full size, since a fit shrinks them, with mean 0 in each stratum."""
        errors = self.errors * np.sqrt(self.regression.inflation)[:, None]
        for stratum in np.unique(self.strata):
            errors[self.strata == stratum] -= errors[self.strata == stratum].mean(axis=0)
        return errors


def _random(seed: int, *stream: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=stream))


def _products(moved: Floats, values: Floats) -> Floats:
    """Multiply rows of the design in each draw by the values, as one matrix product."""
    rows, draws, subjects = moved.shape
    return (moved.reshape(-1, subjects) @ values).reshape(rows, draws, -1)


class Draws(ABC):
    """A batch of draws, which all the values share. `numbers` are their places in the test."""

    is_exhaustive = False  # whether the batches hold every possible draw, the observed one too

    @abstractmethod
    def __init__(self, subjects: int, numbers: range, seed: int) -> None: ...

    @abstractmethod
    def sums(self, sample: Sample, draws: slice) -> tuple[Floats, Floats]:
        """Return the weighted sums of the drawn values, and those of their squares."""


class Permutations(Draws):
    """Freedman and Lane's: the residuals change places. Adding the fit back would change no F."""

    def __init__(self, subjects: int, numbers: range, seed: int) -> None:
        in_order = np.tile(np.arange(subjects), (len(numbers), 1))
        self.orders = _random(seed, numbers.start).permuted(in_order, axis=1)

    def sums(self, sample: Sample, draws: slice) -> tuple[Floats, Floats]:
        orders, is_present = self.orders[draws], sample.is_present
        if not is_present.all():  # those who are present keep the order that they have among all
            places = np.where(is_present, np.cumsum(is_present) - 1, -1).take(orders)
            orders = places[places >= 0].reshape(len(orders), -1)
        return (
            _products(sample.refit.of_values.take(orders, axis=1), sample.residuals),
            _products(sample.refit.of_squares.take(orders, axis=1), sample.residuals**2),
        )


class Flips(Draws):
    """Each subject's residual gets a random sign."""

    def __init__(self, subjects: int, numbers: range, seed: int) -> None:
        random = _random(seed, numbers.start, FLIP_STREAM)
        self.signs = 1.0 - 2 * random.integers(2, size=(len(numbers), subjects))

    def sums(self, sample: Sample, draws: slice) -> tuple[Floats, Floats]:
        signs, rows = self.signs[draws], sample.refit.of_values
        if len(sample.columns) < len(signs):  # then the values are fewer to multiply
            terms = np.zeros((len(rows), len(sample.is_present), len(sample.columns)))
            terms[:, sample.is_present] = rows[:, :, None] * sample.residuals
            sums = signs @ terms
        else:
            sums = _products(rows[:, None, :] * signs[:, sample.is_present], sample.residuals)
        squares = sample.refit.of_squares @ sample.residuals**2  # no sign changes them
        return sums, squares[:, None, :]


class AllFlips(Flips):
    """Every choice of signs, once. The binary digits of a draw's number are its signs."""

    is_exhaustive = True

    def __init__(self, subjects: int, numbers: range, seed: int) -> None:
        self.signs = 1.0 - 2 * ((np.array(numbers)[:, None] >> np.arange(subjects)) & 1)


class Resamples(Draws):
    """A bootstrap: each subject takes the error of a random subject of its own stratum.

    That keeps both the skew and the spread of each stratum.
    """

    def __init__(self, subjects: int, numbers: range, seed: int) -> None:
        self.shares = _random(seed, numbers.start, RESAMPLE_STREAM).random((len(numbers), subjects))

    def sums(self, sample: Sample, draws: slice) -> tuple[Floats, Floats]:
        shares, strata = self.shares[draws].compress(sample.is_present, axis=1), sample.strata
        sizes = np.bincount(strata)
        starts = np.cumsum(sizes) - sizes
        places = starts[strata] + (shares * sizes[strata]).astype(np.int64)
        donors = np.argsort(strata, kind="stable").take(places)
        cells = (donors + len(strata) * np.arange(len(donors))[:, None]).ravel()

        def by_donor(rows: Floats) -> Floats:
            totals = [np.bincount(cells, np.tile(row, len(donors)), len(cells)) for row in rows]
            return np.reshape(totals, (len(rows), *donors.shape))

        return (
            _products(by_donor(sample.refit.of_values), sample.centred_errors),
            _products(by_donor(sample.refit.of_squares), sample.centred_errors**2),
        )
