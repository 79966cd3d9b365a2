"""`clump edges` and its Python functions give the very arcs that `compute` measures."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import MULTIPLEX, WEIGHTED, YEARS, assert_close, lines, put, screen_of

import clumpcli
from clumpcli.options.measuring import NULL_MODELS

pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")


def defined_values(ran):
    return {
        (row["node"], row["layer"]): float(row["clumping"]) for row in ran.rows if row["clumping"]
    }


def test_it_lists_raw_weights_and_an_edge_as_two_rows(clump):
    ran = clump("edges", put("e.csv", lines("from,to,weight / b,a,2.5 / b,b,1")), "--undirected")
    assert ran.out == "source,source_layer,target,target_layer,weight\na,1,b,1,2.5\nb,1,a,1,2.5\n"


@pytest.mark.parametrize("suffix", ["csv", "tsv", "json", "jsonl", "parquet", "xlsx"])
@pytest.mark.parametrize(
    "flags",
    [
        "",
        "--undirected --density 0.4",
        "--transpose --threshold 5",
        "--couple all --layers email,phone",
    ],
)
def test_read_back_without_flags_it_gives_the_same_coefficients(clump, flags, suffix):
    assert clump("edges", WEIGHTED, *flags.split(), "-o", f"back.{suffix}").code == 0
    expected = defined_values(clump(WEIGHTED, *flags.split()))
    assert defined_values(clump(f"back.{suffix}")) == pytest.approx(expected)


def test_awkward_labels_come_back(clump):
    names = ["#tag", "%x", "a,b", 'say "hi"', "NA", "007", "source"]
    pd.DataFrame({"source": names, "target": np.roll(names, 1)}).to_parquet("in.parquet")
    clump("edges", "in.parquet", "-o", "back.csv")
    back = clumpcli.read_edges("back.csv")
    assert (sorted(back.nodes), back.arc_count) == (sorted(names), len(names))


@pytest.mark.parametrize("model", NULL_MODELS)
@pytest.mark.parametrize("keywords", [{"jumps": "free"}, {"couple": "all", "density": 0.3}])
@pytest.mark.slow
def test_the_samples_are_those_that_compute_measures(clump, model, keywords):
    test = {"null_model": model, "seed": 7, **keywords}
    expected = clumpcli.cohesion(MULTIPLEX, scale="global", null=3, **test).closure_null_mean[0]
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in test.items()]
    clump("edges", MULTIPLEX, "--null", 3, *flags, "-o", "samples.parquet")
    written = pd.read_parquet("samples.parquet")
    assert written.columns[0] == "sample" and set(written["sample"]) == {1, 2, 3}
    from_file = [rows.drop(columns="sample") for _, rows in written.groupby("sample")]
    for samples in (from_file, clumpcli.null_samples(MULTIPLEX, 3, **test)):
        jumps = keywords.get("jumps", "arcs")
        tables = [clumpcli.cohesion(each, scale="global", jumps=jumps) for each in samples]
        assert_close(pd.concat(tables).closure.mean(), expected)


def test_several_files_are_named_and_share_one_drawn_seed(clump):
    ran = clump("edges", *YEARS[:2], "--null", 1)
    assert list(ran.rows[0])[:2] == ["file", "sample"] and ran.err.count("drew a seed") == 1
    assert {row["file"] for row in ran.rows} == set(map(str, YEARS[:2]))


def test_samples_that_are_read_back_as_one_network_earn_a_warning(clump):
    clump("edges", WEIGHTED, "--null", 2, "--seed", 1, "-o", "samples.csv")
    assert "warning: the column 'sample' is ignored" in clump("samples.csv", "-q").err


def test_a_terminal_gets_the_first_rows():
    assert "These are the first 20 rows" in screen_of("edges", WEIGHTED)


def test_python_gets_its_own_objects_and_its_errors_at_once():
    assert clumpcli.edges(nx.DiGraph([((0, 1), 2)])).source[0] == (0, 1)
    with pytest.raises(clumpcli.InputError, match="n "):
        clumpcli.null_samples(WEIGHTED, 0)
    with pytest.raises(clumpcli.InputError, match="leaves no arcs"):
        clumpcli.null_samples(WEIGHTED, 1, threshold=1e9)
    with pytest.raises(clumpcli.InputError, match="not a sweep"):
        clumpcli.edges(WEIGHTED, density="0.1,0.2")
