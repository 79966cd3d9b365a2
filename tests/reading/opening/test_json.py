"""Graphs and tables in JSON."""

import gzip
import json

import networkx as nx
import pytest
from helpers import arcs_of, read

from clumpcli import InputError

CYCLE = {"ab": 1, "bc": 1, "ca": 1}


def read_json(content, **options):
    return read(content if isinstance(content, str) else json.dumps(content), "x.json", **options)


def pairs(network):
    return {source + target: weight for (source, _, target, _), weight in arcs_of(network).items()}


def links(*ends, keys=("source", "target")):
    return [dict(zip(keys, pair, strict=True)) for pair in ends]


def nodes(**columns):
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


BY_NAME = links("ab", "bc", "ca")
BY_POSITION = links((0, 1), (1, 2), (2, 0))
FROM_ONE = links((1, 2), (2, 3), (3, 1))


@pytest.mark.parametrize(
    "content",
    [
        {"nodes": nodes(id="abc"), "links": BY_NAME},
        {"nodes": nodes(name="abc"), "links": BY_NAME},
        {"nodes": nodes(gene="abc"), "links": BY_NAME},
        {"nodes": nodes(id="abc"), "links": BY_POSITION},
        {"nodes": nodes(name="abc", group=[2, 0, 1]), "links": BY_POSITION},
        {"nodes": nodes(name="abc"), "links": links("01", "12", "20")},
        {"nodes": nodes(name="abc"), "links": FROM_ONE},
        {"nodes": nodes(id=[3, 2, 1], name="cba"), "links": FROM_ONE},
        {"nodes": nodes(id="321", label="cba"), "edges": FROM_ONE},
        {"nodes": list("abc"), "links": [[0, 1], [1, 2], [2, 0]]},
        {"nodes": nodes(id="abc"), "ties": links("ab", "bc", "ca", keys=("from", "to"))},
        {"nodes": nodes(id="abc"), "links": links(*(nodes(id=x) for x in ("ab", "bc", "ca")))},
        {"graph": {"nodes": {"a": {}, "b": {}, "c": {}}, "edges": BY_NAME}},
        {"links": BY_NAME},
        {"count": 3, "results": BY_NAME},
        [{"data": item} for item in nodes(id="abc") + BY_NAME],
        {"elements": [{"group": "edges", "data": link} for link in BY_NAME]},
        {"source": list("abc"), "target": list("bca")},
        BY_NAME,
        [list("ab"), list("bc"), list("ca")],
        "\n\n".join(map(json.dumps, BY_NAME)),
        "\ufeff\r\n" + json.dumps(BY_NAME, indent=1),
    ],
)
def test_the_ways_to_write_a_cycle(content):
    assert pairs(read_json(content)) == CYCLE


def test_ids_come_before_positions_and_the_doubt_is_noted():
    graph = {"nodes": nodes(id=[2, 0, 1], name="cab"), "links": BY_POSITION[:2]}
    network = read_json(graph)
    assert pairs(network) == {"ab": 1, "bc": 1}
    assert any("if they go by position" in note for note in network.notes)


def test_a_stated_direction_is_honoured():
    content = nx.node_link_data(nx.cycle_graph([2, 0, 1]), edges="edges")
    assert (read_json(content).arc_count, read_json(content, directed=True).arc_count) == (6, 3)
    assert not any("position" in note for note in read_json(content).notes)
    mixed = {"directed": True, "links": [*BY_NAME[:2], BY_NAME[2] | {"directed": False}]}
    assert pairs(read_json(mixed)) == CYCLE | {"ac": 1}


def test_columns_pick_ends_that_are_positions():
    edges = [{"p": 0, "q": 1, "n": 2.5, "kind": "x"}]
    network = read_json(
        {"nodes": nodes(name="ab"), "links": edges}, columns="source=q,target=p,weight=n,layer=kind"
    )
    assert arcs_of(network) == {("b", "x", "a", "x"): 2.5}


