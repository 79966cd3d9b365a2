"""Measuring the samples of a null model, here or on workers."""

from dataclasses import dataclass, replace

import numpy as np

from clumpcli.measures.coefficients import coefficient_tables
from clumpcli.measures.scales import Tables
from clumpcli.measures.significance import SampleMap, Tally
from clumpcli.models.layering import with_couplings
from clumpcli.models.nulls import MODELS, NullModel
from clumpcli.network import Network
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
    unit: float

    def values(self, network: Network) -> Floats:
        # Couplings are the analyst's, not data, so they are added after randomising.
        coupled, _ = with_couplings(network, self.request)
        return _flat(coefficient_tables(coupled, self.request, self.unit)[0], self.request)

    def __call__(self, index: int) -> Floats:
        seed = np.random.SeedSequence(self.request.seed, spawn_key=(index,))
        with watched_by(None):
            return self.values(self.model.sample(np.random.default_rng(seed)))


def _without_signs(network: Network) -> Network:
    pairs = network.pairs
    forward, backward = np.abs(pairs.forward), np.abs(pairs.backward)
    return replace(network, pairs=replace(pairs, forward=forward, backward=backward))


def add_significance(
    tables: Tables, network: Network, request: Request, unit: float, sample_map: SampleMap
) -> list[str]:
    """Add the null's columns to `tables`, and return notes."""
    assert request.null and request.null_model
    tally, notes = Tally(_flat(tables, request)), []
    if len(network.pairs):
        model = MODELS[request.null_model](network, request)
        # A mean must leave out the same kind of node-layer in each sample.
        min_triads = request.min_triads if request.average else None
        plain = replace(
            request, counts=False, min_triads=min_triads, sort=None, ascending=False, top=None
        )
        sampler, notes = Sampler(model, plain, unit), model.notes
        if network.pairs.is_signed:
            tally = Tally(tally.observed, sampler.values(_without_signs(network)))
        for sample in track("Sampling", sample_map(sampler, range(request.null)), request.null):
            tally.add(sample)
    start = 0
    for columns in tables.values():
        for name in request.coefficients:
            rows = slice(start, start := start + len(columns[name]))
            columns |= {f"{name}_{key}": values for key, values in tally.statistics(rows).items()}
    return notes
