"""Small inputs that invite a wrong number, wrong advice or a needless refusal."""

import bz2
import lzma
import uuid
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from helpers import arcs_of, clustering, lines, put, read
from pyarrow.parquet import write_table

import clumpcli
from clumpcli import InputError

K5 = "0,1,1,1,1 / 1,0,1,1,1 / 1,1,0,1,1 / 1,1,1,0,1 / 1,1,1,1,0"
PAJEK = "*Vertices 6 / *Edges / 1 2 / 2 3 / 1 3"
UNEQUAL = "source,target,weight / a,b,1 / b,a,3 / b,c,2 / c,a,2"


@pytest.mark.parametrize(
    ("name", "text", "arguments", "value", "said"),
    [
        ("x.csv", K5, "--read-as matrix", 1, ""),
        ("x.csv", "a,b / b,c / c,a", "", 0.5, "--undirected"),
        ("x.csv", "a,b / b,c / c,a", "--undirected", 1, ""),
        ("x.csv", UNEQUAL, "--undirected -w binary", 1, "1 pair; --symmetrise"),
        ("x.csv", UNEQUAL, "--symmetrise sum", 0.25 ** (1 / 3), ""),
        ("x.tsv", "% sym positive / 1 2 / 2 1 / 2 3 / 1 3", "-w fagiolo", 0.25 ** (1 / 3), ""),
        ("x.mpx", "#LAYERS / w,LOOPS,DIRECTED / #EDGES / a,b,w / b,c,w / a,c,w", "", 0.5, ""),
        (
            "x.mpx",
            "#LAYERS / w,LOOPS / #EDGE ATTRIBUTES / x,y,weight,NUMERIC / #EDGES / a,b,w / b,c,w "
            "/ a,c,w",
            "-w binary",
            1,
            "",
        ),
        (
            "x.net",
            PAJEK,
            "--average --undefined zero --aligned",
            1,
            "warning: the mean leaves out 3",
        ),
        ("x.net", PAJEK, "--average --undefined zero --isolated", 0.5, ""),
        (
            "x.txt",
            "a b 1289241912 / b c 1289241913 / c a 1289241914",
            "-w binary",
            0.5,
            "role time",
        ),
        ("x.net", "*Links / 1 2 / 2 3 # last but one / 3 1", "", 0.5, "Infomap's own default"),
        ("x.net", '*Vertices 3 / *Arcs / 1 2 2 c "red" / 2 3 2 / 3 1 2', "", 0.5, ""),
        (
            "x.csv",
            "source,target,layer / a,b,email / b,c,email / c,a,email / a,d,email.",
            "",
            0.5,
            "look alike",
        ),
        (
            "x.csv",
            "source,target,layer / a,b,em / b,c,em / c,a,em / a,d,\uff45\uff4d",
            "",
            0.5,
            "look alike",
        ),
        ("x.txt", "1 2 / 2 3 8 / 3 1", "", 0.125, "weight 1"),
        ("x.tsv", "% asym posweighted / 1 2 / 2 3 8 / 3 1", "", 0.125, "weight 1"),
        (
            "x.csv",
            ",a,b,c,Total / c,1,0,0,1 / a,0,1,NA,1 / b,-,5,1,6 / Total,1,6,1,8",
            "",
            0.5,
            "totals",
        ),
        (
            "x.csv",
            ",a,b,c,z / a,0,1,0,9 / b,0,0,1,9 / c,1,0,0,9",
            "--square",
            0.5,
            "dropped 1 name",
        ),
        ("x.csv", ",a,b,c / a,,1,1 / b,,,1 / c,,,", "", 0.5, "one triangle"),
        ("x.csv", "source,target,weight / a,b,-2 / b,c,2 / c,a,2", "--negative absolute", 0.5, ""),
        ("x.csv", "source,target,weight / a,b,-2 / b,c,2 / c,a,2", "--negative drop", 0, ""),
        (
            "x.csv",
            "source,target,weight / a,b,-2 / b,c,-2 / c,a,-2 / a,d,5",
            "--negative only",
            0.5,
            "",
        ),
    ],
)
def test_the_right_value(clump, name, text, arguments, value, said):
    ran = clump(put(name, lines(text)), *arguments.split(), "-v")
    assert clustering(ran) == pytest.approx(value)
    assert said in ran.err


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("x.csv", K5, "--read-as matrix"),
        ("x.csv", ",a,b,c / ,0,1,2 / ,1,0,2 / ,1,2,0", "first column is empty"),
        ("x.csv", ",x,y,z / a,1,0,1 / b,0,1,1 / c,1,1,0", "bipartite"),
        (
            "x.csv",
            ",a,b,c / a,0,1,1 / b,1,0,oops / c,1,1,0",
            "line 3: the weight 'oops' is not a number in row 'b', column 'c'",
        ),
        ("x.csv", "source,target,weight / a,b,-1 / b,c,1", "--negative signed"),
        ("x.tsv", "% sym dynamic / 1 2 +1 5 / 1 2 -1 6", "dynamic"),
        ("x.csv", "source,target,weight / a,b,x / b,c,y / c,a,z / a,d,1", "check the layout"),
        ("x.gml", "graph [ node [ id 1 ] / edge [ source 1", "cut short"),
        ("x.dl", "dl n=3 / 0 1 1", "no `data:`"),
        ("x.pkl", "anything", "pickle"),
        ("x.csv", "source,target,date / a,b,03/04/2020", None),
    ],
)
def test_the_true_cause(clump, name, text, said):
    ran = clump(put(name, lines(text)), *([] if said else ["--window", "day"]))
    assert ran.code == 2 and (said or "--time-format") in ran.err
    assert "--skip-bad-rows" not in ran.err or "oops" in text
    assert "--delimiter" not in ran.err


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (
            "Year,Importer,Exporter,Tonnes / 2020,A,B,5 / 2020,B,C,4 / 2021,C,A,2",
            "source=Exporter,target=Importer,layer=Year,weight=Tonnes",
        ),
        (
            "ego,alter,tie / a,b,1 / a,c,0 / b,a,0 / b,c,1 / c,a,0 / c,b,0",
            "source=ego,target=alter,weight=tie",
        ),
        ("D,O,trips / a,b,3 / b,c,4", "source=O,target=D,weight=trips"),
        ("consumer,resource,edge_id / a,b,3 / b,c,4", "source=resource,target=consumer"),
        ("source,target,flow / a,b,0.5 / b,c,7", "weight=flow"),
        ("source,target,timestamp / a,b,1289241912 / b,c,1289241999", "time=timestamp"),
    ],
)
def test_advice_follows_the_values_and_can_be_pasted(clump, text, advice):
    assert f"--columns '{advice}'" in clump(put("x.csv", lines(text))).err
    assert clump("x.csv", "--columns", advice).code == 0


