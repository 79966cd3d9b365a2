"""Where observed values stand among samples of a null model."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from clumpcli.support.arrays import Floats

# Values this close, relatively, are one value summed in two orders.
TIE = 1e-12
SIGNIFICANT = 0.05  # for notes and pictures; tables give p and q as they are


SampleMap = Callable[[Callable[[range], Floats], Iterable[range]], Iterator[Floats]]


class NullStatistics:
    """Running statistics for each value, in memory independent of the number of samples."""

    def __init__(self, observed: Floats, size: Floats | None = None) -> None:
        """With signed weights, a value is only as precise as its `size` without the signs."""
        self.observed = observed
        self.margin = TIE * (observed if size is None else size)
        self.count, self.mean, self.squares, self.above, self.below = np.zeros((5, len(observed)))

    def add(self, samples: Floats) -> None:
        """Add a group of samples, one in each row."""
        is_defined = ~np.isnan(samples)
        count = is_defined.sum(axis=0)
        # Measured from one of the samples, the mean of equal values is exact.
        origin = np.nan_to_num(np.fmax.reduce(samples))
        mean = origin + (samples - origin).sum(axis=0, where=is_defined) / np.maximum(count, 1)
        squares = np.square(samples - mean).sum(axis=0, where=is_defined)
        # Chan's update, which does not cancel as a sum of squares does.
        step, share = mean - self.mean, count / np.maximum(self.count + count, 1)
        self.squares += squares + step * step * self.count * share
        self.mean += step * share
        self.count += count
        self.above += (samples >= self.observed - self.margin).sum(axis=0)
        self.below += (samples <= self.observed + self.margin).sum(axis=0)

    def statistics(self, rows: slice) -> dict[str, Floats]:
        """For one column of one table, which is the family for q."""
        count, observed = self.count[rows], self.observed[rows]
        mean = np.where(count > 0, self.mean[rows], np.nan)
        sd = np.sqrt(self.squares[rows] / np.where(count > 1, count - 1, np.nan))
        sd[sd <= np.fmax(TIE * np.abs(mean), self.margin[rows])] = 0
        z = (observed - mean) / np.where(sd > 0, sd, np.nan)
        # The observed network counts as one more sample, so p is never 0.
        tail = (np.minimum(self.above[rows], self.below[rows]) + 1) / (count + 1)
        p = np.where(np.isnan(observed + mean), np.nan, np.minimum(2 * tail, 1))
        ratio = observed / np.where(np.abs(mean) > self.margin[rows], mean, np.nan)
        q = benjamini_hochberg(p)
        return {"null_mean": mean, "null_sd": sd, "z": z, "p": p, "q": q, "ratio": ratio}


def benjamini_hochberg(p: Floats) -> Floats:
    tests = np.count_nonzero(~np.isnan(p))
    order = np.argsort(p)[:tests]
    scaled = p[order] * (tests / np.arange(1, tests + 1))
    q = np.full(len(p), np.nan)
    q[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return q
