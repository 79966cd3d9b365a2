"""The simulations behind the six figures, through the public API."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from clumpcli.api import cohesion, erdos_renyi, small_world
from clumpcli.result_columns import COEFFICIENTS
from clumpcli.support.progress import track

WEIGHTINGS = ("clemente-grassi", "dedomenico", "fagiolo", "binary")
MEAN_WEIGHTS = tuple(tenths / 10 for tenths in range(1, 10))
REWIRINGS = (0, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1)
# The paper draws one network for each q; a mean of several gives a steadier curve.
RINGS_PER_REWIRING = 10

Model = Callable[..., pd.DataFrame]
DENSE_RANDOM: Model = partial(erdos_renyi, 50, 2, 0.5)
SPARSE_RANDOM: Model = partial(erdos_renyi, 50, 2, 0.2)
# The even degree nearest to the dense random network's mean of 49.5.
SMALL_WORLD: Model = partial(small_world, 50, 2, 50, 0.5)


def _against_weight(model: Model, seed: int) -> pd.DataFrame:
    rows = []
    for mean in MEAN_WEIGHTS:
        table = cohesion(model(seed=seed, mean_weight=mean), WEIGHTINGS, scale="node-layer,global")
        for weighting, part in table.groupby("weighting", sort=False):
            local, overall = part.iloc[:-1], part.iloc[-1]
            rows += [
                (name, weighting, mean, local[name].min(), local[name].max(), overall[name])
                for name in COEFFICIENTS
            ]
    return pd.DataFrame(
        rows, columns=["coefficient", "weighting", "mean_weight", "min", "max", "global"]
    )


def _against_rewiring(seed: int) -> pd.DataFrame:
    rows = []
    seeds = np.random.SeedSequence(seed).generate_state(RINGS_PER_REWIRING).tolist()
    for layers in 2, 3:
        for q in track("Simulating", REWIRINGS, len(REWIRINGS)):
            rings = (small_world(100, layers, 10, q, seed=ring_seed) for ring_seed in seeds)
            tables = pd.concat(cohesion(ring, "binary", scale="global") for ring in rings)
            rows += [(layers, name, q, tables[name].mean()) for name in COEFFICIENTS]
    table = pd.DataFrame(rows, columns=["layers", "coefficient", "q", "global"])
    lattice = table.groupby(["layers", "coefficient"])["global"].transform("first")
    return table.assign(ratio=table["global"] / lattice)


def run(seed: int) -> dict[int, pd.DataFrame]:
    """Run the simulations, and return each figure's data by its number."""
    data = {}
    for model, first, second in (DENSE_RANDOM, 1, 2), (SPARSE_RANDOM, 3, None), (SMALL_WORLD, 4, 5):
        table = _against_weight(model, seed)
        data[first] = table[table["coefficient"] == "clustering"]
        if second:
            data[second] = table[table["coefficient"] != "clustering"]
    return data | {6: _against_rewiring(seed)}
