"""Headers, roles and dialects: the same network, a note, or a refusal that names its flag."""

import warnings

import pytest
from helpers import arcs_of, read

from clumpcli import InputError, InputWarning

ONE_LAYER = {("a", "1", "b", "1"): 1.5, ("b", "1", "c", "1"): 2, ("c", "1", "a", "1"): 3}
LAYERED = {("a", "x", "b", "x"): 1.5, ("b", "x", "c", "y"): 2, ("c", "y", "a", "y"): 3}
ROWS = "a,b,1.5\nb,c,2\nc,a,3\n"
NATIVE_ROWS = "a,x,b,x,1.5\nb,x,c,y,2\nc,y,a,y,3\n"


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        "Source , TARGET,Weight\n" + ROWS,
        "weight,dst,src\n1.5,b,a\n2,c,b\n3,a,c",
        "sep=;\nfrom;to;weight\na;b;1,5\nb;c;2\nc;a;3\n",
        "Trade in 2020\n\nfrom,to,weight\n" + ROWS,
        "Trade network 2020\nsource target weight\n" + ROWS.replace(",", " "),
        "Trade,Peru,2020\nfrom,to,weight\n" + ROWS + "#from,to,weight\n",
        "Trade,,\n,,\nfrom,to,weight\n" + ROWS + ",,\n",
        "# made by hand\n% twice\n" + ROWS + "# the end\n",
        "a  b\t1.5 \n  b c 2\nc   a   3\t\n",
        "a b 1,5\nb c 2,0\nc a 3,0\n",
        "a|b|1.5|\nb|c|2|\nc|a|3|\n",
        "a\tb\t1,5\nb\tc\t2\nc\ta\t3\n",
        "a\t\tb\t1.5\nb\t\tc\t2\nc\t\ta\t3\n",
        '"","from","to","weight"\n"1","a","b",1.5\n"2","b","c",2\n"3","c","a",3\n',
        '"a" , "b", "1,5"\nb,c,2\nc,a,3\n',
        "# source, target, weight\n" + ROWS,
        "# Directed graph\n# FromNodeId\tToNodeId\tWeight\n" + ROWS.replace(",", "\t"),
        "# edges from to\n" + ROWS.replace(",", " "),
        "% asym positive\n% 3 3 3\na b 1.5 99\nb c 2 98\nc a 3 97\n",
        "Exporter,Importer,Weight\n" + ROWS,
        "Source,Target,Type,Id,Label,Weight\na,b,Directed,0,,1.5\nb,c,Directed,1,,2\nc,a,Directed,2,,3",
    ],
)
def test_one_layer(text):
    assert arcs_of(read(text)) == ONE_LAYER


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("", {}),
        ("node.from,layer.from,node.to,layer.to,weight\n", {}),
        ("Source Node,Source Layer,Target Node,Target Layer,W\n", {}),
        ("P,Q,R,S,T\n", {"columns": "source,source_layer,target,target_layer,weight"}),
        ("P,Q,R,S,weight\n", {"columns": "source=P,target=r,source_layer=Q,target_layer=S"}),
    ],
)
def test_layers(header, options):
    assert arcs_of(read(header + NATIVE_ROWS, **options)) == LAYERED