def test_numbers_are_exact_and_have_no_decimal_comma():
    rows = [{"source": 10**20 + 1, "target": 2.0, "weight": 1.234}]
    assert arcs_of(read_json(rows, decimal=",")) == {(str(10**20 + 1), "1", "2", "1"): 1.234}
    rows.append({"source": "a", "target": "b", "weight": "1,5"})
    assert sorted(arcs_of(read_json(rows)).values()) == [1.234, 1.5]


def test_lists_as_lines_as_a_matrix_and_as_neighbours():
    assert pairs(read("[1, 2]\n[2, 3]\n")) == {"12": 1, "23": 1}
    assert pairs(read_json([[0, 1.125], [2, 0]], read_as="matrix")) == {"12": 1.125, "21": 2}
    lists = {"a": ["b", "c"], "b": ["c"], "c": []}
    with pytest.raises(InputError, match='read_as="neighbours"'):
        read_json(lists)
    assert pairs(read_json(lists, read_as="neighbours")) == {"ab": 1, "ac": 1, "bc": 1}


def test_several_graphs_are_parts():
    content = {"early": {"links": BY_NAME}, "late": {"links": BY_NAME[:1]}}
    with pytest.raises(InputError, match="2 parts could be meant: 'early', 'late'"):
        read_json(content)
    assert pairs(read_json(content, part="late")) == {"ab": 1}


def test_the_schema_of_a_table_is_no_network():
    schema = {"fields": nodes(name="pqr", type=["string"] * 3)}
    with pytest.raises(InputError, match=r"^x\.json, row 1: the header 'p', 'q', 'r'"):
        read_json({"schema": schema, "data": links("abc", "def", keys="pqr")})


def test_one_long_line_skipped_lines_and_a_misnamed_table():
    assert read_json({"links": BY_NAME, "about": "x" * (2 << 20)}).arc_count == 3
    assert pairs(read_json("// made up\n" + json.dumps(BY_NAME), skip_lines=1)) == CYCLE
    assert pairs(read_json("a,b\nb,c\nc,a\n")) == CYCLE


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"nodes": nodes(id="ab"), "links": BY_NAME}, "link 2: its end 'c' is not among"),
        ({"nodes": nodes(name="abc"), "links": links((0, 1), (0, 7))}, "link 2: its end '7'"),
        ({"nodes": nodes(id=[1, "1"]), "links": links((1, "1"))}, "two nodes have the id '1'"),
        ({"links": [*BY_NAME, {"source": "a"}]}, "link 4: the target is missing"),
        ({"links": links("ab", keys="pq")}, "source=NAME,target=NAME"),
        ({"links": BY_NAME, "edges": BY_NAME}, "could hold the links"),
        ({"nodes": [], "links": []}, "no arcs"),
        ({"name": "x"}, "whose keys are 'name', holds no graph"),
        ({"a": {"a": 0, "b": 1}, "b": {"a": 2, "b": 0}}, 'orient="split"'),
        (nx.adjacency_data(nx.cycle_graph(3)), "node_link_data"),
        ([*BY_NAME, 5], "row 4: '5' is not an object"),
        ('{"from":1,"to":2,"weight":1}\n\n{"from":2,"to":3}', "line 3: the weight is missing"),
        ('{"from":1,"to":2}\n{"from":2,', "line 2: the JSON is broken"),
        ('[{"from":1,"to":2,"weight":1e999}]', "not finite"),
        ('[{"from":"\\ud800","to":2}]', "half of a character"),
        ("[[1," + "9" * 5000 + "]]", "thousands of digits"),
        ("[" * 101 + "]" * 101, "nested more than 100 deep"),
        ("[" * 200_000, "nested more than 100 deep"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_refusals(content, cause):
    with pytest.raises(InputError, match=cause):
        read_json(content)


def test_a_small_file_that_expands_to_millions_of_lists_is_refused():
    with pytest.raises(InputError, match="limit for packed input"):
        read(gzip.compress(b"[" + b"[]," * 10**7 + b"[]]"), "x.json.gz")
