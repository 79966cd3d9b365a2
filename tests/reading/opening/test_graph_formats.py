"""Direction, times, node ids and special weights in the formats that hold a graph."""

import json

import igraph
import networkx as nx
import pytest
from helpers import arcs_of, put, read

import clumpcli
from clumpcli import InputError

pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")
CYCLE = [("a", "b"), ("b", "c"), ("c", "a")]


def gexf(edges, graph='defaultedgetype="directed"', declarations=""):
    return f"<gexf><graph {graph}>{declarations}<edges>{edges}</edges></graph></gexf>"


def graphml(edges, graph='edgedefault="directed"', keys=""):
    return f"<graphml>{keys}<graph {graph}>{edges}</graph></graphml>"


def cycle(attributes=""):
    return "".join(f'<edge source="{s}" target="{t}" {attributes}/>' for s, t in CYCLE)


def edge(inside="", attributes="", ends="ab"):
    return f'<edge source="{ends[0]}" target="{ends[1]}" {attributes}>{inside}</edge>'


def gml(graph="directed 1", first_edge="source 1 target 2"):
    nodes = "node [ id 1 ] node [ id 2 ] node [ id 3 ]"
    edges = f"edge [ {first_edge} ] edge [ source 2 target 3 ] edge [ source 3 target 1 ]"
    return f"graph [ {nodes} {edges} {graph} ]"


def weights(text, name="x.txt", **options):
    """{source and target, joined: weight}, for a network of one layer."""
    arcs = arcs_of(read(text.replace(" / ", "\n") + "\n", name, **options))
    return {f"{source}{target}": weight for (source, _, target, _), weight in arcs.items()}


def by_layer(text, name="x.txt", **options):
    arcs = arcs_of(read(text.replace(" / ", "\n") + "\n", name, **options))
    return {(f"{s}{t}", str(layer)): weight for (s, layer, t, _), weight in arcs.items()}


@pytest.fixture
def run(clump):
    def measure(text, *flags):
        path = put("x.txt", text.replace(" / ", "\n") + "\n")
        return clump(path, "-w", "fagiolo", "-c", "total", "-s", "global", *flags)

    return measure


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (gexf(cycle('type="email"')), 0.5),
        (gexf(cycle('type="Directed"')), 0.5),
        (gexf(cycle('type=""')), 0.5),
        (gexf(cycle('type="Mutual"')), 1),
        (gexf(cycle(), 'defaultedgetype="Directed"'), 0.5),
        (gexf(cycle('type="email"'), ""), 1),
        (graphml(cycle(), 'edgedefault="Directed"'), 0.5),
        (graphml(cycle('directed="True"'), 'edgedefault="undirected"'), 0.5),
        (graphml(cycle('directed="FALSE"')), 1),
        (graphml(f'<node id="a"><graph>{cycle()}</graph></node>'), 0.5),
        (gml(first_edge="source 1 target 2 directed 0"), 0.6),
        (gml('directed "true"'), 0.5),
        (gml("Directed 1.0"), 0.5),
        (gml(first_edge="source 01 target +2"), 0.5),
    ],
)
def test_direction_in_any_spelling(run, text, value):
    assert float(run(text).rows[0]["clustering"]) == pytest.approx(value)


def test_an_edge_of_an_undirected_gml_graph_may_be_an_arc():
    text = gml("", "source 1 target 2 directed 1")
    assert set(weights(text)) == {"12", "23", "32", "31", "13"}


def test_a_gexf_type_that_is_no_direction_may_be_the_layer():
    text = gexf(edge("", 'type="email"') + edge("", 'type="phone"'))
    assert by_layer(text, columns="layer=type") == {("ab", "email"): 1, ("ab", "phone"): 1}


