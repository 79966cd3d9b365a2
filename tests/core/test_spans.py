"""Spans, signs, patterns and `--min-triads`, against literal sums, identities and peers."""

from fractions import Fraction
from itertools import product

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
    WEIGHTED,
    WEIGHTINGS,
    as_pymnet,
    assert_close,
    lines,
    random_tensor,
    read,
    with_signs,
)

import clumpcli
from clumpcli import cohesion

pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")
NUMBERS = COEFFICIENTS + COUNTS
JUMPS = ["arcs", "free"]


def everything(data, **options):
    return cohesion(data, "all", "all", **{"counts": True, "aligned": True} | options)


@pytest.mark.parametrize("jumps", JUMPS)
@pytest.mark.parametrize(
    ("seed", "layers", "is_signed"), [(0, 4, False), (1, 2, False), (2, 3, True)]
)
@pytest.mark.slow
def test_each_span_equals_the_literal_sum(seed, layers, is_signed, jumps):
    tensor = random_tensor(seed, 5, layers, multiplex=jumps == "free")
    tensor = with_signs(tensor, seed) if is_signed else tensor
    diagonals = [literal.by_span(jumps, span) for span in (1, 2, 3)]
    diagonals.append(literal.along_arcs if jumps == "arcs" else literal.jumping_freely)
    expected = np.concatenate(
        [literal.table(tensor, *key) for key in product(WEIGHTINGS, CLASSES, diagonals)]
    )
    for engine in PATHS:
        table = everything(tensor, span="1,2,3,any", jumps=jumps, engine=engine, negative="signed")
        np.testing.assert_allclose(table[NUMBERS], expected, 1e-12, 1e-13 * is_signed)


@pytest.mark.parametrize("jumps", JUMPS)
@pytest.mark.slow
def test_spans_equal_exact_fractions_on_weights_over_thirty_orders(jumps):
    tensor = random_tensor(3, 4, 3, multiplex=jumps == "free") > 0
    tensor = tensor * 10.0 ** -np.random.default_rng(3).choice([0, 8, 16, 30], tensor.shape)
    exact = np.vectorize(Fraction, otypes=[object])(tensor)
    for span in 1, 2, 3:
        table = cohesion(tensor, "dedomenico", span=span, jumps=jumps, aligned=True, counts=True)
        assert_close(
            table[NUMBERS],
            literal.table(exact, "dedomenico", "total", literal.by_span(jumps, span)),
        )


@pytest.mark.parametrize("jumps", JUMPS)
def test_spans_add_up_and_need_no_row_for_a_node_layer_without_arcs(jumps):
    tensor = random_tensor(4, 9, 5, multiplex=jumps == "free")
    tensor *= np.random.default_rng(4).random(tensor.shape) < 0.3
    table = everything(tensor, span=[1, 2, 3, "any"], jumps=jumps)
    *parts, whole = (part[COUNTS].to_numpy() for _, part in table.groupby("span"))
    assert_close(sum(parts), whole)
    lean = everything(tensor, span="all", jumps=jumps, aligned=False)
    assert_close(lean[NUMBERS], lean[[*KEYS, "span"]].merge(table)[NUMBERS])


@pytest.mark.parametrize("min_triads", [None, 3])
@pytest.mark.parametrize("undefined", ["empty", "zero"])
@pytest.mark.parametrize("span", [1, 2, 3, "any"])
def test_average_is_the_mean_of_the_node_layers(span, undefined, min_triads):
    tensor = random_tensor(1, 7, 4, multiplex=True)
    tensor *= np.random.default_rng(1).random(tensor.shape) < 0.4
    options = {"span": span, "undefined": undefined, "jumps": "free", "min_triads": min_triads}
    local = cohesion(tensor, scale="node-layer", aligned=True, **options)
    means = [local.groupby(key)[COEFFICIENTS].mean() for key in ("node", "layer", "scale")]
    table = cohesion(tensor, scale="node,layer,global", average=True, **options)
    assert_close(table[COEFFICIENTS], pd.concat(means))


