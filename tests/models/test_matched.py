"""The matched null keeps what is true of single nodes and pairs, and so tests only triangles."""

from collections import Counter, defaultdict

import noise
import numpy as np
import pytest
from helpers import arcs_of, random_tensor, with_signs
from hypothesis import given, settings
from hypothesis import strategies as st

import clumpcli
from clumpcli import cohesion, null_samples, read_edges
from clumpcli.models.node_sizes import SizeRegression

pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")


def matched(network, count=3, **keywords):
    return list(null_samples(network, count, null_model="matched", seed=1, **keywords))


def kinds_at_each_end(arcs, free):
    """How many links of each kind every node, or node-layer, has."""
    kinds = defaultdict(set)
    for (s, a, t, b), weight in arcs.items():
        here, there = (s, t) if free else ((s, a), (t, b))
        kinds[here, there].add((a, b, "out", weight > 0))
        kinds[there, here].add((a, b, "in", weight > 0))
    return Counter((ends[0], frozenset(kind)) for ends, kind in kinds.items())


def weights_by_layers(arcs):
    return sorted((a, b, weight) for (_, a, _, b), weight in arcs.items())


@settings(max_examples=25)
@given(st.integers(0, 999), st.integers(1, 3), st.booleans(), st.booleans(), st.booleans())
def test_it_keeps_kinds_and_weights_exactly(seed, layers, free, undirected, signed):
    tensor = random_tensor(seed, 12, layers, multiplex=free)
    tensor *= np.random.default_rng(seed).random(tensor.shape) < 0.4
    tensor = with_signs(tensor, seed) if signed else tensor
    network = read_edges(tensor, undirected=undirected, negative="signed")
    observed = arcs_of(network)
    for arcs in map(arcs_of, matched(network, 2, jumps="free" if free else "arcs")):
        assert kinds_at_each_end(arcs, free) == kinds_at_each_end(observed, free)
        assert weights_by_layers(arcs) == weights_by_layers(observed)
        assert not undirected or all(arcs[arc[2:] + arc[:2]] == arcs[arc] for arc in arcs)


@pytest.mark.parametrize("undirected", [False, True])
@pytest.mark.parametrize("jumps", ["arcs", "free"])
def test_on_one_layer_with_equal_weights_it_is_reciprocal(undirected, jumps):
    network = read_edges(noise.mutual(np.random.default_rng(1)) > 0, undirected=undirected)
    reciprocal = null_samples(network, 3, null_model="reciprocal", seed=1)
    samples = list(map(arcs_of, matched(network, jumps=jumps)))
    assert samples == list(map(arcs_of, reciprocal))
    assert len(samples[0].keys() & arcs_of(network)) < 0.5 * len(samples[0])


def test_samples_do_not_depend_on_the_order_of_the_rows_or_the_unit_of_weight():
    edges = clumpcli.edges(noise.years(np.random.default_rng(1)))
    other = edges.sample(frac=1, random_state=1).assign(weight=lambda rows: rows.weight * 1024)
    (one,), (two,) = (map(arcs_of, matched(rows, 1, jumps="free")) for rows in (edges, other))
    assert one == {arc: weight / 1024 for arc, weight in two.items()}


def test_the_fit_is_that_of_least_squares():
    random = np.random.default_rng(1)
    numbers = random.integers(10, size=(2, 300)) + np.array([[0], [10]])
    values, interaction = random.normal(size=(2, 300))
    design = np.column_stack([np.eye(20)[numbers].sum(axis=0), interaction])
    expected = design @ np.linalg.lstsq(design, values)[0]
    regression = SizeRegression(numbers[:, None], np.zeros(300, np.int64), interaction)
    assert regression.predict(regression.fit(values[None]))[0] == pytest.approx(expected, abs=0.005)


def test_weights_that_are_a_product_of_sizes_stay_where_they_are():
    size = np.random.default_rng(1).lognormal(size=(2, 12))
    network = read_edges(np.outer(*size))
    assert arcs_of(matched(network, 1)[0]) == arcs_of(network)


def test_the_two_weights_of_a_pair_stay_alike():
    random = np.random.default_rng(1)
    weight = noise.symmetric(random.lognormal(size=(30, 30))) * random.lognormal(0, 0.1, (30, 30))
    pairs = matched(weight, 1)[0].pairs
    assert np.corrcoef(np.log(pairs.forward), np.log(pairs.backward))[0, 1] > 0.95
    assert arcs_of(matched(weight, 1)[0]) != arcs_of(read_edges(weight))


def mean_z(kind, model, networks=6):
    draw, keywords = (noise.NOISE | noise.PLANTED)[kind]
    test = {"scale": "global", "coefficient": "clustering", "null": 15, "null_model": model}
    tables = (
        cohesion(draw(np.random.default_rng(seed)), "fagiolo", seed=1, jobs=1, **test, **keywords)
        for seed in range(networks)
    )
    return np.mean([table.clustering_z[0] for table in tables])


@pytest.mark.parametrize(
    ("kind", "misled"),
    [("logit", "reciprocal"), ("connectome", "weights"), ("overlapping", "reciprocal")],
)
def test_sizes_and_overlap_mislead_other_models_but_not_this_one(kind, misled):
    assert abs(mean_z(kind, "matched")) < 1.2 < 2 < abs(mean_z(kind, misled))


@pytest.mark.parametrize("kind", ["logit, affinity 8", "years, affinity 8"])
def test_it_finds_planted_groups(kind):
    assert mean_z(kind, "matched", 3) > 3


@pytest.mark.parametrize(
    ("data", "weighting", "expected"),
    [
        (np.ones((6, 6)), "binary", " to move, as"),
        (noise.complete(np.random.default_rng(1)), "binary", " to move, as"),
        (noise.complete(np.random.default_rng(1)), "fagiolo", "only the places of the weights"),
        (np.array([[0, 2], [0, 0]]), "fagiolo", " to move, as"),
    ],
)
def test_it_says_when_it_has_nothing_to_move(data, weighting, expected):
    table = cohesion(data, weighting, scale="global", null=3, null_model="matched", seed=1)
    assert expected in " ".join(table.attrs["notes"])
    assert ("to move" in expected) != (table.clustering_null_sd[0] > 0)


@pytest.mark.parametrize("seed", range(4))
def test_an_exact_fit_earns_no_warning(seed):
    random = np.random.default_rng(seed)
    size = random.lognormal(size=40)
    weights = noise.symmetric(np.outer(size, size) * (random.random((40, 40)) < 0.3))
    notes = cohesion(weights, null=1, null_model="matched", seed=1).attrs["notes"]
    assert "do not trust" not in " ".join(notes)