def test_nodes_named_like_columns():
    names = [f"id{number}" for number in range(1, 73)]
    assert read(pd.DataFrame(1 - np.eye(72), names, names).to_csv()).shape == (72, 1)


@pytest.mark.parametrize(("module", "padding"), [(lzma, bytes(4)), (bz2, b"")])
def test_later_compressed_streams(clump, module, padding):
    first, second = (
        module.compress(lines(text).encode())
        for text in ("source,target / a,b / b,c / c,d", "a,c / b,d")
    )
    assert clustering(clump(put("x", first + padding + second))) == pytest.approx(0.375)
    assert "damaged" in clump(put("x", first + b"?" + second[1:])).err


@pytest.mark.parametrize(
    ("encoding", "label"),
    [("cp1251", "почта"), ("gbk", "电子邮件"), ("shift_jis", "メール"), ("euc_kr", "이메일")],
)
def test_a_legacy_code_page_is_named(clump, encoding, label):
    said = clump(put("x.csv", lines(f"source,target,layer / a,b,{label}").encode(encoding))).err
    assert said.startswith(("warning", "error"))
    assert f"--encoding {encoding} if it says '{label}'" in said


def test_our_workbook_with_escapes_passes_our_check(clump):
    put("x.csv", 'source,target\na,b\nb,"c\x0bd"\n"c\x0bd",a\na,_x000D_\n')
    assert clump("x.csv", "-o", "x.xlsx").code == clump("x.csv", "--expect", "x.xlsx").code == 0


