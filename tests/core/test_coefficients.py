"""The numbers, against answers obtained another way."""

import io
from fractions import Fraction
from itertools import product

import igraph
import literal
import networkx as nx
import numpy as np
import pandas as pd
import pymnet
import pytest
from helpers import (
    CLASSES,
    COEFFICIENTS,
    COUNTS,
    KEYS,
    PATHS,
    ROOT,
    WEIGHTED,
    WEIGHTINGS,
    as_pymnet,
    assert_close,
    random_tensor,
)

import clumpcli
from clumpcli import InputError, cohesion

NUMBERS = COEFFICIENTS + COUNTS
DIAGONALS = {"arcs": literal.along_arcs, "free": literal.jumping_freely}


def everything(data, **options):
    return cohesion(data, "all", "all", counts=True, **options)


def literal_everything(tensor, jumps="arcs"):
    pairs = product(WEIGHTINGS, CLASSES)
    return np.concatenate([literal.table(tensor, *pair, DIAGONALS[jumps]) for pair in pairs])


@pytest.mark.parametrize("engine", PATHS)
@pytest.mark.parametrize(
    ("saved", "command"),
    [
        ("weighted", "weighted.csv -w all -c all --counts"),
        ("multiplex.free_jumps", "multiplex.csv -w all -c all --counts --jumps free"),
        ("signed", "../tests/expected/signed.csv --negative signed -w all -c all --counts"),
        ("weighted.span", "weighted.csv --span 1,2,3 -w fagiolo,barrat -c total,out --counts"),
        (
            "multiplex.span",
            "multiplex.csv --jumps free --span 1,2,3 -w fagiolo,barrat -c total,out --counts",
        ),
        (
            "weighted.patterns",
            "weighted.csv -c patterns -w binary,fagiolo,barrat --coefficient closure",
        ),
        ("multiplex.classic", "multiplex multiplex.csv --undirected"),
    ],
)
def test_saved_results(clump, engine, saved, command, monkeypatch):
    monkeypatch.chdir(ROOT / "sample_data")
    path = ROOT / "tests" / "expected" / f"{saved}.expected.csv"
    ran = clump(*command.split(), "--engine", engine, "--expect", path)
    assert ran.code == 0, ran.err
    expected, table = pd.read_csv(path), pd.read_csv(io.StringIO(ran.out))
    assert list(table) == list(expected) and len(table) == len(expected)
    keys = [name for name in table if name in (*KEYS, "span")]
    matched = expected[keys].merge(table, how="left", on=keys)
    # Signs may cancel, which leaves the last bits of the parts.
    np.testing.assert_allclose(
        matched.drop(columns=keys), expected.drop(columns=keys), 1e-9, 1e-15 * (saved == "signed")
    )


@pytest.mark.parametrize("jumps", DIAGONALS)
@pytest.mark.parametrize("seed", range(4))
def test_every_path_equals_the_literal_einsum(seed, jumps):
    tensor = random_tensor(seed, multiplex=jumps == "free")
    expected = literal_everything(tensor, jumps)
    for engine in PATHS:
        assert_close(
            everything(tensor, engine=engine, jumps=jumps, aligned=True)[NUMBERS], expected
        )


@pytest.mark.slow
@pytest.mark.parametrize("jumps", DIAGONALS)
@pytest.mark.parametrize("seed", range(3))
def test_weights_over_thirty_orders_equal_exact_fractions(seed, jumps):
    tensor = random_tensor(seed, 4, 2, multiplex=jumps == "free") > 0
    tensor = tensor * 10.0 ** -np.random.default_rng(seed).choice([0, 8, 15, 16, 30], tensor.shape)
    exact = np.vectorize(Fraction, otypes=[object])(tensor)
    for weighting, kind in product(["dedomenico", "clemente-grassi", "barrat"], CLASSES):
        expected = literal.table(exact, weighting, kind, DIAGONALS[jumps])
        for engine in PATHS:
            options = {"engine": engine, "jumps": jumps, "aligned": True, "counts": True}
            assert_close(cohesion(tensor, weighting, kind, **options)[NUMBERS], expected)


@pytest.mark.parametrize("weighting", WEIGHTINGS)
def test_a_dominant_weight_does_not_cancel_the_others(weighting):
    tensor = np.array([[0, 1, 1e-30], [1, 0, 1], [1e-30, 1, 0]]).reshape(3, 1, 3, 1)
    table = cohesion(tensor, weighting, counts=True)
    assert_close(table[NUMBERS], literal.table(tensor, weighting, "total"))


def test_a_spread_too_wide_is_refused_for_the_weightings_it_harms():
    matrix = np.array([[0, 1, 1e-200], [0, 0, 1e-200], [0, 0, 0]])
    with pytest.raises(InputError, match="too widely spread for dedomenico"):
        cohesion(matrix, "dedomenico")
    assert_close(cohesion(matrix, "fagiolo", scale="global").clustering, 0.5 * 1e-200 ** (2 / 3))
    matrix[0, 1] = 1e300
    assert cohesion(matrix, "binary", scale="global").clustering[0] == 0.5


@pytest.mark.parametrize("seed", range(3))
def test_networkx_and_igraph_agree(seed):
    matrix = random_tensor(seed, 25, 1).reshape(25, 25)
    graph = nx.from_numpy_array(matrix, create_using=nx.DiGraph)
    ours = cohesion(matrix, scale="node", undefined="zero")
    assert_close(ours.clustering, list(nx.clustering(graph, weight="weight").values()))
    mean = cohesion(matrix, scale="global", undefined="zero", average=True, aligned=True)
    assert_close(mean.clustering, nx.average_clustering(graph, weight="weight"))

    graph = igraph.Graph.Weighted_Adjacency(matrix.tolist(), mode="max")
    for weighting in "barrat", "clemente-grassi":
        ours = cohesion(matrix, weighting, scale="node", undirected=True)
        assert_close(ours.clustering, graph.transitivity_local_undirected(weights="weight"))


