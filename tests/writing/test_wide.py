"""`--wide` puts the variants side by side."""

import pandas as pd
from helpers import WEIGHTED, YEARS, assert_close

import clumpcli


def test_it_holds_the_numbers_of_the_long_table():
    choices = {"weighting": "barrat,binary", "triangle_class": "in,out", "span": "1,any"}
    long = clumpcli.cohesion(WEIGHTED, scale="node", **choices)
    wide = clumpcli.cohesion(WEIGHTED, scale="node", wide=True, **choices)
    assert wide.shape == (6, 1 + 3 * 8)
    for (weighting, kind, span), rows in long.groupby(["weighting", "class", "span"]):
        assert rows.node.tolist() == wide.node.tolist()
        assert_close(wide[f"closure_{weighting}_{kind}_span_{span}"], rows.closure)


def test_a_ranking_follows_the_first_variant():
    wide = clumpcli.cohesion(WEIGHTED, "barrat,fagiolo", scale="node", top=3, wide=True)
    barrat, fagiolo = (clumpcli.cohesion(WEIGHTED, w, scale="node") for w in ("barrat", "fagiolo"))
    assert wide.node.tolist() == barrat.nlargest(3, "clustering").node.tolist()
    assert_close(wide.clustering_fagiolo, fagiolo.set_index("node").clustering[wide.node])


def test_empty_and_constant_columns_go(clump):
    clump(*YEARS, "-s", "global", "-c", "oo_o,oo_i", "--wide", "-o", "wide.csv")
    assert list(pd.read_csv("wide.csv")) == ["file", "closure_oo_o", "closure_oo_i"]
