"""Labels, the rules for arcs, and bad rows."""

import json

import pytest
from helpers import arcs_of, lines, put, read

from clumpcli import InputError, InputWarning, cohesion, read_edges
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading import Source, read_networks

HEADER = "source,target,weight\n"


def test_labels_are_opaque_text():
    labels = ["NA", "007", "7", "C#", "12345678901234567890", "nan", "1e3", "5% off", 'a"b']
    network = read(HEADER + "".join(f"{label},hub,1\n" for label in labels))
    assert network.nodes == sorted([*labels, "hub"])


def test_labels_are_trimmed_normalised_and_merged_on_request():
    assert read(HEADER + "\u00a0e\u0301 ,b,1\n\u00e9,B,1\n").nodes == ["B", "b", "\u00e9"]
    assert read(HEADER + "a,b,1\nA,B,1\n", ignore_case=True).nodes == ["A", "B"]


def test_labels_ascend_by_number_where_all_are_integers():
    assert read("10,9\n-1,100000000000000000000\n").nodes == ["-1", "9", "10", "1" + "0" * 20]
    assert read("10,9\n900000000000,9\n").nodes == ["9", "10", "900000000000"]
    assert read("10,9\nx,9\n").nodes == ["10", "9", "x"]
    assert read("10,9\nx,x\n").nodes == ["9", "10"]


@pytest.mark.parametrize(
    ("rule", "weight"), [("sum", 9), ("mean", 3), ("max", 6), ("first", 2), ("last", 1)]
)
def test_duplicates(rule, weight):
    network = read(HEADER + "a,b,2\nb,a,7\na,b,6\na,b,0\na,a,99\na,b,1\n", duplicates=rule)
    assert arcs_of(network) == {("a", "1", "b", "1"): weight, ("b", "1", "a", "1"): 7}
    assert network.notes == (
        "dropped 1 self-loop",
        "dropped 1 arc of zero weight",
        f'merged 2 repeated arcs (duplicates="{rule}")',
    )


def test_a_refused_duplicate_names_both_lines():
    with pytest.raises(InputError, match="line 6: the arc 'a' -> 'b' repeats line 3"):
        read(HEADER + "c,c,1\na,b,2\n# note\nb,a,7\na,b,6\n", duplicates="error")


def test_undirected_takes_the_larger_weight_after_merging():
    arcs = arcs_of(read(HEADER + "a,b,2\na,b,2\nb,a,3\n", undirected=True))
    assert arcs == {("a", "1", "b", "1"): 4, ("b", "1", "a", "1"): 4}


def test_listing_an_edge_once_or_both_ways_gives_the_same_bits():
    once = HEADER + "a,b,2\nb,c,3\nc,a,5\nc,d,7\nd,a,11\nb,d,13\n"
    first, second = (
        cohesion(read(text, undirected=True), "all") for text in (once, once + "b,a,2")
    )
    assert first.equals(second)


def test_an_arc_between_replicas_is_no_loop():
    assert read("from,from_layer,to,to_layer\na,x,a,y\n").arc_count == 1


def test_the_default_weighting_follows_the_file():
    assert cohesion(read("a,b\n")).weighting[0] == "binary"
    assert cohesion(read("a,b,1\n")).weighting[0] == "fagiolo"


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("a,c,NaN", "'NaN' is not finite"),
        ("a,c,inf", "'inf' is not finite"),
        ("a,c,1e999", "beyond the range"),
        ("a,c,1e-999", "beyond the range"),
        ("a,c,0x10", "'0x10' is not a number"),
        ("a,c,", "the weight is missing in 'a,c,'"),
        (" ,c,1", "the source is missing"),
        ("a,c", "2 fields where 3 are expected in 'a,c'"),
        ("a,c,1,5", "4 fields where 3"),
        ('"a"x,c,1', "text follows a closing quote"),
    ],
)
def test_bad_rows_are_located_or_skipped(row, cause):
    text = f'# about\n{HEADER}"two\nlines",b,1\n\n{row}\nb,c,2\n'
    with pytest.raises(InputError, match=f"edges.txt, line 6: .*{cause}.*skip_bad_rows=True"):
        read(text)
    with pytest.warns(InputWarning, match=f"skipped 1 bad row .line 6: .*{cause}"):
        assert read(text, skip_bad_rows=True).arc_count == 2


def test_a_line_number_deep_in_a_large_file():
    rows = "".join(f"{n},{n + 1},1.5\n" for n in range(400_000))
    with pytest.raises(InputError, match="line 400005: the weight 'x'"):
        read(f'{HEADER}"a\nb",c,1\n{rows}# near the end\n1,3,x\n1,4,y\n')


@pytest.mark.parametrize("text", ["", "\n\n", HEADER, "# only this\n", "a,a,1\n", "a,b,0\n"])
def test_no_arcs_is_an_error(text):
    with pytest.raises(InputError, match="no arcs"):
        read(text)


def test_an_overflowing_sum_is_an_error():
    with pytest.raises(InputError, match="overflow"):
        read("a,b,1e308\na,b,1e308\n")


