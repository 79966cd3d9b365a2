"""Null models keep what they say they keep, and sample evenly."""

from collections import Counter
from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest
from helpers import (
    COEFFICIENTS,
    EXAMPLE,
    MULTIPLEX,
    WEIGHTED,
    arcs_of,
    lines,
    random_tensor,
    read,
)

import clumpcli
from clumpcli import InputWarning, cohesion, read_edges
from clumpcli.commands.measuring import COMPUTE
from clumpcli.errors import InputError
from clumpcli.models import rewiring
from clumpcli.models.false_alarms import DataTraits
from clumpcli.models.nulls import MODELS
from clumpcli.options.measuring import NULL_MODELS

pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")


def null_model(network, name):
    return MODELS[name](DataTraits(network, COMPUTE.request({})))


def samples(network, model, count):
    null = null_model(network, model)
    return [arcs_of(null.sample(np.random.default_rng(seed))) for seed in range(count)]


def assert_uniform(network, model, alike):
    seen = Counter(map(frozenset, samples(network, model, 60 * len(alike))))
    assert seen.keys() == alike and len(alike) > 1
    chi_square, freedom = sum((count - 60) ** 2 / 60 for count in seen.values()), len(alike) - 1
    assert chi_square < freedom + 4 * (2 * freedom) ** 0.5


def three_degrees(arcs):
    """Each node-layer's one-way arcs out and in, and its two-way ones, by the far layer."""
    degrees = Counter()
    for s, a, t, b in arcs:
        is_two_way = (t, b, s, a) in arcs
        degrees.update([(s, a, b, "out", is_two_way), (t, b, a, "in", is_two_way)])
    return degrees


def mostly_mutual(seed, nodes=40):
    random = np.random.default_rng(seed)
    edges = np.triu(random.random((nodes, nodes)) < 0.2, 1)
    return (edges | edges.T) & (random.random((nodes, nodes)) > 0.05)


def warnings_of(table):
    return " ".join(table.attrs["notes"])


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


@pytest.mark.slow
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
    assert_uniform(network, "rewire", alike)


@pytest.mark.slow
@pytest.mark.parametrize("model", NULL_MODELS)
def test_p_is_calibrated_on_networks_drawn_from_the_null(model):
    edges = clumpcli.small_world(20, 2, 6, 0.2, seed=1, mean_weight=0.5)
    null = null_model(read_edges(edges[edges.source_layer == edges.target_layer]), model)
    options = {
        "scale": "layer",
        "coefficient": "closure",
        "null": 19,
        "null_model": model,
        "jobs": 1,
        "jumps": "free" if model == "relabel" else "arcs",
    }
    drawn = (null.sample(np.random.default_rng(seed)) for seed in range(60))
    p = pd.concat(
        cohesion(network, seed=seed, **options) for seed, network in enumerate(drawn)
    ).closure_p
    assert (p <= 0.2).mean() == pytest.approx(0.2, abs=0.11)
    assert p.mean() == pytest.approx(0.55, abs=0.08)


@pytest.mark.parametrize(
    "layers", ["--couple all", *(f"--jumps free --span all --null-model {m}" for m in NULL_MODELS)]
)
@pytest.mark.slow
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


@pytest.mark.parametrize("model", ["rewire", "reciprocal", "matched"])
def test_bits_and_hashing_give_the_same_samples(model, monkeypatch):
    network = read_edges(random_tensor(1, 12, 2))
    with_bits = samples(network, model, 3)
    monkeypatch.setattr(rewiring, "MOST_BITS_PER_LINK", 0)
    monkeypatch.setattr(rewiring, "STEPS_AT_ONCE", 37)
    assert samples(network, model, 3) == with_bits


def test_reciprocal_keeps_three_degrees_and_each_pair_s_weights():
    observed = arcs_of(
        network := read_edges(clumpcli.small_world(15, 2, 6, 0.3, seed=1, mean_weight=0.5))
    )

    def weights(arcs):
        return sorted((arc[1::2], w, arcs.get(arc[2:] + arc[:2], 0)) for arc, w in arcs.items())

    for arcs in samples(network, "reciprocal", 5):
        assert three_degrees(arcs) == three_degrees(observed) and weights(arcs) == weights(observed)
        assert len(arcs.keys() & observed) < 0.7 * len(arcs)


