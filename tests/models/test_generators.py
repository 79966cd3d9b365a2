"""Generators, the reproduction, and pictures."""

import numpy as np
import pandas as pd
import pytest
from helpers import arcs_of

import clumpcli
from clumpcli import erdos_renyi, small_world

ENDS = ["source", "source_layer", "target", "target_layer"]


def vertices(edges, nodes):
    return [(edges[end] - 1 + nodes * (edges[f"{end}_layer"] - 1)).to_numpy() for end in ENDS[::2]]


def assert_simple(edges, nodes):
    assert not edges.duplicated(ENDS).any() and not np.equal(*vertices(edges, nodes)).any()


def test_erdos_renyi_takes_each_arc_with_probability_p():
    assert (len(erdos_renyi(3, 2, 1, seed=1)), len(erdos_renyi(3, 2, 0, seed=1))) == (30, 0)
    counts = pd.concat(erdos_renyi(2, 2, 0.3, seed=seed) for seed in range(400)).value_counts(ENDS)
    assert len(counts) == 12 and abs(counts - 120).max() < 4 * (400 * 0.3 * 0.7) ** 0.5
    sparse = erdos_renyi(10**8, 10, 4e-13, seed=1)
    assert_simple(sparse, 10**8)
    assert len(sparse) == pytest.approx(400_000, rel=0.01)
    assert len(erdos_renyi(10**8, 10, 1e-300, seed=1)) == 0


@pytest.mark.parametrize(("degree", "q"), [(4, 0), (4, 0.5), (18, 1), (20, 1)])
def test_small_worlds_are_simple_and_keep_out_degrees(degree, q):
    edges = small_world(7, 3, degree, q, seed=1)
    assert_simple(edges, 7)
    source, target = vertices(edges, 7)
    assert (np.bincount(source) == degree).all()
    assert q or set((target - source) % 21) == {1, 2, 19, 20}


@pytest.mark.parametrize(("q", "value"), [(0, 0.735), (0.25, 0.544), (0.5, 0.505)])
def test_small_world_clustering(q, value):
    tables = [
        clumpcli.cohesion(small_world(50, 2, 50, q, seed=s), scale="global") for s in range(5)
    ]
    assert pd.concat(tables).clustering.mean() == pytest.approx(value, abs=0.003)


def test_one_seed_gives_the_same_arcs_for_every_mean():
    light, heavy = (erdos_renyi(60, 2, 0.5, seed=4, mean_weight=mean) for mean in (0.1, 0.9))
    assert light[ENDS].equals(heavy[ENDS])
    assert (light.weight.mean(), heavy.weight.mean()) == pytest.approx((0.1, 0.9), abs=0.005)
    assert light.weight.var() == pytest.approx(0.1 * 0.9 / 11, rel=0.1)
    assert erdos_renyi(30, 1, 1, seed=1, mean_weight=1e-9).weight.between(0, 1, "right").all()


@pytest.mark.parametrize("name", ["e.csv", "e.tsv", "e.parquet", "e.xlsx"])
def test_the_command_writes_what_python_returns(clump, name):
    flags = "--nodes 9 --layers 2 --degree 4 --rewire 0.3 --mean-weight 0.4 --seed 2"
    assert clump("generate", "sw", *flags.split(), "-o", name).code == 0
    edges = small_world(9, 2, 4, 0.3, seed=2, mean_weight=0.4)
    assert arcs_of(clumpcli.read_edges(name)) == arcs_of(clumpcli.read_edges(edges))


@pytest.mark.parametrize(
    "flags",
    [
        "er --nodes 5 --p 1.5",
        "er --nodes 5 --p nan",
        "er --nodes 0 --p 0.5",
        "er --nodes 1000000 --p 0.5",
        "er --nodes 99999999999999999999 --p 0",
        "er --nodes 5 --p 0.5 --mean-weight 0",
        "er --nodes 5 --p 0.5 --seed -1",
        "sw --nodes 9 --degree 3 --rewire 0",
        "sw --nodes 4 --degree 4 --rewire 0",
        "sw --nodes 1000000000 --degree 100 --rewire 0",
    ],
)
def test_impossible_parameters(clump, flags):
    ran = clump("generate", *flags.split())
    assert (ran.code, ran.out) == (2, "") and "--" in ran.err
