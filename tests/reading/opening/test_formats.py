"""Encodings, compression, foreign formats, tables and the limits on input."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from helpers import MULTIPLEX, WEIGHTED, arcs_of, put, read, shell

from clumpcli import InputError, InputWarning, read_edges

TEXT = "source,target,weight\nZo\u00eb,b,1.5\nb,\u20ac,2\n"
ARCS = {("Zo\u00eb", "1", "b", "1"): 1.5, ("b", "1", "\u20ac", "1"): 2}
COMPRESSORS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": lambda data: pa.compress(data, "zstd", asbytes=True),
}


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(encoding, newline):
    assert arcs_of(read(TEXT.replace("\n", newline).encode(encoding))) == ARCS


def test_a_named_encoding_and_mixed_ones():
    assert read("\u0416,b\n".encode("cp1251"), encoding="cp1251").nodes == ["b", "\u0416"]
    for first, second in ("utf-8", "cp1252"), ("cp1252", "utf-8"):
        with pytest.raises(InputError, match=r"line 4: .*encoding="):
            read(TEXT.encode(first) + "Zo\u00eb,c,1\n".encode(second))


@pytest.mark.parametrize("name", COMPRESSORS)
def test_compression(name):
    compress, data = COMPRESSORS[name], TEXT.encode()
    network = read(compress(data[:25]) + compress(data[25:]))
    assert (arcs_of(network), network.reading["compression"]) == (ARCS, name)
    with pytest.raises(InputError, match=f"{name} data is truncated"):
        read(compress(WEIGHTED.read_bytes())[:-9])


@pytest.mark.parametrize("name", ["gzip", "zstd"])
def test_a_bomb_is_refused(name):
    with pytest.raises(InputError, match="expands to over 250 times"):
        read(COMPRESSORS[name](b"a,b,1\n" * (1 << 20)) * 300)


@pytest.mark.slow
def test_stdin_and_process_substitution():
    script = f"clump {WEIGHTED} > a; gzip -c {WEIGHTED} | clump - > b; clump <(cat {WEIGHTED}) > c"
    assert shell(f"{script}; cmp a b; cmp a c; wc -l < a").stdout.strip() == "26"


def archive(kind):
    data = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(data, "w") as file:
            file.writestr("edges.csv", TEXT)
    else:
        with tarfile.open(fileobj=data, mode="w:gz") as file:
            file.add(WEIGHTED, "edges.csv")
    return data.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary file"),
        (b"a,b\n" + b"x" * (2 << 20), "line 2: the line is longer than the limit of 1 MiB"),
        (b'from,to\na,b\n"c,d\ne,f\n', "line 3: a quote is opened and never closed"),
        (b'from,to\n"a,b\nc,d\n"e",f\n', "line 2: a quote is opened and never closed"),
        (b'"a,b\n', "line 1: a quote is opened"),
        (archive("tar"), "tar archive, and is not read; unpack it"),
        (archive("zip")[:40], "truncated or damaged"),
        (b"PAR1\x15\0\0\0", "Parquet data is truncated"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_files_get_a_one_line_cause(content, cause):
    with pytest.raises(InputError, match=cause) as error:
        read(content)
    assert "\n" not in str(error.value)


def test_a_directory_and_a_missing_file():
    with pytest.raises(InputError, match="this is a directory"):
        read_edges(".")
    with pytest.raises(InputError, match="no such file"):
        read_edges("absent.csv")


def test_parquet_xlsx_and_frames_equal_the_csv():
    frame = pd.read_csv(WEIGHTED).assign(weight=lambda edges: edges.weight / 8)
    frame.to_csv("e.csv")
    frame.to_parquet("e.parquet")
    frame.to_excel("e.xlsx", startrow=2)
    unnamed = pd.DataFrame(frame.to_numpy())
    for data in "e.parquet", "e.xlsx", frame, frame.astype("category"), unnamed:
        assert arcs_of(read_edges(data)) == arcs_of(read_edges("e.csv"))


def test_missing_values_in_a_frame_name_their_row():
    with pytest.raises(InputError, match="row 2: the target is missing"):
        read_edges(pd.DataFrame({"source": [1, 2], "target": [2, np.nan]}))
    with pytest.raises(InputError, match="row 1: the weight is missing"):
        read_edges(pd.DataFrame({"source": [1, "a"], "target": [2, 3], "weight": [None, 1]}))


def test_sheets():
    book = openpyxl.Workbook()
    book.active.append(["a", "b"])
    for row in ["Title"], ["from", "to", "weight"], [1, 2.0, 0.5], ["#x", "007", "bad"]:
        (book["Two"] if "Two" in book else book.create_sheet("Two")).append(row)
    book.save("e.xlsx")
    assert "sheet= picks another" in read_edges("e.xlsx").notes[1]
    with pytest.raises(InputError, match="row 4: the weight 'bad'"):
        read_edges("e.xlsx", sheet="Two")


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.ones((2, 3)), "shape"),
        (np.array([[0, -1], [1, 0]]), "is negative in row '1', column '2'"),
        (np.array([[0, np.nan], [1, 0]]), "not finite"),
        (np.zeros((2, 2)), "no arcs"),
        ([[0, 1], [1, 0]], "cannot read a list"),
    ],
)
def test_bad_arrays(array, cause):
    with pytest.raises(InputError, match=cause):
        read_edges(array)


def test_infomap():
    vertices = '# about\n*Vertices 3\n1 "a b" 0.5\n2 "c"\n3 d\n'
    expected = {("a b", "7", "c", "7"): 0.5, ("c", "7", "c", "8"): 2, ("d", "8", "c", "8"): 1}
    assert arcs_of(read(vertices + "*MULTILAYER\n7 1 7 2 .5\n7 2 8 2 2\n8 3 8 2 1\n")) == expected
    with pytest.warns(InputWarning, match="weight 1 to 1 row"):
        assert arcs_of(read(vertices + "*Intra\n7 1 2 .5\n8 3 2\n*Inter\n7 2 8 2\n")) == expected
    network = read("*Arcs\n1 2\n*Edges\n2 3\n")
    assert (network.arc_count, network.weighted) == (3, False)
    with pytest.raises(InputError, match="line 3: the section"):
        read("*Links\n1 2\n*States\n1 1\n")


def test_multinet_honours_direction_and_attributes_by_layer():
    text = """#TYPE\nmultiplex\n#Layers\nx,DIRECTED\ny,UNDIRECTED
        #EDGE ATTRIBUTES\nx,colour,string\nweight,numeric\n#ACTORS\na\n-- a comment
        #EDGES\na,b,x,red,2\nb,c,y,3\nc,a,z,4\n"""
    assert arcs_of(read(text, "n.mpx")) == {
        ("a", "x", "b", "x"): 2,
        **dict.fromkeys([("b", "y", "c", "y"), ("c", "y", "b", "y")], 3),
        **dict.fromkeys([("c", "z", "a", "z"), ("a", "z", "c", "z")], 4),
    }
    text = "#TYPE multilayer\n#LAYERS\nx,y,DIRECTED\n#EDGES\na,x,b,y\na,x,c,x\n"
    assert read(text).arc_count == 3
    text = "#EDGE ATTRIBUTES\nage,numeric\ncalls,numeric\n#EDGES\na,b,x,5,6\n"
    with pytest.raises(InputError, match="columns='weight=age'"):
        read(text)
    assert set(arcs_of(read(text, columns="weight=calls")).values()) == {6}