def test_four_columns_are_read_only_where_they_leave_no_doubt():
    assert arcs_of(read("a x b x\nb x c y\nc y a y\n")) == dict.fromkeys(LAYERED, 1)
    assert arcs_of(read("7 1 2 5\n", "x_multiplex.edges")) == {("1", "7", "2", "7"): 5}
    assert arcs_of(read("7 1 2 5\n", columns="_,source,target,weight")) == {("1", "1", "2", "1"): 5}


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            "1 1 2 5\n1 2 3 1\n",
            {},
            "(?s)line 1.*layer,source,target,weight.*source,target,weight,layer",
        ),
        ("x a x b\ny b x c\ny c y a\n", {}, 'columns="source_layer,source,target_layer,target"'),
        ("red a b\nred b c\n", {}, 'columns="layer,source,target"'),
        ("1,2,3,4,5,6\n", {}, "6 columns without a header"),
        (
            "Exporter,Importer,Year\na,b,2020\n",
            {},
            "columns='source=Exporter,target=Importer,layer=Year'",
        ),
        ("source,target,source_layer\na,b,x\n", {}, "both source_layer and target_layer"),
        ("source,target,weight,weight\na,b,1,2\n", {}, "two columns are named 'weight'"),
        ("a;p,b;q\nb;q,c;r\n", {}, "semicolon and comma both.*delimiter="),
        ('a,b,"1,234"\nb,c,2\n', {}, 'line 1.*\'1,234\' is ambiguous.*decimal="." or decimal=","'),
        ("a;b;1.234\nb;c;2\n", {}, '\'1.234\' is ambiguous.*decimal="." or decimal=","'),
        ("a;b;1.5\nb;c;2,5\n", {}, "line 2.*another decimal mark"),
        ("from,to\na,b\n#tag,a\n", {}, "line 3.*comments=True.*comments=False"),
        ("#tag,a,1\na,b,2\nb,c,3\n", {}, "line 1.*comments=False"),
        (ROWS, {"columns": "source,target"}, "2 roles for 3 columns"),
        (ROWS, {"columns": "source,targt,weight"}, "did you mean target"),
        (ROWS, {"columns": "source,source,weight"}, "twice"),
        ("from,to\na,b\n", {"columns": "weight=Value"}, "no column is named 'Value'"),
        ("sp|P1 sp|P2 0.5\nsp|P2 sp|P3 1\n", {}, "pipe and blanks both"),
        ("a b\t0.5\nb c\t1\n", {}, "tab and blanks both"),
        ("source,target;;\na,b;;\n", {}, "ends in a semicolon"),
        ("from,to,weight\n#ai,ml,NA\nml,py,1\n", {}, "line 2.*comments=False"),
        ("from,to,source\na,b,survey\n", {}, "columns='source=from'"),
        ("1 1 2\n1 2 3\n", {"name": "x_multiplex.edges"}, 'columns="layer,source,target"'),
        ("% bip unweighted\n1 1\n", {}, "bipartite"),
        ("<?xml version='1.0'?>\n<graphml>\n", {}, "XML is broken"),
    ],
)
def test_doubt_stops_the_run(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("weights", "options", "values"),
    [
        (["1,234", "2,5"], {}, [1.234, 2.5]),
        (["1,234", "2.5"], {}, [1234, 2.5]),
        (["1.234", "1.234,5"], {}, [1234, 1234.5]),
        (["1,234", "1,234,567"], {}, [1234, 1234567]),
        (["1.234", "2"], {}, [1.234, 2]),
        (["1 234,5", "0,125"], {}, [1234.5, 0.125]),
        (["1'234.5", "+2e-3"], {}, [1234.5, 0.002]),
        (["1,234", "2"], {"decimal": ","}, [1.234, 2]),
        (["1,234", "2"], {"decimal": "."}, [1234, 2]),
        (["1.234", "2"], {"decimal": "comma"}, [1234, 2]),
    ],
)
def test_decimal_marks(weights, options, values):
    arcs = arcs_of(read("from\tto\tweight\na\tb\t{}\nb\tc\t{}\n".format(*weights), **options))
    assert [weight for _, weight in sorted(arcs.items())] == values


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (ROWS, 'read as columns="source,target,weight"'),
        ("from,to,amount\n" + ROWS, "ignored the numeric column 'amount'"),
        ("from,to,layer,share\na,b,x,50%\n", "ignored the numeric column 'share'"),
        ("from,to,layer,dir\na,b,x,0\n", "ignored the column 'dir'; undirected=True"),
        ("from,to,kind\na,b,x\n", "columns='layer=kind'"),
        ("Giver,Taker\na,b\nb,a\n", "line 1, 'Giver,Taker', as a header; pass header=False"),
        ("Ada,Ben\nCy,Di\nDi,Cy\n", "line 1, 'Ada,Ben', as an arc; pass header=True"),
        ("Giver,Taker\n1,2\n", "line 1, 'Giver,Taker', as a header; pass header=False"),
        ("0,1,2\n" + ROWS, "as a header; pass header=False"),
        ("0,1,2\n1,2,5\n2,0,1\n2,1,1\n", "as an arc; pass header=True"),
        ("0,1\na,b\n", "as a header; pass header=False"),
        ("u,v\nv,w\n", "header=False reads that row as an arc"),
        ("Title\nfrom,to\na,b\n", "skipped 1 line above the header"),
        ("from,to\n7,007\n7.0,8\n", "spell one number"),
        ("from,to\nAda,ada\n", "ignore_case=True"),
    ],
)
def test_guesses_are_noted(text, note):
    assert note in "\n".join(read(text).notes)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (
            "".join(f"{n % 2} {n} {n % 2} {n + 1} 1\n" for n in range(9)),
            "source_layer,source,target_l",
        ),
        (
            "".join(f"{n} {n + 1} {n % 2} {n % 2} 1\n" for n in range(9)),
            "source,target,source_layer",
        ),
        ("from,to\na,b\nfrom,to\nb,c\n", "is the header repeated"),
        ("from,to,weight\n" + ROWS + "# a,c,4\n", "1 comment shaped like an arc"),
        ("from to weight\n1 a b 1.5\n2 b c 2\n3 c a 3\n", "row numbers"),
        ('"from" "to"\n"1" "a" "b"\n"7" "b" "c"\n', "row numbers"),
        ("".join(f"{n},1,{n % 3},{n % 5},1\n" for n in range(30)), "first column counts up"),
    ],
)
def test_likely_misreadings_warn(text, warning):
    with pytest.warns(InputWarning, match=warning):
        read(text)


