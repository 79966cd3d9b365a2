"""Seeded inputs for the benchmark: `python graphs.py PATH`, where the name says what to make."""

import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

LAYERS = 4
ARCS_PER_NODE_LAYER = 16
NEAR = 16  # a near neighbour is at most this many places away on a ring
DEGREE_EXPONENT = 2.5


def skewed_ends(size, count, random):
    """Half the arcs between power-law endpoints, half between near neighbours."""
    popularity = np.cumsum(np.arange(1, size + 1) ** (-1 / (DEGREE_EXPONENT - 1)))
    places = random.permutation(size)
    hubs = places[np.searchsorted(popularity, random.random((2, count // 2)) * popularity[-1])]
    start = random.integers(size, size=count - count // 2)
    step = random.integers(1, NEAR + 1, len(start)) * random.choice([-1, 1], len(start))
    return np.concatenate([hubs, [start, (start + step) % size]], axis=1)


def distinct(draw, size, arcs, random):
    """Exactly `arcs` arcs, none a loop or a repeat, in shuffled order."""
    keys = np.empty(0, np.int64)
    while len(keys) < arcs:
        source, target = draw(int(1.1 * (arcs - len(keys))) + 16)
        keys = np.sort(np.concatenate([keys, (source * size + target)[source != target]]))
        keys = keys[np.append(True, keys[1:] != keys[:-1])]
    return np.divmod(random.permutation(keys)[:arcs], size)


def make(kind, arcs, seed=1):
    """Source and target as (layer, node) arrays."""
    random = np.random.default_rng(seed)
    size = max(arcs // ARCS_PER_NODE_LAYER, 24) // LAYERS * LAYERS
    nodes = size // LAYERS
    if kind == "complete":
        size = round(arcs**0.5)
        nodes = size // LAYERS
        ends = np.divmod(random.permutation(np.flatnonzero(~np.eye(size, dtype=bool))), size)
    elif kind == "economy":
        # Like a world input-output table: 40 countries, 35 industries, and sizes far apart.
        nodes, size = 40, 1400
        shares = np.outer(random.lognormal(0, 0.6, 35), random.lognormal(0, 0.9, nodes)).ravel()
        shares /= shares.sum()
        ends = distinct(lambda count: random.choice(size, (2, count), p=shares), size, arcs, random)
    elif kind == "small":
        nodes = size = 40
        ends = distinct(lambda count: random.integers(size, size=(2, count)), size, arcs, random)
    elif kind in ("skewed", "signed"):
        ends = distinct(lambda count: skewed_ends(size, count, random), size, arcs, random)
    elif kind == "uniform":
        ends = distinct(lambda count: random.integers(size, size=(2, count)), size, arcs, random)
    else:
        nodes, layers = (200, 350) if kind == "manylayers" else (nodes, LAYERS)

        def within_layers(count):
            return skewed_ends(nodes, count, random) + nodes * random.integers(layers, size=count)

        ends = distinct(within_layers, nodes * layers, arcs, random)
    weight = random.lognormal(size=len(ends[0]))
    if kind == "signed":
        weight *= random.choice([-1, 1], len(weight))
    return [np.divmod(end, nodes) for end in ends], weight


def write(path, kind, arcs, labels="int", seed=1):
    def spelt(numbers, prefix):
        texts = pa.array(numbers + 1).cast(pa.string())
        return texts if labels == "int" else pc.binary_join_element_wise(prefix, texts, "")

    ends, weight = make(kind, arcs, seed)
    columns = {}
    for name, (layer, node) in zip(("source", "target"), ends, strict=True):
        columns |= {name: spelt(node, "user_"), f"{name}_layer": spelt(layer, "site_")}
    table = pa.table(columns | {"weight": np.round(weight, 6) + 0.0})
    with open(path, "wb") as file:
        file.write(",".join(table.column_names).encode() + b"\n")
        csv.write_csv(table, file, csv.WriteOptions(include_header=False, quoting_style="none"))


def write_matrix(path, nodes, seed):
    upper = np.triu(np.random.default_rng(seed).random((nodes, nodes)), 1)
    np.savetxt(path, upper + upper.T, "%.6f")


if __name__ == "__main__":
    target = Path(sys.argv[1])
    kind, arcs, labels = target.stem.split("-")
    draft = target.with_suffix(".draft")
    if target.suffix == ".csv":
        write(draft, kind, int(arcs), labels)
    elif kind == "matrices":
        draft.mkdir(exist_ok=True)
        for index in range(500):
            write_matrix(draft / f"{index:04}.txt", int(arcs), seed=index)
    else:
        draft.mkdir(exist_ok=True)
        for index in range(1000):
            write(draft / f"{index:04}.csv", kind, int(arcs), labels, seed=index)
    draft.rename(target)
