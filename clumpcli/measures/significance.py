"""Testing against a null model: drawing and measuring samples, and ranking the data among them."""

from dataclasses import dataclass, replace

import numpy as np

from clumpcli.core.coefficients import coefficient_tables, count_triangles
from clumpcli.core.engine.pairs import link
from clumpcli.core.network import Network
from clumpcli.core.scales import Tables
from clumpcli.measures.blocks import GROUP_SIZE, as_blocks, size_of
from clumpcli.measures.measurement import Level, Measurement, recipe_for
from clumpcli.models.layering import coupled_arcs
from clumpcli.models.nulls import NullModel, build_null_model, sample_generator
from clumpcli.notes import Note
from clumpcli.request import Request
from clumpcli.support.arrays import Floats
from clumpcli.support.jit import expect_loss
from clumpcli.support.progress import only_compiling, report, watched_by

# Values this close, relatively, are one value summed in two orders.
TIE = 1e-12
LOSS_PER_PAIR = 3e-7  # seconds that a sample loses without compiled kernels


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
        step = mean - self.mean
        share = count / np.maximum(self.count + count, 1)
        self.squares += squares + step * step * self.count * share
        self.mean += step * share
        self.count += count
        self.above += (samples >= self.observed - self.margin).sum(axis=0)
        self.below += (samples <= self.observed + self.margin).sum(axis=0)

    def statistics(self, rows: slice) -> dict[str, Floats]:
        """Return the statistics of one column of one table, which is the family for q."""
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
    """Return the q value of each p value. One that is NaN is not counted as a test."""
    tests = np.count_nonzero(~np.isnan(p))
    order = np.argsort(p)[:tests]
    scaled = p[order] * (tests / np.arange(1, tests + 1))
    q = np.full(len(p), np.nan)
    q[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return q


def _flat(tables: Tables, request: Request, networks: int = 1) -> Floats:
    """Return a row of all the values for each of the networks, which are alike in shape."""
    columns = (table[name] for table in tables.values() for name in request.coefficients)
    return np.concatenate([column.reshape(networks, -1) for column in columns], axis=1)


@dataclass
class _Sampler:
    """Draws and measures a group of samples, here or on a worker."""

    model: NullModel
    coupled: Network  # it has the node-layers that a sample has once it is coupled
    request: Request
    normalising_weight: float

    def values(self, network: Network, count: int = 1) -> Floats:
        counts = count_triangles(network, recipe_for(self.request), self.normalising_weight)
        return _flat(coefficient_tables(counts), self.request, count)

    def _side_by_side(self, indices: range) -> Network:
        seed = self.request.significance.seed
        size = self.coupled.pairs.size
        arcs = self.model.arcs([sample_generator(seed, index) for index in indices])
        # Couplings are the analyst's, not data, so they are added after randomising.
        source, target, weight = coupled_arcs(arcs, self.model.network, self.request.layering)
        offsets = size * np.arange(len(indices), dtype=np.int32)[:, None]
        source, target = (source + offsets).ravel(), (target + offsets).ravel()
        pairs = link(source, target, weight.ravel(), size * len(indices), merge="first")
        return as_blocks([self.coupled] * len(indices), pairs)

    def __call__(self, indices: range) -> Floats:
        with watched_by(only_compiling()):
            return self.values(self._side_by_side(indices), len(indices))


def _without_signs(network: Network) -> Network:
    pairs = network.pairs
    forward, backward = np.abs(pairs.forward), np.abs(pairs.backward)
    return replace(network, pairs=replace(pairs, forward=forward, backward=backward))


def _report_samples(done: int, level: Level, request: Request) -> None:
    """Show one bar for all the levels of a sweep."""
    levels, samples = request.thresholding.levels, request.significance.null or 0
    earlier_levels = 0 if level.value is None else levels.index(level.value)
    report("Sampling", earlier_levels * samples + done, max(1, len(levels)) * samples)


def add_significance(tables: Tables, level: Level, measurement: Measurement) -> list[Note]:
    """Add the null's columns to `tables`, and return notes."""
    request, weight = measurement.request, measurement.normalising_weight
    assert request.significance.null and weight
    tally = NullStatistics(_flat(tables, request)[0])
    notes: list[Note] = []
    if len(level.plain.pairs):
        expect_loss(LOSS_PER_PAIR * len(level.coupled.pairs) * request.significance.null)
        model, notes = build_null_model(level.plain, request)
        # A mean must leave out the same kind of node-layer in each sample.
        min_triads = request.arithmetic.min_triads if request.arithmetic.average else None
        plain = replace(request.changed(counts=False, min_triads=min_triads), shows_evidence=False)
        sampler = _Sampler(model, level.coupled, plain, weight)
        if level.plain.pairs.is_signed:
            tally = NullStatistics(tally.observed, sampler.values(_without_signs(level.coupled))[0])
        samples = range(request.significance.null)
        at_once = max(1, GROUP_SIZE // size_of(level.coupled, request))
        groups = [samples[first : first + at_once] for first in samples[::at_once]]
        _report_samples(0, level, request)
        for group, values in zip(groups, measurement.sample_map(sampler, groups), strict=True):
            tally.add(values)
            _report_samples(group.stop, level, request)
    start = 0
    for columns in tables.values():
        for name in request.coefficients:
            rows = slice(start, start + len(columns[name]))
            start = rows.stop
            columns |= {f"{name}_{key}": values for key, values in tally.statistics(rows).items()}
    return notes