@pytest.mark.parametrize("span", [1, 2, 3])
def test_pymnet_agrees_on_each_span(span):
    tensor = random_tensor(span, 8, 4, multiplex=True) > 0
    peer, shares = as_pymnet(tensor), np.eye(3)[span - 1]
    options = {"undirected": True, "jumps": "free", "aligned": True, "undefined": "zero"}
    ours = cohesion(tensor, scale="node-layer,node,global", span=span, **options)
    local = [
        pymnet.cc.lcc_aw(peer, node, layer, *shares) for layer in range(4) for node in range(8)
    ]
    nodes = [pymnet.cc.sncc_aw(peer, node, *shares) for node in range(8)]
    assert_close(ours.clustering, [*local, *nodes, pymnet.cc.gcc_aw(peer, *shares)])


@pytest.mark.parametrize("jumps", JUMPS)
def test_what_signs_do_and_do_not_change(jumps):
    def values(weights):
        return (
            everything(weights, jumps=jumps, negative="signed")[COEFFICIENTS].fillna(0).to_numpy()
        )

    tensor = with_signs(random_tensor(6, multiplex=jumps == "free"), 6)
    signed, flipped = values(tensor), tensor.copy()
    flipped[2] *= -1
    flipped[:, :, 2] *= -1
    assert (signed < 0).any() and (np.abs(signed) <= values(np.abs(tensor)) + 1e-15).all()
    np.testing.assert_allclose(values(-tensor), -signed, atol=1e-15)
    np.testing.assert_allclose(values(flipped), signed, atol=1e-15)


def test_networkx_agrees_on_signs():
    matrix = with_signs(random_tensor(1, 20, 1).reshape(20, 20), 1)
    matrix[1, 2] = 100  # networkx divides by the signed maximum
    theirs = nx.clustering(nx.from_numpy_array(matrix, create_using=nx.DiGraph), weight="weight")
    ours = cohesion(matrix, scale="node", undefined="zero", negative="signed")
    np.testing.assert_allclose(ours.clustering, list(theirs.values()), atol=1e-15)


def test_a_pair_whose_weights_cancel_is_still_a_pair():
    network = read(lines("a b 1 / b a -1 / a c 1 / b c -1"), negative="signed")
    row = cohesion(network, scale="node", counts=True).iloc[0]
    assert (row.clustering, row.potential_central) == (0, 4)
    row = clumpcli.degrees(network, "node").iloc[0]
    assert (row.degree_total, row.strength_in, row.strength_total) == (3, -1, 1)


def test_patterns_count_walks_and_pool_into_the_classes():
    arcs = (random_tensor(2, 12, 1).reshape(12, 12) > 0) * 1
    table = cohesion(arcs, triangle_class="all,patterns", scale="node", counts=True)
    by_class = dict(list(table.groupby("class")))
    ways = {"o": arcs, "i": arcs.T}
    for first, second, closing in product("oi", repeat=3):
        walks = ways[first] @ ways[second] * (1 - np.eye(12))
        part = by_class[f"{first}{second}_{closing}"]
        assert_close(part.closure, literal.ratio((walks * ways[closing]).sum(1), walks.sum(1)))
        assert part[["clustering", "clumping", "potential_central"]].isna().all(axis=None)
    pooled = by_class["oo_o"].potential_end.to_numpy() + by_class["oi_o"].potential_end.to_numpy()
    assert_close(by_class["out"].potential_end, pooled)
    zeros = cohesion(arcs, triangle_class="oo_o", undefined="zero")
    assert zeros.clustering.isna().all() and zeros.closure.notna().all()


def test_min_triads_counts_without_weights():
    counts = cohesion(WEIGHTED, "binary", counts=True)
    plain, kept = (cohesion(WEIGHTED, "dedomenico", min_triads=least) for least in (None, 30))
    triads = [counts.potential_central, counts.potential_end, counts[COUNTS[1:]].sum(axis=1)]
    for name, count in zip(COEFFICIENTS, triads, strict=True):
        assert_close(kept[name], plain[name].where(count >= 30))
    assert plain.clustering.count() > kept.clustering.count() > 0


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("-c oo_o --coefficient clustering", "is a closure"),
        ("-c patterns -w clemente-grassi", "no directed closures"),
        ("--span 4", "choose from 1, 2, 3, any"),
        ("--threshold 1 --density 0.1", "give one"),
        ("--density 20", "from 0 to 1"),
        ("--threshold 1:0:0.1", "must lead from"),
        ("--threshold nan", "no number"),
        ("--ratio", "add --null"),
        ("--ascending", "add --sort"),
    ],
)
def test_options_are_refused_before_any_file_is_opened(clump, flags, reason):
    ran = clump("absent.csv", *flags.split())
    assert ran.code == 2 and reason in ran.err