@pytest.mark.parametrize(
    "text",
    [
        "% sym unweighted\n1 2\n",
        "# Undirected graph: x.txt\n# FromNodeId\tToNodeId\n1\t2\n",
        "Source,Target,Type\n1,2,Undirected\n",
    ],
)
def test_a_stated_direction_is_honoured_unless_overridden(text):
    assert (read(text).arc_count, read(text, directed=True).arc_count) == (2, 1)


def test_gephi_may_mix_directions():
    arcs = arcs_of(read("Source,Target,Type,Weight\na,b,Directed,5\nb,a,Undirected,2\n"))
    assert arcs == {("a", "1", "b", "1"): 7, ("b", "1", "a", "1"): 2}


def test_info(clump):
    put("e.csv", "From;To;Layer;Weight\na;b;x;1,5\nb;a;x;2\nb;c;y;4\nb;c;y;4\nc;c;y;9\n")
    summary = pd.read_json(io.StringIO(clump("info", "e.csv", "--format", "json").out)).iloc[0]
    assert summary[["nodes", "layers", "node_layers", "arcs", "merged"]].tolist() == [3, 2, 4, 3, 1]
    assert summary[["delimiter", "decimal", "min_weight", "max_weight"]].tolist() == [
        ";",
        ",",
        1.5,
        8,
    ]
    assert summary["reciprocity"] == pytest.approx(2 / 3)
    assert summary["columns"]["target_layer"] == {"position": 3, "name": "Layer"}
    assert summary["dropped"]["self_loops"] == 1
    ran = clump("info", "absent.csv", "e.csv")
    assert ran.code == 2 and "semicolon (guessed)" in ran.out and "absent.csv" in ran.err


