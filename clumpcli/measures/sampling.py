"""Measuring the samples of a null model, here or on workers."""

from dataclasses import dataclass, replace

import numpy as np

from clumpcli.measures.coefficients import coefficient_tables
from clumpcli.measures.scales import Tables
from clumpcli.measures.significance import NullStatistics, SampleMap
from clumpcli.models.layering import with_couplings
from clumpcli.models.nulls import MODELS, NullModel
from clumpcli.network import Network
from clumpcli.notes import Note, Notes
from clumpcli.request import Request
from clumpcli.support.arrays import Floats
from clumpcli.support.progress import track, watched_by


def _flat(tables: Tables, request: Request) -> Floats:
    return np.concatenate(
        [table[name] for table in tables.values() for name in request.coefficients]
    )


@dataclass
class Sampler:
    """Sample k depends on the seed and k alone, so it may be drawn anywhere."""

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
        seed = np.random.SeedSequence(self.request.significance.seed, spawn_key=(index,))
        with watched_by(None):
            return self.values(self.model.sample(np.random.default_rng(seed)))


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
    samples, model_name = request.significance.null, request.significance.null_model
    assert samples and model_name
    tally, notes = NullStatistics(_flat(tables, request)), Notes()
    if len(network.pairs):
        model = MODELS[model_name](network, request)
        # A mean must leave out the same kind of node-layer in each sample.
        min_triads = request.arithmetic.min_triads if request.arithmetic.average else None
        plain = request.changed(counts=False, min_triads=min_triads)
        sampler, notes = Sampler(model, plain, normalising_weight), model.notes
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