def test_label_files_and_layer_selection():
    text = "1,1,2,1,5\n2,2,3,2,6\n1,1,3,2,7\n3,3,4,3,8\n"
    names = {
        "node_labels": put(
            "n.txt", "nodeID nodeLabel nodeLat\n1 King's Cross 51.5\n2 X 1\n3 X 2\n"
        ),
        "layer_labels": put("l.csv", '# index, name\n1,"Tube, all lines"\n2,DLR\n3,Bus\n'),
    }
    network = read(text, **names)
    assert network.nodes == ["4", "King's Cross", "X (2)", "X (3)"]
    assert network.layers == ["Bus", "DLR", "Tube, all lines"]
    assert "no name for 1 node" in network.notes[0]
    assert sorted(arcs_of(read(text, layers="DLR,Bus", **names)).values()) == [6, 8]
    assert read(text, layers=["Tube, all lines", "2"], **names).arc_count == 3
    with pytest.raises(InputError, match="no layer 'Tram'; layers= takes '1', '2', '3'"):
        read(text, layers="Tram")
    with pytest.raises(InputError, match="line 2: '1' is named twice"):
        read(text, node_labels=put("twice.txt", "1 a\n1 b\n"))


@pytest.mark.parametrize(
    "names",
    [
        "1 Ada\n2 Bob\n",
        "# node names\n1\tAda\n2\tBob\n",
        "Node ID,Node Label\n1,Ada\n2,Bob\n",
        "index,node,name\n0,1,Ada\n1,2,Bob\n",
        '"","code","name"\n"1",2,"Bob"\n"2",1,"Ada"\n',
    ],
)
def test_label_file_layouts(names):
    assert arcs_of(read("1,2\n", node_labels=put("n.txt", names))) == {("Ada", "1", "Bob", "1"): 1}


@pytest.mark.parametrize("loop", ["", "c,c,y,9\n"])
def test_the_note_on_chosen_layers_leads_to_the_whole_file_s_values(clump, loop):
    put("e.csv", "from,to,layer,weight\na,b,x,4\nb,c,x,4\nc,a,x,4\na,b,y,3\na,b,y,4\n" + loop)
    assert "--max-weight the max_weight that `clump info" in clump("e.csv", "--layers", "x").err
    largest = json.loads(clump("info", "e.csv", "--format", "jsonl").out)["max_weight"]
    chosen = cohesion(read_edges("e.csv", layers="x"), scale="layer", max_weight=largest)
    assert largest == 7 and chosen.clustering.tolist() == [pytest.approx(4 / 7 / 2)]


@pytest.mark.parametrize("ends", ['source="a" target="b"', 'source="b" target="a"'])
def test_an_edge_merges_with_an_arc_beside_it_whichever_way_that_runs(ends):
    text = (
        '<graphml><graph edgedefault="undirected"><node id="a"/><node id="b"/>'
        f'<edge source="a" target="b"/><edge {ends} directed="true"/></graph></graphml>'
    )
    assert list(arcs_of(read(text, "g.graphml", undirected=True)).values()) == [2, 2]


def everything_in(network):
    pairs = network.pairs
    vertices = network.node_of, network.layer_of, network.layer_sequence
    arrays = *vertices, pairs.start, pairs.tail, pairs.head, pairs.forward, pairs.backward
    labels = network.nodes, network.layers, network.left_out
    return labels, [array.tolist() for array in arrays], network.typed_notes, network.reading


@pytest.mark.parametrize("options", [{}, {"undirected": True}, {"symmetrise": "min"}])
@pytest.mark.parametrize("negative", ["signed", "drop"])
def test_files_that_are_linked_together_give_the_same_bits_as_alone(options, negative):
    bodies = [
        "10,9,2,1 / 9,10,2,2 / 9,2,10,3 / 2,2,10,1",  # labels in the order of their numbers
        "10,9,2,1 / 9,10,2,2 / 9,x,10,3 / x,9,y,0",  # and the same ones as text
        "a,b,x,1 / a,b,x,1 / a,b,x,1 / b,a,x,3 / b,c,x,2 / c,b,x,2 / c,d,x,1 / d,c,x,1",
        "a,b,x,2 / b,a,x,1 / b,c,y,1 / b,c,y,-1",
    ]
    files = [
        put(f"{at}.csv", lines(f"source,target,layer,weight / {body}"))
        for at, body in enumerate(bodies)
    ]
    options = ReadOptions(negative=negative, **options)
    together = read_networks(list(map(Source, files)), options)
    alone = (next(read_networks([Source(file)], options)) for file in files)
    assert list(map(everything_in, together)) == list(map(everything_in, alone))


def test_layers_are_merged_by_case_before_they_are_cut_into_windows():
    text = lines("source,target,layer,time / a,b,Gap,2020-01-01 / b,a,gap,2021-01-01")
    assert read(text, window="year", ignore_case=True).layers == ["Gap:2020", "Gap:2021"]
