"""Measurements that need numpy or pandas, each in a process of its own, printing one number.

The parent stays small, because a child's peak memory starts from its parent's.
"""

import sys
import time

import numpy as np


def engine(path, engine_path):
    """Seconds from a network in memory to every term's vector, loading kernels included."""
    from clumpcli.commands.measuring import COMPUTE
    from clumpcli.core.coefficients import count_triangles
    from clumpcli.measures.measurement import recipe_for
    from clumpcli.options.read_options import ReadOptions
    from clumpcli.reading import read_network

    network = read_network(path, ReadOptions())
    unit = network.pairs.weight_range()[1]
    started = time.perf_counter()
    request = COMPUTE.request({"weighting": "fagiolo", "engine": engine_path})
    count_triangles(network, recipe_for(request), unit)
    return time.perf_counter() - started


def product(size):
    """Seconds for one float64 matrix product on all cores, after one to warm up."""
    left, right = np.random.default_rng(1).random((2, int(size), int(size)))
    left @ right
    started = time.perf_counter()
    left @ right
    return time.perf_counter() - started


def difference(ours, theirs):
    """The largest difference in clustering. Peers give 0 where it is undefined."""
    import pandas as pd

    tables = [pd.read_csv(path, dtype={"node": str}) for path in (ours, theirs)]
    keys = [key for key in ("file", "layer", "node") if key in tables[0]]
    mine, other = (table.set_index(keys).clustering.fillna(0) for table in tables)
    assert mine.max() > 0 and mine.index.isin(other.index).all()
    return float(np.abs(mine.reindex(other.index, fill_value=0) - other).max())


if __name__ == "__main__":
    print(globals()[sys.argv[1]](*sys.argv[2:]))
