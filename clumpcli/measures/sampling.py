"""Measuring the samples of a null model, here or on workers."""

from dataclasses import dataclass, replace

import numpy as np

from clumpcli.engine.pairs import link
from clumpcli.measures.blocks import GROUP_SIZE, as_blocks, size_of
from clumpcli.measures.coefficients import coefficient_tables
from clumpcli.measures.measurement import Level, Measurement
from clumpcli.measures.scales import Tables
from clumpcli.measures.significance import NullStatistics
from clumpcli.models.layering import coupled_arcs
from clumpcli.models.nulls import NullModel, build_null_model, sample_generator
from clumpcli.network import Network
from clumpcli.notes import Note
from clumpcli.request import Request
from clumpcli.support.arrays import Floats
from clumpcli.support.jit import expect_loss
from clumpcli.support.progress import report, watched_by

LOSS_PER_PAIR = 3e-7  # seconds that a sample loses without compiled kernels


def _flat(tables: Tables, request: Request, networks: int = 1) -> Floats:
    """Return a row of all the values for each of the networks, which are alike in shape."""
    columns = (table[name] for table in tables.values() for name in request.coefficients)
    return np.concatenate([column.reshape(networks, -1) for column in columns], axis=1)


@dataclass
class Sampler:
    """Draws and measures a group of samples, here or on a worker."""

    model: NullModel
    coupled: Network  # it has the node-layers that a sample has once it is coupled
    request: Request
    normalising_weight: float

    def values(self, network: Network, count: int = 1) -> Floats:
        tables, _ = coefficient_tables(network, self.request, self.normalising_weight)
        return _flat(tables, self.request, count)

    def _side_by_side(self, indices: range) -> Network:
        seed, size = self.request.significance.seed, self.coupled.pairs.size
        arcs = self.model.arcs([sample_generator(seed, index) for index in indices])
        # Couplings are the analyst's, not data, so they are added after randomising.
        source, target, weight = coupled_arcs(arcs, self.model.network, self.request.layering)
        offsets = size * np.arange(len(indices), dtype=np.int32)[:, None]
        source, target = (source + offsets).ravel(), (target + offsets).ravel()
        pairs = link(source, target, weight.ravel(), size * len(indices), merge="first")
        return as_blocks([self.coupled] * len(indices), pairs)

    def __call__(self, indices: range) -> Floats:
        with watched_by(None):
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
    tally, notes = NullStatistics(_flat(tables, request)[0]), list[Note]()
    if len(level.plain.pairs):
        expect_loss(LOSS_PER_PAIR * len(level.coupled.pairs) * request.significance.null)
        model, notes = build_null_model(level.plain, request)
        # A mean must leave out the same kind of node-layer in each sample.
        min_triads = request.arithmetic.min_triads if request.arithmetic.average else None
        plain = replace(request.changed(counts=False, min_triads=min_triads), shows_evidence=False)
        sampler = Sampler(model, level.coupled, plain, weight)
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
            rows = slice(start, start := start + len(columns[name]))
            columns |= {f"{name}_{key}": values for key, values in tally.statistics(rows).items()}
    return notes