def test_more_layers_than_nodes_is_no_cause_for_alarm():
    with warnings.catch_warnings(action="error"):
        assert read("".join(f"1 {n} 2 {n} 1\n" for n in range(30))).shape == (2, 30)


def test_labels_that_start_like_comments():
    assert read("#a,#b,1\n#b,c,2\n# a comment\nc,#a,3\n").nodes == ["#a", "#b", "c"]
    assert read("from,to\n#a,#b\n#b,#c\n").nodes == ["#a", "#b", "#c"]
    assert read("from,to\na,b\n#c,a\n", comments=False).nodes == ["#c", "a", "b"]
    assert read("from,to\na,b\n#c,a\n", comments=True).nodes == ["a", "b"]


def test_header_flags_override_the_guess():
    assert read("from,to\na,b\n", header=False).arc_count == 2
    assert read("x,y\na,b\n", header=True).nodes == ["a", "b"]
    assert read("a:b\n", delimiter=":").nodes == ["a", "b"]


@pytest.mark.parametrize("delimiter", ",\t")
def test_labels_that_end_in_numbers_do_not_make_blanks_the_delimiter(delimiter):
    text = "Patient 1,Room 1\nPatient 2,Room 1\n".replace(",", delimiter)
    assert read(text).nodes == ["Patient 1", "Patient 2", "Room 1"]


def test_a_title_as_wide_as_the_table_and_an_arc_that_looks_like_a_header():
    assert read("Friends, 2020\nsource,target\na,b\n").nodes == ["a", "b"]
    assert read("a,u\nu,v\nv,a\n").arc_count == 3


def test_columns_from_python_may_be_a_list_or_a_dict():
    assert arcs_of(read(ROWS, columns=["source", "target", "weight"])) == ONE_LAYER
    assert arcs_of(read("P,Q,weight\n" + ROWS, columns={"source": "P", "target": "Q"})) == ONE_LAYER


def test_a_list_with_as_many_rows_as_columns_is_no_matrix():
    rows = "2020,Peru,Chile,5\n2020,Chile,Cuba,3\n2021,Cuba,Peru,2\n2021,Peru,Cuba,7\n"
    with pytest.raises(InputError, match="source=Exporter,target=Importer"):
        read("Year,Importer,Exporter,Tonnes\n" + rows)
