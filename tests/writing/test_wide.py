"""`--wide` puts the variants side by side, and `--wide-by` the layers or files too."""

import pandas as pd
import pytest
from helpers import ROOT, WEIGHTED, YEARS, assert_close, put, screen_of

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


def test_by_layer_it_is_the_pivot_of_the_long_table_with_its_margins():
    long = clumpcli.cohesion(WEIGHTED, triangle_class="in,out").fillna({"node": "", "layer": ""})
    wide = clumpcli.cohesion(WEIGHTED, triangle_class="in,out", wide_by="layer")
    assert wide.scale.tolist() == ["node"] * 6 + ["global"]
    assert wide.shape[1] == 2 + 3 * 2 * 4
    for (kind, layer), rows in long.groupby(["class", "layer"]):
        name = f"closure_{kind}_layer_{layer}" if layer else f"closure_{kind}"
        assert_close(wide[name], rows.set_index("node").closure.reindex(wide.node.fillna("")))


@pytest.mark.parametrize("across", ["layer", "file"])
def test_the_top_rows_go_by_their_mean(clump, across):
    long = clumpcli.cohesion(YEARS, "barrat", scale="node-layer")
    pivot = long.pivot(index="node", columns="layer", values="closure")
    shape = ["--stack", "-s", "node-layer"] if across == "layer" else ["-s", "node"]
    flags = "-w barrat --coefficient closure --top 5 -o wide.csv --wide-by".split()
    clump(*YEARS, *shape, *flags, across)
    wide = pd.read_csv("wide.csv", index_col="node")
    assert list(wide) == [f"closure_{across}_{year}" for year in pivot]
    assert wide.index.tolist() == pivot.mean(axis=1).nlargest(5).index.tolist()
    assert_close(wide, pivot.loc[wide.index])


def test_the_rows_of_one_file_are_told_apart_by_their_columns():
    inputs = ROOT / "sample_data" / "herds" / "inputs.csv"
    choices = {"weighting": "barrat", "scale": "global", "coefficient": "closure"}
    wide = clumpcli.cohesion(inputs=inputs, wide_by="file", **choices)
    assert list(wide)[1:3] == ["closure_file_bison.tsv (2020)", "closure_file_bison.tsv (2021)"]
    assert_close(wide.iloc[0], clumpcli.cohesion(inputs=inputs, **choices).closure)


def test_numbered_layers_are_in_order_and_degrees_stay_whole(clump):
    edges = put("e.csv", "from,to,layer\na,b,wave10\nb,c,wave2\n")
    rows = clump("degrees", edges, "-s", "node-layer", "--wide-by", "layer").rows
    assert list(rows[0].items())[1:3] == [
        ("degree_out_layer_wave2", ""),
        ("degree_out_layer_wave10", "1"),
    ]


def test_a_terminal_gets_a_column_for_each_year():
    screen = screen_of(*YEARS, "--stack", "-s", "node-layer", "--wide-by", "layer")
    assert ["Node", "2021", "2022", "2023", "2024"] in map(str.split, screen.splitlines())


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ([WEIGHTED, "-s", "node", "--wide-by", "layer"], "pass --scale node-layer"),
        ([*YEARS, "--stack", "--wide-by", "file"], "pass --wide-by layer"),
        ([WEIGHTED, WEIGHTED, "--wide-by", "file"], "give each file once"),
        (["multiplex", WEIGHTED, "--wide-by", "layer"], "no values for single layers"),
        ([WEIGHTED, "--wide-by", "year"], "layer"),
    ],
)
def test_what_cannot_be_put_side_by_side_is_refused(clump, arguments, said):
    ran = clump(*arguments)
    assert ran.code == 2 and said in ran.err
