"""The arcs that `compute` would measure: those of the network, or those of its null samples."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from clumpcli.core.network import Network
from clumpcli.errors import InputError
from clumpcli.measures.measurement import nearly_symmetric, prepare
from clumpcli.models.layering import with_couplings
from clumpcli.models.nulls import build_null_model, sample_generator
from clumpcli.options.measuring import draw_seed
from clumpcli.request import Request
from clumpcli.support.arrays import labelled, to_arrow
from clumpcli.support.sorting import sort_stably
from clumpcli.support.threads import ordered_map


def arc_table(network: Network) -> pa.Table:
    """Return a row for each arc, in the order of the sources' layers and nodes."""
    source, target, weight = network.pairs.arcs()
    size = network.pairs.size
    order = sort_stably(source.astype(np.int64) * size + target, size * size)
    columns = {}
    for name, vertices in ("source", source[order]), ("target", target[order]):
        columns[name] = labelled(network.node_of[vertices], network.node_labels)
        columns[f"{name}_layer"] = labelled(network.layer_of[vertices], network.layer_labels)
    return pa.table(columns | {"weight": to_arrow(weight[order])})


class MeasuredArcs:
    """Takes the steps that `compute` takes before it counts. Errors and notes come at once."""

    def __init__(self, network: Network, request: Request) -> None:
        measurement = prepare(network, request)
        self.request, self.notes = measurement.request, measurement.notes
        self.notes += nearly_symmetric(measurement.whole.plain, request)
        (self.level,) = measurement.levels()
        if not len(self.level.plain.pairs):
            raise InputError(f"{network.name}: {self.notes[-1].message}; ask for a milder cut")
        self.sample_count, self.seed = request.significance.null or 0, request.significance.seed
        if self.sample_count:
            self.seed = draw_seed(self.notes) if self.seed is None else self.seed
            self.model, notes = build_null_model(self.level.plain, self.request)
            self.notes += notes

    def sample(self, index: int) -> Network:
        """Return the null sample that `compute` would draw at this index, with its couplings."""
        drawn = self.model.sample(sample_generator(self.seed, index))
        return with_couplings(drawn, self.request.layering)[0]

    def _sample_table(self, index: int) -> pa.Table:
        table = arc_table(self.sample(index))
        return table.add_column(0, "sample", to_arrow(np.full(table.num_rows, index + 1)))

    def tables(self) -> Iterator[pa.Table]:
        """Yield the network's table, or one for each sample."""
        if self.sample_count:
            yield from ordered_map(self._sample_table, range(self.sample_count))
        else:
            yield arc_table(self.level.coupled)
