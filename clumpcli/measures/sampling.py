"""Measuring the samples of a null model, here or on workers."""

from dataclasses import dataclass, replace

import numpy as np

from clumpcli.measures.coefficients import coefficient_tables
from clumpcli.measures.scales import Tables
from clumpcli.measures.significance import NullStatistics, SampleMap
from clumpcli.models.layering import with_couplings
from clumpcli.models.nulls import NullModel, build_null_model, sample_generator
from clumpcli.network import Network
from clumpcli.notes import Note
from clumpcli.request import Request
from clumpcli.support.arrays import Floats
from clumpcli.support.progress import track, watched_by


def _flat(tables: Tables, request: Request) -> Floats:
    return np.concatenate(
        [table[name] for table in tables.values() for name in request.coefficients]
    )


@dataclass
class Sampler:
    """Draws and measures sample k, here or on a worker."""

    model: NullModel
    request: Request
    normalising_weight: float

    def values(self, network: Network) -> Floats:
        # Couplings are the analyst's, not data, so they are added after randomising.
        coupled, _ = with_couplings(network, self.request.layering)
        return _flat(
            coefficient_tables(coupled, self.request, self.normalising_weight)[0], self.request
        )

    def __call__(self, index: int) -> Floats:
        random = sample_generator(self.request.significance.seed, index)
        with watched_by(None):
            return self.values(self.model.sample(random))


def _without_signs(network: Network) -> Network:
    pairs = network.pairs
    forward, backward = np.abs(pairs.forward), np.abs(pairs.backward)
    return replace(network, pairs=replace(pairs, forward=forward, backward=backward))


def add_significance(
    tables: Tables,
    network: Network,
    request: Request,
    normalising_weight: float,
    sample_map: SampleMap,
) -> list[Note]:
    """Add the null's columns to `tables`, and return notes."""
    samples = request.significance.null
    assert samples
    tally, notes = NullStatistics(_flat(tables, request)), list[Note]()
    if len(network.pairs):
        model, notes = build_null_model(network, request)
        # A mean must leave out the same kind of node-layer in each sample.
        min_triads = request.arithmetic.min_triads if request.arithmetic.average else None
        plain = request.changed(counts=False, min_triads=min_triads)
        sampler = Sampler(model, plain, normalising_weight)
        if network.pairs.is_signed:
            tally = NullStatistics(tally.observed, sampler.values(_without_signs(network)))
        for sample in track("Sampling", sample_map(sampler, range(samples)), samples):
            tally.add(sample)
    start = 0
    for columns in tables.values():
        for name in request.coefficients:
            rows = slice(start, start := start + len(columns[name]))
            columns |= {f"{name}_{key}": values for key, values in tally.statistics(rows).items()}
    return notes
