"""Degrees and strengths (the paper's section 2.2), from the raw weights."""

import numpy as np

from clumpcli.core.engine.matrices import AtEnds, sum_at_ends
from clumpcli.core.network import Network
from clumpcli.core.scales import NodeLayerValues, Scales, TableKey, Tables
from clumpcli.errors import InputError
from clumpcli.options.measuring import Selection
from clumpcli.result_columns import DEGREES
from clumpcli.support.arrays import Floats


def degree_tables(network: Network, selection: Selection) -> Tables:
    """Return the out, in, total and bilateral degrees and strengths at each scale."""
    pairs = network.pairs

    def at_one_end(out: Floats, into: Floats) -> list[Floats]:
        has_out, has_in = (out != 0) * 1.0, (into != 0) * 1.0
        both = has_out * has_in
        with np.errstate(over="ignore"):
            strengths = [out, into, out + into, both * (out / 2 + into / 2)]
        return [has_out, has_in, has_out + has_in, both, *strengths]

    def compute(chunk: slice) -> AtEnds:
        forward, backward = pairs.forward[chunk], pairs.backward[chunk]
        return at_one_end(forward, backward), at_one_end(backward, forward)

    scales = Scales(network, selection.aligned)
    tables = Tables()
    with np.errstate(over="ignore", invalid="ignore"):
        sums = sum_at_ends(pairs, DEGREES, compute)
        for scale in selection.scales:
            columns = {name: scales.total(scale, NodeLayerValues(sums[name])) for name in DEGREES}
            if not all(np.isfinite(values).all() for values in columns.values()):
                raise InputError(f"{network.name}: strengths overflow float64; rescale the weights")
            tables[TableKey(scale)] = columns
    return tables