@pytest.mark.parametrize(
    "timed_edge",
    [
        edge('<spells><spell start="1" end="2"/><spell start="11" end="12"/></spells>'),
        edge('<spells><spell start="1" end="2"/><spell start="11"/></spells>', 'start="0"'),
        edge('<slices><slice start="1" end="2"/><slice start="11" end="12"/></slices>'),
        edge('<spells><spell startopen="1" endopen="2"/><spell startopen="11"/></spells>'),
        edge('<spells><spell timestamp="1"/><spell timestamp="11"/></spells>'),
        edge("", 'timestamps="&lt;[1.0, 11.0]&gt;"'),
        edge("", 'intervals="&lt;[1, 2]; [11, Infinity]&gt;"'),
    ],
)
def test_each_spell_is_a_row_only_for_windows(run, timed_edge):
    text = gexf(timed_edge)
    assert by_layer(text, window=10) == {("ab", "0"): 1, ("ab", "10"): 1}
    assert weights(text) == {"ab": 1}
    assert "--window makes a layer" in run(text).err
    assert "spell" not in run(text, "--window", "10").err


def test_a_weight_that_changes_gives_a_row_for_each_value(run):
    declarations = (
        '<attributes class="edge"><attribute id="w" title="Weight"><default>1</default></attribute>'
        '<attribute id="m" title="mood"/></attributes>'
    )
    values = "".join(
        f'<attvalue for="{key}" value="{value}" start="2020-01-{day}" end="2020-01-{day}"/>'
        for key, value, day in [("w", 2, 10), ("w", 5, 11), ("m", "x", 10), ("m", "y", 12)]
    )
    other = edge("", 'start="2020-01-11" weight="3"', "bc")
    text = gexf(edge(f"<attvalues>{values}</attvalues>") + other, declarations=declarations)
    assert by_layer(text, window="day") == {
        ("ab", "2020-01-10"): 2,
        ("ab", "2020-01-11"): 5,
        ("bc", "2020-01-11"): 3,
    }
    assert weights(text) == {"ab": 7, "bc": 3}
    assert weights(text, duplicates="last") == {"ab": 5, "bc": 3}
    assert "merged all times" in run(text).err
    with pytest.raises(InputError, match="do not change at the same times"):
        read(text, columns="layer=mood")


def test_graphs_that_are_slices_are_one_network_and_others_are_parts():
    def graphs(*attributes):
        opened = (f'<graph defaultedgetype="directed" {each}>' for each in attributes)
        return f"<gexf>{''.join(f'{tag}<edges>{edge()}</edges></graph>' for tag in opened)}</gexf>"

    slices = graphs('mode="slice" timestamp="1"', 'mode="slice" timestamp="2"')
    assert by_layer(slices, window=1) == {("ab", "1"): 1, ("ab", "2"): 1}
    assert by_layer(slices, columns="layer=timestamp") == {("ab", "1"): 1, ("ab", "2"): 1}
    with pytest.raises(InputError, match="2 graphs could be meant"):
        read(graphs("", ""))


def test_an_attribute_of_times_comes_before_the_spells():
    value = '<attvalues><attvalue for="start" value="7"/></attvalues>'
    text = gexf(edge(value, 'start="1" end="1"'))
    assert by_layer(text, window=1) == {("ab", "7"): 1}
    assert by_layer(text, window=1, columns="time=spell") == {("ab", "1"): 1}


def test_pajek_sets_of_times(run):
    text = "*Vertices 3 / *Arcs / 1 2 4 [1,3] / 2 3 2 c Red [3-3] / *Arcslist / 3 1 [1]"
    expected = {("12", "1"): 4, ("12", "3"): 4, ("23", "3"): 2, ("31", "1"): 1}
    assert by_layer(text, window=1) == expected
    assert weights(text) == {"12": 4, "23": 2, "31": 1}
    assert "merged all times" in run(text).err