@pytest.mark.parametrize("decimal", [None, ","])
def test_a_decimal_mark_never_changes_a_typed_number(decimal):
    frame = pd.DataFrame({"from": [1.5, "a"], "to": ["a", "b"], "weight": [2.125, "1,5"]})
    frame.to_excel("e.xlsx", index=False)
    for data in frame, "e.xlsx":
        arcs = arcs_of(read_edges(data, decimal=decimal))
        assert arcs == {("1.5", "1", "a", "1"): 2.125, ("a", "1", "b", "1"): 1.5}


def test_frames_that_could_be_misread():
    frame = (
        pd.read_csv(MULTIPLEX)
        .drop(columns="target_layer")
        .rename(columns={"source_layer": "layer"})
    )
    assert read_edges(frame.set_index("layer")).shape == (6, 3)
    ids = pd.DataFrame({"from": [12345678901.0, 2.0], "to": [2, 12345678901]})
    assert read_edges(ids).nodes == ["2", "12345678901"]
    with pytest.raises(InputError, match="to_numpy"):
        read_edges(pd.DataFrame(np.ones((5, 5))))
    with pytest.warns(InputWarning, match="is it a header"):
        read_edges(pd.DataFrame([["to", "from"], ["a", "b"]]))


def test_gephi_direction_survives_columns_by_position():
    assert read("Source,Target,Type\na,b,Undirected\n", columns="source,target,_").arc_count == 2


LFS_POINTER = f"version https://git-lfs.github.com/spec/v1\noid sha256:{'0' * 64}\nsize 120\n"
METIS = "% a triangle with a tail\n4 4\n2 3\n1 3\n1 2 4\n3\n"


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("edges.csv", LFS_POINTER, "Git LFS pointer.*git lfs pull"),
        ("graph.graphml", LFS_POINTER, "Git LFS pointer.*git lfs pull"),
        ("x.gdf", "nodedef>name,label\na,A\nb,B\nedgedef>node1,node2\na,b\n", "GDF.*GraphML"),
        ("x.graph", METIS, "METIS.*neighbours"),
        ("x.graph", "3 3 1\n2 5 3 6\n1 5 3 7\n1 6 2 7\n", "METIS"),
    ],
)
def test_a_file_that_only_looks_like_an_edge_list_is_refused_by_name(name, text, said):
    with pytest.raises(InputError, match=said):
        read(text, name)


def test_an_edge_list_may_still_be_called_graph():
    assert read("4 1\n1 2\n2 3\n3 1\n1 4\n", "x.graph").arc_count == 5