@pytest.mark.slow
@pytest.mark.parametrize("text", ["1 2 / 2 3 / 3 1", "1 2 / 2 1 / 3 4 / 4 3 / 1 5 / 5 3 / 4 2"])
def test_reciprocal_samples_a_tiny_case_uniformly(text):
    observed = arcs_of(network := read(lines(text)))
    possible = [(s, "1", t, "1") for s, t in permutations(network.nodes, 2)]
    graphs, degrees = map(frozenset, combinations(possible, len(observed))), three_degrees(observed)
    assert_uniform(
        network, "reciprocal", {arcs for arcs in graphs if three_degrees(arcs) == degrees}
    )


def test_relabel_permutes_each_layer_s_active_nodes_uniformly():
    network = read(lines("source target layer / a b x / b c x / c d y"))
    alike = {
        frozenset({(a, "x", b, "x"), (b, "x", c, "x"), (d, "y", e, "y")})
        for a, b, c in permutations("abc")
        for d, e in permutations("cd")
    }
    assert_uniform(network, "relabel", alike)
    table = cohesion(
        MULTIPLEX, scale="layer", span="1,2", jumps="free", null=9, null_model="relabel", seed=1
    )
    assert list(table.clustering_null_sd > 0) == [False] * 3 + [True] * 3
    with pytest.raises(InputError, match="arcs join these layers"):
        cohesion(WEIGHTED, null=1, null_model="relabel")


@pytest.mark.parametrize("undirected", [False, True])
def test_strength_keeps_degrees_and_weights_and_comes_near_the_strengths(undirected):
    random = np.random.default_rng(1)
    size = random.lognormal(0, 0.5, 40)
    network = read_edges(
        np.outer(size, size) * (random.random((40, 40)) < 0.2), undirected=undirected
    )
    before = clumpcli.degrees(network, "node")

    def miss(model):
        sample = null_model(network, model).sample(random)
        assert sorted(sample.pairs.arcs()[2]) == sorted(network.pairs.arcs()[2])
        change = (clumpcli.degrees(sample, "node").iloc[:, 3:] - before.iloc[:, 3:]).abs().sum()
        assert change.degree_out == change.degree_in == 0
        return (change.strength_out + change.strength_in) / before.strength_total.sum()

    assert miss("strength") < 0.07 < 0.15 < miss("rewire")
    assert "strengths miss" in warnings_of(cohesion(network, null=1, null_model="strength"))


def test_symmetry_is_decided_for_each_pair_of_layers():
    ring = "".join(f"{n},{(n + step) % 9},x\n" for n in range(9) for step in (1, -1))
    for arcs in samples(read(f"source,target,layer\n{ring}0,1,y\n"), "rewire", 3):
        assert sum(arc[2:] + arc[:2] in arcs for arc in arcs) == 18


@pytest.mark.slow
def test_mostly_mutual_noise_earns_a_warning_and_reciprocal_finds_nothing_in_it():
    options = {"scale": "global", "null": 39, "seed": 1}
    assert "have a reverse" in warnings_of(cohesion(mostly_mutual(1), **options))
    tables = [
        cohesion(mostly_mutual(seed), null_model="reciprocal", **options) for seed in range(20)
    ]
    assert sum(table.clustering_p[0] <= 0.05 for table in tables) <= 3
    assert "reverse" not in warnings_of(tables[0])
    by_chance = np.random.default_rng(1).random((40, 40)) < 0.6
    assert "reverse" not in warnings_of(cohesion(by_chance, **options))


def test_the_warning_names_the_layers_that_hardly_move_and_only_those():
    random = np.random.default_rng(1)
    layers = {"dense": random.random((20, 20)) < 0.72, "sparse": random.random((200, 200)) < 0.05}
    edges = pd.concat(
        pd.DataFrame(np.argwhere(arcs), columns=["source", "target"]).assign(layer=name)
        for name, arcs in layers.items()
    )
    assert "to rewire in layer 'dense':" in warnings_of(cohesion(edges, null=1, seed=1))
    star = pd.DataFrame({"source": 0, "target": range(1, 20), "layer": "star"})
    edges = pd.concat([edges[edges.layer == "sparse"], star])
    assert "to rewire" not in warnings_of(cohesion(edges, scale="global", null=1, seed=1))


def test_ratio_comes_last_and_signed_values_are_tested_on_both_sides():
    matrix = -np.kron(np.eye(8), np.ones((4, 4)))
    table = cohesion(matrix, scale="global", negative="signed", null=19, seed=1, ratio=True)
    assert list(table)[-3:] == [f"{name}_ratio" for name in COEFFICIENTS]
    row = table.iloc[0]
    assert (row.clustering, row.clustering_p) == (-1, 0.1) and row.clustering_z < 0
    assert row.clustering_ratio == row.clustering / row.clustering_null_mean