@pytest.mark.parametrize("seed", range(3))
def test_pymnet_agrees_on_free_jumps(seed):
    tensor = random_tensor(seed, 8, 3, multiplex=True) > 0
    peer = as_pymnet(tensor)
    options = {"undirected": True, "jumps": "free", "aligned": True, "undefined": "zero"}
    ours = cohesion(tensor, scale="node-layer,node,global", **options)
    local = [
        pymnet.cc.lcc_aw(peer, node, layer, 0.5, 0.5) for layer in range(3) for node in range(8)
    ]
    nodes = [pymnet.cc.sncc_aw(peer, node, 0.5, 0.5) for node in range(8)]
    assert_close(ours.clustering, [*local, *nodes, pymnet.cc.gcc_aw(peer, 0.5, 0.5)])


@pytest.mark.parametrize("seed", range(4))
def test_properties(seed):
    tensor = random_tensor(seed)
    table = everything(tensor, aligned=True)
    values = table[COEFFICIENTS]
    assert ((values >= 0) & (values <= 1) | values.isna()).all(axis=None)
    assert_close(everything(tensor * 1e-7, aligned=True)[NUMBERS], table[NUMBERS])

    reverse = cohesion(
        literal.flip(tensor), "all", "total,in,out,cycle,mid", counts=True, aligned=True
    )
    assert_close(reverse[NUMBERS], table[NUMBERS])
    equal = everything((tensor > 0) * 3.0)[NUMBERS].to_numpy().reshape(6, -1)
    assert_close(equal, np.tile(equal[0], (6, 1)))

    for _, part in table[table.weighting != "clemente-grassi"].groupby("weighting"):
        by_class = part[COUNTS].to_numpy().reshape(5, -1)
        assert_close(by_class[1:].sum(axis=0), by_class[0])
        central, end = part.potential_central, part.potential_end
        mean = (part.clustering.fillna(0) * central + part.closure.fillna(0) * end) / (
            central + end
        )
        assert_close(part.clumping, mean)
        whole = part[(part.scale == "global") & (part["class"] == "total")].iloc[0]
        assert_close([whole.closure, whole.clumping], [whole.clustering] * 2)


def test_renaming_labels_and_shuffling_rows_change_no_value():
    edges = pd.read_csv(WEIGHTED)
    names = dict(zip("ABCDEF", "zyxwvu", strict=True))
    renamed = edges.sample(frac=1, random_state=1).replace({"source": names, "target": names})
    table = everything(edges).replace({"node": names})
    assert_close(table[KEYS].merge(everything(renamed), on=KEYS)[NUMBERS], table[NUMBERS])


def test_a_triangle_of_two_way_arcs_counts_eight_at_each_corner():
    table = cohesion(np.ones((3, 3)), scale="node", counts=True)
    assert table[NUMBERS].to_numpy().tolist() == [[1, 1, 1, 8, 8, 16]] * 3


@pytest.mark.parametrize("jumps", DIAGONALS)
@pytest.mark.parametrize("undefined", ["empty", "zero"])
def test_average_is_the_mean_of_the_aligned_node_layers(undefined, jumps):
    tensor = random_tensor(1, multiplex=True)
    table = cohesion(tensor, average=True, undefined=undefined, jumps=jumps, aligned=True)
    local = table[table.scale == "node-layer"]
    means = [local.groupby(key)[COEFFICIENTS].mean() for key in ("node", "layer", "scale")]
    assert_close(table[table.scale != "node-layer"][COEFFICIENTS], pd.concat(means))


def test_average_without_aligned_leaves_out_node_layers_without_arcs():
    table = cohesion(WEIGHTED, average=True, undefined="zero")
    local = table[table.scale == "node-layer"]
    assert len(local) < 18
    assert_close(table.clustering.iloc[-1], local.clustering.mean())


def test_max_weight_sets_the_unit():
    plain, halved = (cohesion(WEIGHTED, max_weight=unit).clustering for unit in (20, 40))
    assert_close(halved, plain / 2)
    with pytest.raises(InputError, match="exceeds max_weight="):
        cohesion(WEIGHTED, max_weight=2)


def test_sorting_is_within_each_table_with_undefined_last():
    full = cohesion(WEIGHTED, triangle_class="out,in", scale="node-layer", sort="clustering")
    for _, part in full.groupby("class"):
        assert_close(part.clustering, part.clustering.sort_values(ascending=False))
    assert np.isnan(full.clustering.iloc[-1])
    top = cohesion(WEIGHTED, triangle_class="out,in", scale="node-layer", top=2)
    assert top.clustering.tolist() == full.groupby("class").head(2).clustering.tolist()


def test_degrees_equal_row_and_column_sums():
    tensor = random_tensor(2)
    w = tensor.transpose(1, 0, 3, 2).reshape(18, 18)
    a = (w > 0) * 1
    columns = [
        [x.sum(1), x.sum(0), (x + x.T).sum(1), (a * a.T * (x + x.T) / 2).sum(1)] for x in (a, w)
    ]
    local = np.reshape(columns, (8, 3, 6))
    expected = np.c_[local.reshape(8, 18), local.sum(1), local.sum(2), local.sum((1, 2))]
    assert_close(clumpcli.degrees(tensor, aligned=True).iloc[:, 3:], expected.T)
