from pathlib import Path

import pandas as pd
from helpers import WEIGHTED, YEARS, assert_close, put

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


def test_markdown_has_plain_words_and_a_caption(clump):
    flags = "-s", "global", "-c", "out", "-w", "binary,barrat", "--coefficient", "closure"
    header, *_, caption = clump(WEIGHTED, *flags, "--wide", "--format", "md").out.splitlines()
    assert header == "| Closure, binary | Closure, Barrat |"
    assert caption == "Table: Closure of the whole network (out class)."


def test_latex_is_a_whole_table_with_escaped_labels(clump):
    put("e.csv", "from,to\n5%_&,b\nb,c\nc,5%_&\nc,d\n")
    latex = clump("e.csv", "-s", "node", "--wide", "--format", "latex").out
    assert r"\caption{Clustering, closure and clumping by node (binary weighting" in latex
    assert r"5\%\_\& & 0.500" in latex and "d & -- & 0.000" in latex
    assert latex.count("{") == latex.count("}") and latex.endswith("\\end{table}\n")


def test_the_caption_says_which_rows_were_kept(clump):
    clump(WEIGHTED, "-s", "node", "--top", "2", "--min-triads", "9", "--wide", "-o", "my rank.tex")
    latex = Path("my rank.tex").read_text()
    assert "the 2 highest by clustering, values resting on at least 9 directed triads" in latex
    assert r"\label{tab:my-rank}" in latex
