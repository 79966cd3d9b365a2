"""Degrees and strengths, from the raw weights."""

import numpy as np

from clumpcli.engine.matrices import AtEnds, sum_at_ends
from clumpcli.errors import InputError
from clumpcli.measures.coefficients import Tables
from clumpcli.measures.scales import Quantity, Scales
from clumpcli.network import Network
from clumpcli.options import DEGREES, Request
from clumpcli.support.arrays import Floats


def degree_tables(network: Network, request: Request) -> Tables:
    pairs = network.pairs

    def seen_from(out: Floats, into: Floats) -> list[Floats]:
        has_out, has_in = (out > 0) * 1.0, (into > 0) * 1.0
        both = has_out * has_in
        with np.errstate(over="ignore"):
            strengths = [out, into, out + into, both * (out / 2 + into / 2)]
        return [has_out, has_in, has_out + has_in, both, *strengths]

    def compute(piece: slice) -> AtEnds:
        forward, backward = pairs.forward[piece], pairs.backward[piece]
        return seen_from(forward, backward), seen_from(backward, forward)

    scales, tables = Scales(network, request.aligned), Tables()
    with np.errstate(over="ignore"):
        sums = sum_at_ends(pairs, DEGREES, compute)
        for scale in request.scales:
            columns = {name: scales.total(scale, Quantity(sums[name])) for name in DEGREES}
            if np.isinf(columns["strength_total"]).any():
                raise InputError(f"{network.name}: strengths overflow float64; rescale the weights")
            tables["", "", scale] = columns
    return tables
