"""Null models keep what they say they keep, and sample evenly."""

from collections import Counter
from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest
from helpers import (
    EXAMPLE,
    MULTIPLEX,
    WEIGHTED,
    arcs_of,
    read,
)

import clumpcli
from clumpcli import InputWarning, cohesion, read_edges
from clumpcli.models.nulls import NullModel

pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")


def samples(network, model, count):
    null = NullModel(network, model)
    return [arcs_of(null.sample(np.random.default_rng(seed))) for seed in range(count)]


@pytest.mark.parametrize("undirected", [False, True])
def test_rewiring_keeps_degrees_within_each_pair_of_layers(undirected):
    def kept(arcs):
        degrees = Counter((s, a, b, "out") for s, a, _, b in arcs)
        degrees += Counter((t, a, b, "in") for _, a, t, b in arcs)
        weights = [(a, b, "" if undirected else s, w) for (s, a, _, b), w in arcs.items()]
        return degrees, sorted(weights)

    edges = clumpcli.erdos_renyi(15, 3, 0.1, seed=1, mean_weight=0.5)
    observed = arcs_of(network := read_edges(edges, undirected=undirected))
    for arcs in samples(network, "rewire", 5):
        assert kept(arcs) == kept(observed) and len(arcs.keys() & observed) < len(arcs) / 2
        assert all(arc[:2] != arc[2:] for arc in arcs)
        assert not undirected or all(arcs[arc[2:] + arc[:2]] == arcs[arc] for arc in arcs)


def test_an_undirected_layer_beside_a_directed_one_stays_undirected():
    rows = "".join(f"{n},{(n + 1) % 9},{layer}\n" for n in range(9) for layer in "xy")
    for arcs in samples(read("#LAYERS\nx,DIRECTED\n#EDGES\n" + rows, "n.mpx"), "rewire", 3):
        assert sum(arc[2:] + arc[:2] in arcs for arc in arcs if arc[1] == "y") == 18


def test_shuffling_keeps_arcs_and_each_pair_of_layers_weights():
    observed = arcs_of(network := read_edges(WEIGHTED))
    (arcs,) = samples(network, "weights", 1)
    assert arcs.keys() == observed.keys() and arcs != observed
    assert sorted((a[1], a[3], arcs[a]) for a in arcs) == sorted(
        (a[1], a[3], observed[a]) for a in arcs
    )


@pytest.mark.parametrize(
    ("text", "undirected"),
    [
        ("1 2\n2 3\n3 1", False),
        ("1 2\n2 3\n3 4\n4 1\n1 3", False),
        ("1 2\n2 3\n3 4\n4 5\n5 1", True),
    ],
)
def test_a_tiny_case_is_sampled_uniformly(text, undirected):
    def degrees(arcs):
        return sorted(arc[0] for arc in arcs), sorted(arc[2] for arc in arcs)

    network = read(text, undirected=undirected)
    possible = [
        (s, "1", t, "1")
        for s, t in (combinations if undirected else permutations)(network.nodes, 2)
    ]
    graphs = [
        {*arcs, *(arc[2:] + arc[:2] for arc in arcs if undirected)}
        for arcs in combinations(possible, text.count("\n") + 1)
    ]
    alike = {frozenset(arcs) for arcs in graphs if degrees(arcs) == degrees(arcs_of(network))}
    seen = Counter(map(frozenset, samples(network, "rewire", 60 * len(alike))))
    assert seen.keys() == alike and len(alike) > 1
    chi_square, freedom = sum((count - 60) ** 2 / 60 for count in seen.values()), len(alike) - 1
    assert chi_square < freedom + 4 * (2 * freedom) ** 0.5


@pytest.mark.parametrize("model", ["rewire", "weights"])
def test_p_is_calibrated_on_networks_drawn_from_the_null(model):
    null = NullModel(read_edges(clumpcli.small_world(20, 2, 6, 0, seed=1, mean_weight=0.5)), model)
    options = {
        "scale": "layer",
        "coefficient": "closure",
        "null": 19,
        "null_model": model,
        "jobs": 1,
    }
    drawn = (null.sample(np.random.default_rng(seed)) for seed in range(60))
    p = pd.concat(
        cohesion(network, seed=seed, **options) for seed, network in enumerate(drawn)
    ).closure_p
    assert (p <= 0.2).mean() == pytest.approx(0.2, abs=0.11)
    assert p.mean() == pytest.approx(0.55, abs=0.08)


@pytest.mark.parametrize("layers", ["--jumps free", "--couple all"])
def test_samples_give_the_same_bytes_for_any_workers_and_a_drawn_seed_repeats(clump, layers):
    arguments = [MULTIPLEX, "--null", "9", "-q", *layers.split()]
    first = clump(*arguments, "-j1")
    seed = first.err.split("--seed ")[1].split()[0]
    assert clump(*arguments, "-j2", "--seed", seed).rows == first.rows


def test_pointless_null_models_warn():
    with pytest.warns(InputWarning, match="too dense"):
        cohesion(np.ones((6, 6)), null=2, seed=1)
    with pytest.warns(InputWarning, match="weights are equal"):
        cohesion(EXAMPLE, null=2, seed=1, null_model="weights")