DL_LIST = "dl n=3 format=edgelist1"
NAMED = '*Vertices 3 / 1 "a" / 2 "b" / 3 "c"'


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"{DL_LIST} / labels embedded / data: / Bob x / x y / y BOB", "Bobx xy yBob"),
        (f"{DL_LIST} / labels: / A,B,C / labels embedded / data: / a b / b c", "AB BC"),
        (f"{DL_LIST} / labels: / A,B,C / data: / a b / 2 03", "AB BC"),
        (f"{DL_LIST} / data: / a b / B c", "ab bc"),
        (f"{DL_LIST} / data: / 0 1 / 1 2", "01 12"),
        ("dl n=3 format=nodelist1 / labels embedded / data: / a b c / B A", "ab ac ba"),
        ("dl n=2 / labels embedded / data: / B A / a 1 0 / b 0 0", "ab"),
        ("dl n=2 / row labels: / a b / col labels: / A B / data: / 0 1 / 0 0", "ab"),
        ("dl n=2 / labels: / a A / data: / 0 1 / 0 0", "aA"),
        ("dl n=2 / labels embedded / data: / a A / a 0 1 / A 0 0", "aA"),
        ("*Vertices 3 / *Arcs / 1 2 / 2 03 / 3.0 +1", "12 23 31"),
        ('*Vertices 2 / 01 "a" / 02 "b" / *Arcslist / 1 002', "ab"),
        (f"{NAMED} / *Arcs / a b / 2 c", "ab bc"),
        ("*Vertices 3 / *Arcs / 0 1 / 1 2", "01 12"),
        ('*Vertices 2 / 10 "a" / 20 "b" / *Arcs / 10 20', "ab"),
        ('*Vertices 2 / 0 "a" / 1 "b" / *Matrix / 0 1 / 0 0', "ab"),
        ('*Vertices 3 / 1 "a" / *Arcs / 1 3 / \x1a', "a3"),
        ("*Network x / A study of three. / *** 1999 *** / *Vertices 3 / *Arcs / 1 2", "12"),
        (f"*Network x / *Partition p / *Vertices 3 / 1 / 1 / 2 / {NAMED} / *Arcs / 1 2", "ab"),
    ],
)
def test_each_end_is_the_node_that_its_format_means(text, expected):
    assert set(weights(text)) == set(expected.split())


