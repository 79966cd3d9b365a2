"""Coupling, free jumps' input rules, significance and explanations."""

from collections import Counter
from itertools import combinations, permutations, product

import numpy as np
import pandas as pd
import pytest
from helpers import (
    CLASSES,
    EXAMPLE,
    MULTIPLEX,
    WEIGHTED,
    WEIGHTINGS,
    arcs_of,
    assert_close,
    put,
    random_tensor,
    read,
)

import clumpcli
from clumpcli import InputError, InputWarning, cohesion, read_edges
from clumpcli.measures.significance import Tally, benjamini_hochberg
from clumpcli.models.nulls import NullModel

pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")


def test_free_jumps_on_one_layer_are_the_plain_coefficients():
    matrix = random_tensor(1, 9, 1)
    free, plain = (cohesion(matrix, "all", "all", jumps=jumps) for jumps in ("free", "arcs"))
    assert_close(free.iloc[:, 5:], plain.iloc[:, 5:])


def test_free_jumps_ignore_replica_arcs_and_refuse_others():
    table = cohesion(put("e.csv", MULTIPLEX.read_text() + "A,email,A,fax,999\n"), jumps="free")
    assert "ignored 1 arc between replicas" in table.attrs["notes"][0]
    assert_close(table.iloc[:, 5:], cohesion(MULTIPLEX, jumps="free").iloc[:, 5:])
    with pytest.raises(InputError, match="between different nodes in different layers"):
        cohesion(WEIGHTED, jumps="free")


@pytest.mark.parametrize("how", ["all", "adjacent"])
def test_coupling_equals_adding_the_arcs_by_hand(how):
    tensor = random_tensor(3, 5, 4, multiplex=True)
    tensor[1, 0, 1, 1] = 0.125
    by_hand = tensor.copy()
    for node, (one, other) in product(range(5), permutations(range(4), 2)):
        if (how == "all" or abs(one - other) == 1) and not tensor[node, one, node, other]:
            by_hand[node, one, node, other] = 50
    coupled = cohesion(tensor, "all", couple=how, coupling_weight=50, counts=True)
    assert_close(coupled.iloc[:, 5:], cohesion(by_hand, "all", counts=True).iloc[:, 5:])


def test_adjacent_layers_follow_their_ids_or_the_layers_option():
    text, names = "from,to,layer\na,b,1\na,b,2\na,b,10\n", put("l.txt", "1 Jan\n2 Feb\n10 Oct\n")
    for options, middle in ({}, "Feb"), ({"layers": "Feb,Jan,Oct"}, "Jan"):
        network = read(text, layer_labels=names, **options)
        assert clumpcli.degrees(network, "layer", couple="adjacent", top=1).layer[0] == middle


def test_too_many_couplings_are_refused():
    edges = pd.DataFrame({"source": range(9000), "target": range(1, 9001), "layer": range(9000)})
    with pytest.raises(InputError, match="arcs that --couple all adds would need"):
        cohesion(edges, couple="all")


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


def test_a_lattice_is_significant():
    row = cohesion(clumpcli.small_world(40, 2, 6, 0, seed=1), scale="global", null=99, seed=1).iloc[
        0
    ]
    assert row.clustering_z > 10 and row.clustering_p == row.clustering_q == 2 / 100


def test_statistics_leave_undefined_samples_out():
    tally = Tally(np.array([0.5, np.nan, 0.3, 0.3]))
    for value in 0.1, np.nan, 0.2, 0.6:
        tally.add(np.array([value, value, 0.1 + 0.2, np.nan]))
    found, sd = tally.statistics(slice(None)), np.std([0.1, 0.2, 0.6], ddof=1)
    assert_close(found["null_mean"], [0.3, 0.3, 0.3, np.nan])
    assert_close(found["null_sd"], [sd, sd, 0, np.nan])
    assert_close(found["z"], [0.2 / sd, np.nan, np.nan, np.nan])
    assert_close(found["p"], [1, np.nan, 1, np.nan])
    q = benjamini_hochberg(np.array([0.01, np.nan, 0.04, 0.03, 0.5]))
    assert_close(q, [0.04, np.nan, 0.16 / 3, 0.16 / 3, 0.5])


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


@pytest.mark.parametrize("weighting", WEIGHTINGS)
def test_contributions_sum_to_actual(weighting):
    network = read_edges(WEIGHTED)
    for kind, layer in product(CLASSES, ["email", None]):
        scale = "node-layer" if layer else "node"
        row = cohesion(network, weighting, kind, scale, counts=True).iloc[0]
        found = clumpcli.explain(network, "A", layer, weighting=weighting, triangle_class=kind)
        assert_close(found.contribution.sum(), row.actual)
        assert len(found) == cohesion(network, "binary", kind, scale, counts=True).actual[0]
        assert_close(np.divide(*found.attrs["fractions"]["closure"]), row.closure)


def test_each_row_is_a_real_triangle_of_its_class():
    arcs = arcs_of(read_edges(WEIGHTED))
    runs_along = {"out": "ooi", "in": "ioo", "cycle": "ooo", "middleman": "oio"}
    for row in clumpcli.explain(WEIGHTED, "B").to_numpy().tolist():
        corners = [tuple(row[place : place + 2]) for place in (0, 2, 4, 0)]
        for step, way in enumerate(runs_along[row[7]]):
            here, there = corners[step : step + 2]
            assert arcs[here + there if way == "o" else there + here] == row[8 + step]


def test_explain_as_a_command(clump):
    shown = clump("explain", EXAMPLE, "--node", "1", "--layer", "Twitter", "--format", "table").out
    assert "clustering 3 12 0.250" in " ".join(shown.split()) and "middleman" in shown
    assert len(clump("explain", EXAMPLE, "--node", "1").rows) == 6
    assert clump("explain", EXAMPLE, "--node", "4", "--layer", "Twitter").out.count("\n") == 1
    assert "no node '9'" in clump("explain", EXAMPLE, "--node", "9").err


def test_printing_zeros_changes_no_test():
    options = {"scale": "node-layer", "null": 19, "seed": 1, "aligned": True}
    empty, zero = (cohesion(WEIGHTED, undefined=how, **options) for how in ("empty", "zero"))
    assert empty.clustering_q.isna().any() and empty.clustering_q.equals(zero.clustering_q)


def test_an_ignored_arc_does_not_take_an_array_s_empty_layer_with_it():
    tensor = np.zeros((3, 3, 3, 3))
    tensor[:, 0, :, 0] = 1
    before = cohesion(tensor, jumps="free")
    tensor[0, 0, 0, 1] = 1
    assert cohesion(tensor, jumps="free").equals(before)
