"""`--node-groups`: triangles over triads, summed over each group's nodes."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import MULTIPLEX, lines, put

import clumpcli

pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")
MATRIX = np.random.default_rng(0).random((6, 6))


def two_groups():
    nodes = clumpcli.read_edges(MULTIPLEX).nodes
    return dict(zip(nodes[:-1], ["x", "y", "x", "y", nodes[0]], strict=True))


@pytest.mark.parametrize("keywords", [{}, {"jumps": "free"}, {"couple": "all", "density": 0.2}])
def test_a_group_is_the_sum_of_its_nodes(keywords):
    table = clumpcli.cohesion(MULTIPLEX, counts=True, node_groups=two_groups(), **keywords)
    nodes, groups = (table[table.scale == scale].set_index("node") for scale in ("node", "group"))
    sums = nodes[["actual", "potential_central"]].groupby(two_groups()).sum()
    expected = sums.actual / sums.potential_central
    assert groups.clustering.to_dict() == pytest.approx(expected.to_dict(), nan_ok=True)
    assert "found no group for 1 node" in " ".join(table.attrs["notes"])
    assert len(table) == len(clumpcli.cohesion(MULTIPLEX, **keywords)) + 3


def test_with_average_it_is_the_mean_of_its_node_layers():
    table = clumpcli.cohesion(MULTIPLEX, average=True, node_groups=two_groups())
    cells, groups = (
        table[table.scale == scale].set_index("node") for scale in ("node-layer", "group")
    )
    means = cells.closure.groupby(two_groups()).mean()
    assert groups.closure.to_dict() == pytest.approx(means.to_dict(), nan_ok=True)


def test_one_group_of_all_is_tested_as_the_whole_network_is():
    everyone = dict.fromkeys(clumpcli.read_edges(MULTIPLEX).nodes, "all")
    table = clumpcli.cohesion(MULTIPLEX, scale="global", node_groups=everyone, null=20, seed=1)
    assert table.scale.tolist() == ["group", "global"]
    numbers = table.select_dtypes("number").to_numpy()
    assert numbers[0] == pytest.approx(numbers[1])


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("u / u / v / u / v / v", ""),
        ("system / u / u / v / u / v / v", ""),
        ("u u v u v v", ""),
        ("6,v / 5,v / 4,u / 3,v / 2,u / 1,u", ""),
        ("0 u / 1 u / 2 v / 3 u / 4 v / 5 v", ""),
        ("side;id;group / l;1;u / r;2;u / l;3;v / l;4;u / r;5;v / r;6;v", ""),
        ("side,net / l,u / r,u / l,v / l,u / r,v / r,v", "--node-groups-column net"),
        ("u / u / v / u / v / v", "--node-labels names.txt"),
        ("region,net / f,u / e,u / d,v / c,u / b,v / a,v", "--node-labels names.txt"),
        ("1,u / 2,u / 3,v / 4,u / 5,v / 6,v", "--node-labels names.txt"),
    ],
)
def test_tables_of_groups_as_people_keep_them(clump, text, flags):
    np.savetxt("m.txt", MATRIX)
    put("names.txt", lines("f / e / d / c / b / a"))
    nodes = clumpcli.cohesion(MATRIX, scale="node", counts=True).iloc[[0, 1, 3]]
    ran = clump("m.txt", "--node-groups", put("g.txt", lines(text)), "-s", "group", *flags.split())
    assert [row["node"] for row in ran.rows] == ["u", "v"]
    expected = nodes.actual.sum() / nodes.potential_central.sum()
    assert float(ran.rows[0]["clustering"]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a,u / b,v / c,u / a,v", "g.csv, line 4: 'a' is in both 'u' and 'v'"),
        ("id,x,y / a,u,u / b,v,w", "any of 'x', 'y'; choose one, as in --node-groups-column 'x'"),
        ("u / v / u", "it names no node of e.csv, such as 'a'"),
        ("id,x / a,NA / b,", "no node of e.csv has a group"),
    ],
)
def test_a_bad_table_is_refused(clump, text, said):
    ran = clump(put("e.csv", lines("a,b / b,c / c,a")), "--node-groups", put("g.csv", lines(text)))
    assert ran.code == 2 and said in ran.err


def test_the_scale_needs_the_table(clump):
    assert "add --node-groups FILE" in clump(MULTIPLEX, "-s", "group").err


def test_in_a_batch_and_in_checks(clump):
    pd.Series(two_groups()).to_csv("g.csv", header=False)
    other = put("other.csv", "".join(Path(MULTIPLEX).read_text().splitlines(True)[:12]))
    flags = "--node-groups", "g.csv", "-s", "group"
    for file in MULTIPLEX, other:
        assert clump(file, *flags, "-H", "-o", "saved.csv").code == 0
        ran = clump(MULTIPLEX, other, *flags, "--expect", "saved.csv", "--manifest", "m.json")
        assert ran.code == 0 and "agree" in ran.err
    assert json.loads(Path("m.json").read_text())["label_files"][0]["file"] == "g.csv"


def test_a_column_with_one_value_is_no_rival_for_the_groups(clump):
    edges = put("edges.csv", "source,target\na,b\nb,c\nc,a\nb,a\n")
    groups = put("groups.csv", "node,side,remark\na,left,ok\nb,left,ok\nc,right,ok\n")
    ran = clump(edges, "--node-groups", groups, "-s", "group")
    assert [row["node"] for row in ran.rows] == ["left", "right"]