def test_relations_and_layers_are_numbers_too():
    assert by_layer("*Arcs :01 / 1 2 / *Arcs / 1: 2 3") == {("12", "1"): 1, ("23", "1"): 1}
    assert by_layer("*Intra / 01 1 2 / 1 02 3") == {("12", "1"): 1, ("23", "1"): 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (gexf(cycle(), 'defaultedgetype="both"'), "gives this edge no direction"),
        (graphml(cycle(), 'edgedefault="both"'), "write directed or undirected"),
        (graphml(cycle('directed="maybe"')), "write true or false"),
        (gml("directed 2"), "write 1 or 0"),
        (gml(first_edge="source 1 target 7"), "no node has the id '7'"),
        (gml('node [ id 1 label "x" ]'), "two nodes have the id '1'"),
        (f"{DL_LIST} / data: / 1 2 / 3 7", "line 4: '7' is not among the 3 nodes"),
        (f"{DL_LIST} / data: / 1 -2", "line 3: '-2' is not among"),
        (f"{DL_LIST} / labels: / a,b,c / data: / 0 1", "'0' is not among"),
        ("dl n=3 format=nodelist1 / data: / 1 2 4", "'4' is not among"),
        (f"{DL_LIST} / labels embedded / data: / a b / c d", "line 5: 'd' is one more"),
        ("dl n=2 / labels embedded / data: / a x / a 0 1 / b 1 0", "'x' is one more"),
        ("dl n=2 / labels embedded / data: / x y / a 0 1 / b 1 0", "share no label"),
        ("dl n=2 / labels embedded / data: / a a / a 0 1 / a 1 0", "give each its own"),
        ("*Vertices 3 / *Arcs / 1 2 / 3 7", "line 4: '7' is not among the 3 nodes"),
        ("*Vertices 3 / *Arcslist / 1 2 -3", "line 3: '-3' is not among"),
        ("*Vertices 3 / *Edges / 0 1 / 2 3", "line 4: '3' is not among .* counted from 0"),
        ("*Vertices 3 / *Edges / 2 3 / 0 1", "line 4: '0' is not among"),
        (f"{NAMED} / *Arcs / 0 1", "'0' is not among"),
        (f'{NAMED} / *Arcs / 1 2 / *Vertices 3 / 1 "x"', "is both 'a' and 'x'"),
        ("*Network x / 1 2 / *Arcs / 2 3", "line 2: '1 2' is in no section"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        weights(text)


@pytest.mark.parametrize("heading", ["*Vertices 3 / *Arcs", f"{DL_LIST} / data:"])
def test_a_row_with_an_unknown_node_may_be_skipped(heading):
    assert weights(f"{heading} / 1 2 / 3 7", skip_bad_rows=True) == {"12": 1}


TYPE_KEY = '<key id="t" for="edge" attr.name="Type"/>'
LAYER_DATA = '<data key="source_layer">x</data><data key="target_layer">y</data>'


@pytest.mark.parametrize(
    ("text", "flags", "said"),
    [
        (graphml('<node id="a"/><node id="b"/>' + cycle()), "", "nodes lacks, such as 'c'"),
        ("*Vertices 3 / *Links / 1 2 / 3 7", "", "*Vertices lacks, such as '7'"),
        (graphml(edge('<data key="t">Undirected</data>'), keys=TYPE_KEY), "", "says otherwise"),
        (graphml(edge(LAYER_DATA), ""), "", "may swap those ends"),
        (gexf(edge("", 'start="1" end="15"')), "--window 10", "cuts short 1 spell"),
        ("*Arcs / 1 2 1 [1-*] / 2 3 1 [2]", "--window 1", "cuts short 1 spell"),
    ],
)
def test_warnings(run, text, flags, said):
    ran = run(text, "--quiet", *flags.split())
    assert ran.code == 0
    assert said in ran.err


@pytest.mark.parametrize("mark", ["1.0E+38", "1e38", "1E+0038", "9.9999997E+37", "1" + "0" * 38])
def test_the_missing_value_of_ucinet(mark):
    assert weights(f"dl n=2 / data: / 0 {mark} / 2 0") == {"21": 2}
    assert weights(f"{DL_LIST} / data: / 1 2 {mark} / 2 1 2") == {"21": 2}


def weighted_graphml(kind, *values):
    key = f'<key id="w" for="edge" attr.name="weight" attr.type="{kind}"/>'
    data = (f'<data key="w">{value}</data>' for value in values)
    return graphml("".join(map(edge, data, [""] * 3, CYCLE)), keys=key)


def test_hexadecimal_floats():
    text = weighted_graphml("double", "0x1.8p+1", (0.1).hex(), "0x0p+0")
    assert weights(text) == {"ab": 3, "bc": 0.1}
    for beyond_float64 in "0x1p+9999", "0x1p-9999":
        with pytest.raises(InputError, match="the weight '0x1p"):
            read(weighted_graphml("double", beyond_float64))


def test_boolean_weights():
    assert weights(weighted_graphml("boolean", "true", "False", "TRUE")) == {"ab": 1, "ca": 1}
    assert weights(gexf(edge("", 'weight="true"') + edge("", 'weight="false"', "bc"))) == {"ab": 1}
    graph = nx.DiGraph([("a", "b", {"x": True, "y": False}), ("b", "c", {"y": True})])
    network = clumpcli.read_edges(graph, columns="weight=x+y")
    assert arcs_of(network) == {("a", "x", "b", "x"): 1, ("b", "y", "c", "y"): 1}


def test_an_edge_without_a_weight_is_missing_only_if_asked():
    text = weighted_graphml("double", 2, "")
    assert weights(text) == {"ab": 2, "bc": 1}
    assert weights(text, missing="NA") == {"ab": 2}


def test_an_undirected_graph_object_cannot_say_which_end_is_in_which_layer():
    edges = [("b", "a", {"source_layer": "x", "target_layer": "y"})]
    for graph in nx.Graph(edges), igraph.Graph.from_networkx(nx.Graph(edges)):
        with pytest.raises(InputError, match=r"wrong ends.*undirected=True.*columns=.node,layer"):
            clumpcli.read_edges(graph)
    network = clumpcli.read_edges(nx.DiGraph(edges), undirected=True)
    assert set(arcs_of(network)) == {("b", "x", "a", "y"), ("a", "y", "b", "x")}


def test_layers_of_ends_are_read_where_their_order_does_not_matter():
    graph = nx.Graph()
    graph.add_edge("a", "b", source_layer="x", target_layer="x")
    graph.add_edge("a", "a", source_layer="x", target_layer="y")
    assert clumpcli.read_edges(graph).arc_count == 4
    pairs = nx.Graph([(("a", "x"), ("b", "y"))])
    assert clumpcli.read_edges(pairs, columns="node,layer").arc_count == 2


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("x.txt", "% about / *Partition kinds / *Vertices 3 / 1 / 1 / 2 / *Network x"),
        ("x.net", "*Vector mass / *Vertices 3 / 0.5 / 1.5 / 2"),
        ("x.net", "A food web, in mg of carbon / *** 1998 *** / 42"),
        ("x.paj", "A long title / " * 400 + "*Network x"),
    ],
    ids=["partition", "vector", "text", "long text"],
)
def test_a_pajek_project_may_start_with_anything(name, start):
    assert weights(f"{start} / {NAMED} / *Arcs / 1 2 5", name) == {"ab": 5}