def test_workbook_escapes_and_a_far_empty_cell():
    sheet = (book := openpyxl.Workbook()).active
    for row in ("source", "target"), ("a", "c"), ("b", "c_x000D_"):
        sheet.append(row)
    sheet["XFD1"].font = openpyxl.styles.Font(bold=True)
    book.save("x.xlsx")
    network = clumpcli.read_edges("x.xlsx")
    assert network.nodes == ["a", "b", "c"] and not network.reading["ignored_columns"]


def test_typed_parquet_columns():
    far = pa.array([2**31 - 1] * 2, pa.date32())
    write_table(
        pa.table(
            {
                "source": [Decimal("1.00"), Decimal("2.00")],
                "target": [2, 1],
                "weight": [Decimal("1.500"), Decimal("2.250")],
                "when": far,
            }
        ),
        "x.parquet",
    )
    assert arcs_of(clumpcli.read_edges("x.parquet", decimal=",")) == {
        ("1", "1", "2", "1"): 1.5,
        ("2", "1", "1", "1"): 2.25,
    }
    ids = pa.array([uuid.UUID(int=1).bytes, uuid.UUID(int=2).bytes], pa.uuid())
    write_table(pa.table({"source": ids, "target": ids[::-1]}), "x.parquet")
    assert clumpcli.read_edges("x.parquet").nodes[0] == str(uuid.UUID(int=1))
    pd.DataFrame({"target": [1, 2, 0]}).rename_axis("source").to_parquet("x.parquet")
    assert clumpcli.read_edges("x.parquet").arc_count == 3


def test_a_batch_of_single_layers_names_stack(clump):
    paths = [put(f"{year}.csv", lines("a,b / b,c / c,a")) for year in (2019, 2020)]
    assert "--stack" in clump(*paths, "--jumps", "free").err
    assert [row["layer"] for row in clump(*paths, "--stack", "-s", "layer").rows] == [
        "2019",
        "2020",
    ]


def test_windows_count_contacts_and_sort_in_time():
    text = lines(
        "source,target,time / a,b,2020-12-31 / a,b,2020-10-01 / a,b,2021-01-01T00:30+01:00 / "
        "a,b,2021-01-04"
    )
    assert arcs_of(read(text, window="year")) == {
        ("a", "2020", "b", "2020"): 3,
        ("a", "2021", "b", "2021"): 1,
    }
    assert read(text, window="week").layers == ["2020-09-28", "2020-12-28", "2021-01-04"]
    assert read(lines("source,target,time / a,b,-7 / a,b,12 / a,b,3"), window=2.5).layers == [
        "-7.5",
        "2.5",
        "10",
    ]


def test_layers_from_several_columns():
    text = lines("source,target,Year,Product,A+B / a,b,2020,wine,3")
    assert arcs_of(read(text, columns="layer=Year+Product,weight=A+B")) == {
        ("a", "2020:wine", "b", "2020:wine"): 3
    }


def test_bare_matrices_take_plain_names_and_must_be_of_one_size():
    np.savetxt("six.txt", np.eye(6, k=1))
    np.savetxt("seven.txt", np.eye(7, k=1))
    network = clumpcli.read_edges(
        "six.txt", node_labels=put("names", "u,v,w,x,y,z\n"), transpose=True
    )
    assert ("v", "1", "u", "1") in arcs_of(network)
    with pytest.raises(InputError, match=r"6 nodes and seven\.txt has 7"):
        clumpcli.read_edges(["six.txt", "seven.txt"])


def test_axes_that_differ_in_letter_case_are_not_called_bipartite(clump):
    put("m.csv", ",ADA,BEN,CY\nAda,0,1,1\nBen,1,0,1\nCy,1,1,0\n")
    assert "such as 'ADA' to 'Ada'" in clump("m.csv").err
    assert clustering(clump("m.csv", "--ignore-case")) == 1


@pytest.mark.parametrize("last", ["0", "4"])
def test_a_row_of_a_matrix_with_a_cell_too_many_is_shifted_whatever_it_ends_in(clump, last):
    ran = clump(put("x.csv", lines(f",a,b,c / a,0,1,1 / b,1,7,0,{last} / c,1,1,0")))
    assert ran.code == 2 and "line 3: more cells than the 3 columns" in ran.err
