"""Pieces, threads, plans and extreme shapes."""

import numpy as np
import pandas as pd
import pytest
from helpers import COEFFICIENTS, COUNTS, PATHS, assert_close, random_tensor, running_on

import clumpcli
from clumpcli import InputError, cohesion
from clumpcli.core.engine import dense, jump_spans, listing, pairs
from clumpcli.core.engine.plan import make_plan
from clumpcli.core.formulas import expand
from clumpcli.support import sorting, threads


@pytest.mark.slow
@pytest.mark.parametrize("jumps", ["arcs", "free"])
@pytest.mark.parametrize("engine", PATHS)
def test_tiny_pieces_agree_and_threads_change_no_bit(engine, jumps, monkeypatch):
    tensor = random_tensor(5, 14, 3, multiplex=jumps == "free")
    options = {"engine": engine, "jumps": jumps, "counts": True, "span": "all"}
    whole = cohesion(tensor, "all", "all", **options)
    for module in threads, pairs:
        monkeypatch.setattr(module, "CHUNK", 7)
    monkeypatch.setattr(threads, "usable_cores", lambda: 4)
    monkeypatch.setattr(sorting, "PARALLEL_SORT", 8)
    monkeypatch.setattr(listing, "CHUNK_PATHS", {"sparse": 40, "compiled": 40})
    monkeypatch.setattr(dense, "BLOCK_ROWS", 5)
    monkeypatch.setattr("clumpcli.core.engine.jumps.FEWEST_PATHS", 1)
    monkeypatch.setattr(jump_spans, "CHUNK_CELLS", 7)
    one, four = (cohesion(tensor, "all", "all", jobs=jobs, **options) for jobs in (1, 4))
    assert one.equals(four)
    assert_close(one[COEFFICIENTS + COUNTS], whole[COEFFICIENTS + COUNTS])


@pytest.mark.parametrize("bound", [50, 2**40, 2**63 - 1])
def test_sorting_is_stable_for_keys_of_any_width(bound):
    random = np.random.default_rng(1)
    keys = random.choice(random.integers(bound, size=300), 2000)
    expected = np.argsort(keys, kind="stable")
    distinct, ranks = sorting.factorize([keys[:700], keys[700:]])
    assert (distinct == np.unique(keys)).all() and (distinct[ranks] == keys).all()
    assert (sorting.sort_stably(keys, bound) == expected).all() and (np.diff(keys) >= 0).all()


@pytest.mark.parametrize("engine", ["sparse", "compiled"])
@pytest.mark.slow
def test_a_hub_with_a_million_neighbours(engine):
    leaves = 1_000_000
    edges = pd.DataFrame(
        {"source": np.r_[np.zeros(leaves, int), 1], "target": np.r_[1 : leaves + 1, 2]}
    )
    hub = cohesion(edges, scale="node", counts=True, engine=engine, sort="potential_central", top=1)
    assert hub[COUNTS].iloc[0].tolist() == [1, leaves * (leaves - 1), 4]


@pytest.mark.parametrize("jumps", ["arcs", "free"])
@pytest.mark.slow
def test_a_million_nodes_over_a_thousand_layers(jumps):
    source = np.arange(999_999)
    edges = pd.DataFrame({"source": source, "target": source - source % 3 + (source + 1) % 3})
    network = clumpcli.read_edges(edges.assign(layer=source // 3 % 1000))
    value = cohesion(network, scale="global", jumps=jumps).clustering[0]
    assert_close(value, 0.5 if jumps == "arcs" else 0.5 / 1000)
    with pytest.raises(InputError, match='engine="dense" on 999,999 node-layers would need'):
        cohesion(network, engine="dense", jumps=jumps)


def test_the_plan_follows_the_work():
    def path(edges):
        terms = list(expand("fagiolo", "total", "clustering"))
        return make_plan(clumpcli.read_edges(edges).pairs, terms).path

    ring = clumpcli.small_world(1000, 2, 10, 0.1, seed=1)
    assert path(np.ones((300, 300))) == "dense"
    with running_on("stand-ins"):
        assert path(ring) == "sparse"
    with running_on("machine code"):
        assert path(ring) == "compiled"


@pytest.mark.parametrize("jumps", ["arcs", "free"])
def test_both_ways_of_listing_give_the_same_bits(jumps):
    network = clumpcli.read_edges(np.random.default_rng(0).lognormal(size=(2, 120, 120)))
    sparse, compiled = (
        cohesion(network, "fagiolo,barrat", "out", jumps=jumps, engine=engine)
        for engine in ("sparse", "compiled")
    )
    assert sparse.equals(compiled)