@pytest.mark.parametrize(
    "text",
    [
        "DL n=3 / format=edgelist1 / data: / 1 2 40 / 2 3 40 / 3 1 40 / 2 1",
        "*Vertices 3 / *Arcs / 1 2 40 / 2 3 40 / 3 1 40 / 2 1",
        "% asym posweighted / 1 2 40 / 2 3 40 / 3 1 40 / 2 1",
        "1 2 {'weight': 40} / 2 3 {'weight': 40} / 3 1 {'weight': 40} / 2 1 {}",
        "#LAYERS / x,DIRECTED / #EDGE ATTRIBUTES / weight,numeric / #EDGES / "
        "1,2,x,40 / 2,3,x,40 / 3,1,x,40 / 2,1,x,",
    ],
    ids=["DL", "Pajek", "KONECT", "networkx", "multinet"],
)
def test_an_absent_weight_is_1_with_a_warning(run, text):
    assert weights(text) == {"12": 40, "23": 40, "31": 40, "21": 1}
    assert "warning: gave weight 1 to 1 row without one" in run(text).err


@pytest.mark.parametrize("start", ["DL n=3 format=edgelist1 / data:", "*Vertices 3 / *Arcs"])
@pytest.mark.parametrize("repeats", [1, 300])
def test_rows_that_all_lack_a_weight_are_unweighted(run, start, repeats):
    text = start + " / 1 2 / 2 3 / 3 1" * repeats
    assert "gave weight 1" not in run(text).err
    assert weights(text, missing="NA") == dict.fromkeys(["12", "23", "31"], repeats)


def graphml_of(nodes, pairs):
    declared = "".join(f'<node id="{node}"/>' for node in nodes)
    return graphml(declared + "".join(edge(ends=pair) for pair in pairs))


def gexf_of(nodes, pairs):
    declared = "".join(f'<node id="{node}"/>' for node in nodes)
    return gexf("".join(edge(ends=pair) for pair in pairs), declarations=declared)


def gml_of(nodes, pairs):
    declared = " ".join(f'node [ id "{node}" ]' for node in nodes)
    edges = " ".join(f'edge [ source "{source}" target "{target}" ]' for source, target in pairs)
    return f"graph [ directed 1 {declared} {edges} ]"


def json_of(nodes, pairs):
    links = [{"source": source, "target": target} for source, target in pairs]
    return json.dumps({"nodes": [{"id": node} for node in nodes], "links": links})


