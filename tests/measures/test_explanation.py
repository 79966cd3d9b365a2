"""The triangles behind a number."""

from itertools import product

import numpy as np
import pytest
from helpers import (
    CLASSES,
    EXAMPLE,
    WEIGHTED,
    WEIGHTINGS,
    arcs_of,
    assert_close,
    lines,
    put,
    random_tensor,
    with_signs,
)

import clumpcli
from clumpcli import cohesion, read_edges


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


@pytest.mark.parametrize("span", [1, 2, 3, "any"])
@pytest.mark.parametrize("jumps", ["arcs", "free"])
@pytest.mark.slow
def test_signed_triangles_of_each_span_sum_to_actual(jumps, span):
    tensor = with_signs(random_tensor(4, multiplex=jumps == "free"), 4)
    network = read_edges(tensor, negative="signed")
    for weighting, kind, layer in product(["fagiolo", "barrat"], ["total", "out"], [None, 1]):
        options = {"weighting": weighting, "triangle_class": kind, "jumps": jumps, "span": span}
        found = clumpcli.explain(network, 2, layer, **options)
        table = cohesion(
            network, scale="node" if layer is None else "node-layer", counts=True, **options
        )
        row = table[(table.node == "2") & ((table.layer == "1") | (layer is None))].iloc[0]
        assert found.contribution.sum() == pytest.approx(row.actual, abs=1e-13)
        assert found.attrs["fractions"]["closure"][1] == pytest.approx(row.potential_end)


def test_free_jumps_show_the_layer_of_each_side(clump):
    put("m.csv", lines("source,target,layer / a,b,x / b,c,y / a,c,z"))
    (row,) = clump("explain", "m.csv", "--node", "a", "--jumps", "free").rows
    assert [row[f"layer_{side}"] for side in ("to_second", "across", "to_third")] == ["x", "y", "z"]
    shown = clump(
        "explain", "m.csv", "--node", "a", "--layer", "z", "--jumps", "free", "--format", "table"
    )
    assert "a →(x) b →(y) c ←(z)" in shown.out and "0.500" in shown.out
