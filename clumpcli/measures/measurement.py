"""One network on its way to a table: the steps that every measuring command shares."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.core.coefficients import Recipe
from clumpcli.core.network import Network
from clumpcli.core.scales import Tables
from clumpcli.measures.facts import NetworkFacts
from clumpcli.measures.tidy import tidy, top_ties
from clumpcli.models.layering import as_multiplex, with_couplings
from clumpcli.models.thresholds import at_levels
from clumpcli.notes import Note, NoteMerger, Notes
from clumpcli.request import Request
from clumpcli.support.arrays import Floats
from clumpcli.support.machine import require_memory
from clumpcli.support.threads import chunk_slices, ordered_map

ROUNDING = 1e-6  # relative; enough for float32

# Applies a sampler to groups of sample numbers, in order, on threads or on workers.
SampleMap = Callable[[Callable[[range], Floats], Iterable[range]], Iterator[Floats]]


def recipe_for(request: Request) -> Recipe:
    """Say in the terms of `core` what the request's options ask it to compute."""
    selection, arithmetic, layering = request.selection, request.arithmetic, request.layering
    return Recipe(
        weightings=selection.weightings,
        classes=selection.classes,
        scales=selection.scales,
        coefficients=request.coefficients,
        shows_counts=selection.counts,
        aligned=selection.aligned,
        spans=layering.spans or ("any",),
        has_free_jumps=layering.jumps == "free",
        averages=arithmetic.average,
        undefined_is_zero=arithmetic.undefined == "zero",
        min_triads=arithmetic.min_triads,
        counts_triads=request.shows_evidence,
        max_weight=arithmetic.max_weight,
        engine=arithmetic.engine,
    )


class Level(NamedTuple):
    """The network at one threshold or density, or whole where `value` is None."""

    value: float | None
    plain: Network  # this is what a null model randomises
    coupled: Network  # with the arcs of --couple; this is what is measured

    def keyed(self, tables: Tables) -> Tables:
        """Return the tables with this level in their keys."""
        if self.value is None:
            return tables
        return {key._replace(level=self.value): columns for key, columns in tables.items()}


@dataclass(eq=False)
class Measurement:
    """What a command measures, and where it leaves what it learns besides its tables."""

    network: Network  # as it was read
    whole: Level
    request: Request  # with the defaults that depend on the network filled in
    notes: Notes
    sample_map: SampleMap
    details: list[str] = field(default_factory=list)  # the plan and timings, for --verbose
    normalising_weight: float | None = None
    level_notes: NoteMerger = field(default_factory=lambda: NoteMerger("level"))

    @cached_property
    def facts(self) -> NetworkFacts:
        """What captions and the methods paragraph say of this network."""
        return NetworkFacts.of(self.network, self.request.selection, self.normalising_weight)

    def levels(self) -> Iterator[Level]:
        """Yield the network at each threshold or density, or whole if there is none."""
        for value, plain in at_levels(self.whole.plain, self.request.thresholding, self.notes):
            if value is None:
                yield self.whole
            else:
                yield Level(value, plain, with_couplings(plain, self.request.layering)[0])

    def at_each_level(self, measure_level: Callable[[Level], Tables]) -> Tables:
        """Measure every level, and return all their tables together."""
        return {
            key: columns
            for level in self.levels()
            for key, columns in level.keyed(measure_level(level)).items()
        }


def prepare(network: Network, request: Request, sample_map: SampleMap = ordered_map) -> Measurement:
    """Apply the options that change arcs between layers, and fill in the network's defaults."""
    plain = network
    notes: list[Note] = []
    if request.layering.jumps == "free":
        plain, notes = as_multiplex(network, "--jumps free")
    elif request.command.needs_multiplex:
        plain, notes = as_multiplex(network, request.command.name)
    if request.group_table:
        plain, on_groups = request.group_table.applied_to(plain)
        notes += on_groups
    coupled, added = with_couplings(plain, request.layering)
    request = request.with_defaults(coupled.weighted, network.aligned)
    return Measurement(
        network, Level(None, plain, coupled), request, Notes(notes + added), sample_map
    )


def nearly_symmetric(network: Network, request: Request) -> Iterator[Note]:
    """Warn of weights that only rounding makes directed, where an edge would count as one link."""
    if not (
        request.significance.null or request.thresholding.density or request.command.needs_multiplex
    ):
        return
    pairs = network.pairs
    are_close = (
        np.allclose(pairs.forward[at], pairs.backward[at], ROUNDING, 0)
        for at in chunk_slices(len(pairs))
    )
    if not pairs.is_symmetric and all(are_close):
        yield Note(
            "nearly-symmetric",
            "the weights are symmetric but for rounding, so this counts as a directed network",
            "pass --undirected",
        )


def _check(measurement: Measurement) -> None:
    request = measurement.request
    if request.selection.aligned and "node-layer" in request.selection.scales:
        columns = math.prod(map(len, request.variants.values())) * len(request.columns)
        network = measurement.whole.coupled
        rows = math.prod(network.shape)
        what = f"{network.name}: listing {rows:,} node-layers with --aligned"
        require_memory(rows * columns * 24, what, "drop --aligned or the node-layer scale")
    measurement.notes += nearly_symmetric(measurement.whole.plain, request)


def measure_all(
    networks: Sequence[Network],
    request: Request,
    tables_of: Callable[[Sequence[Measurement]], list[Tables]],
    sample_map: SampleMap = ordered_map,
) -> list[tuple[pa.Table, Measurement]]:
    """Return each network's result as one tidy table, and the notes and facts that go with it.

    `tables_of` is the command's own step. It is given measurements that have one request.
    """
    measurements = [prepare(network, request, sample_map) for network in networks]
    # Networks may differ in their default weighting.
    alike: defaultdict[object, list[Measurement]] = defaultdict(list)
    for measurement in measurements:
        _check(measurement)
        selection = measurement.request.selection
        alike[selection.weightings, selection.aligned].append(measurement)
    table_of: dict[Measurement, pa.Table] = {}
    for group in alike.values():
        results = tables_of(group)
        for measurement, tables in zip(group, results, strict=True):
            measurement.notes += top_ties(tables, request.order)
        measured = [measurement.whole.coupled for measurement in group]
        table_of |= zip(group, tidy(results, measured, group[0].request), strict=True)
    return [(table_of[measurement], measurement) for measurement in measurements]