@pytest.mark.parametrize("write", [graphml_of, gexf_of, gml_of, json_of])
def test_declared_ids_that_differ_only_in_blanks_are_different_nodes(run, write):
    pairs = [("a", "b"), ("b", "c "), ("c ", "a "), ("a (2)", " a")]
    text = write(["a ", "a", " a", "a (2)", "b", "c "], pairs)
    arcs = {(source, target) for source, _, target, _ in arcs_of(read(text))}
    assert arcs == {("a", "b"), ("b", "c"), ("c", "a "), ("a (2)", " a")}
    apart, merged = run(text), run(text, "--ignore-case", "-v")
    assert "warning: kept apart 1 set of node ids that differ only in blanks" in apart.err
    assert "merged 1 set of node ids" in merged.err
    assert float(apart.rows[0]["clustering"]) == 0 < float(merged.rows[0]["clustering"])
    assert sorted(read(text, ignore_case=True).nodes) == ["a", "a (2)", "b", "c"]


def test_exact_ids_stay_apart_in_a_stack():
    text = graphml_of(["a", "a ", "b"], [("a", "b"), ("b", "a ")])
    network = clumpcli.read_edges([put("x.graphml", text), put("y.graphml", text)])
    assert sorted(network.nodes) == ["a", "a ", "b"]


def test_an_end_with_stray_blanks_is_its_declared_node(run):
    text = graphml_of(["a ", "b"], [("a", " b")])
    assert weights(text) == {"ab": 1}
    assert "warning" not in run(text).err


def test_a_graph_object_warns_of_names_that_differ_only_in_blanks():
    graph = nx.DiGraph([("a", "b"), ("b", "a ")])
    with pytest.warns(clumpcli.InputWarning, match="differ only in blanks"):
        assert len(clumpcli.read_edges(graph).nodes) == 3
    assert sorted(clumpcli.read_edges(graph, ignore_case=True).nodes) == ["a", "b"]


def test_the_attributes_of_a_cytoscape_element_are_in_its_data():
    drawing = {"position": {"x": 1, "y": 2}, "classes": "thick", "selected": False}
    nodes = [{"group": "nodes", "data": {"id": node}, **drawing} for node in "ab"]
    links = [{"source": "a", "target": "b", "group": group} for group in "xy"]
    text = json.dumps(nodes + [{"group": "edges", "data": link, **drawing} for link in links])
    assert by_layer(text, columns="layer=group") == {("ab", "x"): 1, ("ab", "y"): 1}
    with pytest.raises(InputError, match="no column is named 'position'"):
        read(text, columns="layer=position")


@pytest.mark.parametrize(
    ("template", "whole"),
    [
        ("*Vertices 3 / *Arcs {} / 1 2 / 2 3 / 3 1", 3),
        ("*Vertices 3 / *Edges {} / 1 2 / 2 3 / *Arcs 1 / 3 1", 2),
        ("*Vertices 3 / *Arcs {}" + " / 1 2 / 2 3 / 3 1" * 100, 300),
        ("DL n=3 nm={} format=edgelist1 / data: / 1 2 / 2 3 / ! / 3 1", 2),
        ("DL n=3 nm={} format=edgelist1 / data:" + " / 1 2 / 2 3 / 3 1" * 100, 1),
        ("# Directed graph: x / # Nodes: 3 Edges: {} / 1 2 / 2 3 / 3 1 / 1 1", 4),
        ("% asym unweighted / % {} 3 3 / 1 2 / 2 3 / 3 1", 3),
    ],
    ids=["Pajek", "earlier section", "long Pajek", "DL", "long DL", "SNAP", "KONECT"],
)
def test_a_file_with_less_than_it_declares_may_be_cut_short(run, template, whole):
    assert "cut short" not in run(template.format(whole)).err
    short = run(template.format(whole + 1))
    assert short.rows
    assert "cut short" in short.err


def test_the_number_of_a_pajek_relation_is_no_count(run):
    assert "cut short" not in run('*Vertices 3 / *Arcs :6 "x" / 1 2 / *Arcs : 7 / 2 3').err
