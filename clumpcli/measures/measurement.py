"""One network on its way to a table: the steps that every measuring command shares."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.measures.facts import NetworkFacts
from clumpcli.measures.scales import Scales, Tables
from clumpcli.measures.significance import SampleMap
from clumpcli.measures.tidy import tidy, top_ties
from clumpcli.models.layering import as_multiplex, with_couplings
from clumpcli.models.thresholds import at_levels
from clumpcli.network import Network
from clumpcli.notes import Note, Notes, warning
from clumpcli.request import Request
from clumpcli.support.threads import chunk_slices, ordered_map

ROUNDING = 1e-6  # relative; enough for float32


class Level(NamedTuple):
    """The network at one threshold or density, or whole where `value` is None."""

    value: float | None
    plain: Network  # this is what a null model randomises
    coupled: Network  # with the arcs of --couple; this is what is measured


@dataclass
class Measurement:
    """What a command measures, and where it leaves what it learns besides its tables."""

    network: Network  # as it was read
    whole: Level
    request: Request  # with the defaults that depend on the network filled in
    notes: Notes
    sample_map: SampleMap
    details: list[str] = field(default_factory=list)  # the plan and timings, for --verbose
    normalising_weight: float | None = None

    @cached_property
    def facts(self) -> NetworkFacts:
        return NetworkFacts.of(self.network, self.request.selection, self.normalising_weight)

    def levels(self) -> Iterator[Level]:
        for value, plain in at_levels(self.whole.plain, self.request.thresholding, self.notes):
            if value is None:
                yield self.whole
            else:
                yield Level(value, plain, with_couplings(plain, self.request.layering)[0])

    def at_each_level(self, measure_level: Callable[[Level], Tables]) -> Tables:
        return {
            key._replace(level=level.value): columns
            for level in self.levels()
            for key, columns in measure_level(level).items()
        }


def prepare(network: Network, request: Request, sample_map: SampleMap = ordered_map) -> Measurement:
    """Apply the options that change arcs between layers, and fill in the network's defaults."""
    plain, notes = network, list[Note]()
    if request.layering.jumps == "free":
        plain, notes = as_multiplex(network, "--jumps free")
    elif request.command.needs_multiplex:
        plain, notes = as_multiplex(network, request.command.name)
    coupled, added = with_couplings(plain, request.layering)
    if network.aligned:
        request = request.changed(aligned=True)
    if not request.selection.weightings:
        request = request.changed(weightings=("fagiolo" if coupled.weighted else "binary",))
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
        yield warning(
            "nearly-symmetric",
            "the weights are symmetric but for rounding, so this counts as a directed network",
            "pass --undirected",
        )


def measure(
    network: Network, request: Request, sample_map: SampleMap = ordered_map
) -> tuple[pa.Table, Measurement]:
    """Return the result as one tidy table, and the notes and facts that go with it."""
    measurement = prepare(network, request, sample_map)
    request, notes = measurement.request, measurement.notes
    scales = Scales(measurement.whole.coupled, request.selection.aligned)
    if scales.aligned and "node-layer" in request.selection.scales:
        scales.require_room(math.prod(map(len, request.variants.values())) * len(request.columns))
    notes += nearly_symmetric(measurement.whole.plain, request)
    tables = request.command.measure(measurement)
    notes += top_ties(tables, request.order)
    return tidy(tables, scales, request), measurement
