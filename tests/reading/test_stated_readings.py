"""--range, --where and weight=none in every container, and the flags that `clump info` prints."""

import csv
import io
import json
import shlex
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import arcs_of, clustering, lines, put, read

import clumpcli
from clumpcli import InputError
from clumpcli.reading.applying.row_filter import RowFilter

sys.path.append(str(Path(__file__).parent / "guessing"))
from dressed_lists import dress_list
from dressed_matrices import dress_matrix

pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")
TRADE = pd.DataFrame(
    {
        "Year": [2019, 2020, 2020, 2020, 2021, 2020],
        "source": ["a", "a", "b", "c", "c", "d"],
        "target": ["b", "c", "c", "a", "d", "a"],
        "weight": [-1.0, 2.5, 3.0, 4.0, 5.0, np.nan],
        "Flow": ["Import", "Export", "Export", "Re, export", "Export", "Import"],
    }
)
WRITERS = {
    "t.csv": lambda frame, path: frame.to_csv(path, index=False),
    "t.xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "t.parquet": lambda frame, path: frame.to_parquet(path),
    "t.dta": lambda frame, path: frame.astype({"Flow": "category"}).to_stata(
        path, write_index=False
    ),
    "t.json": lambda frame, path: frame.to_json(path, orient="records"),
}
TABLES = [*WRITERS, "DataFrame"]


def saved(container):
    if container == "DataFrame":
        return TRADE
    if container in WRITERS:
        WRITERS[container](TRADE, container)
        return container
    graph = nx.from_pandas_edgelist(TRADE, edge_attr=True, create_using=nx.DiGraph)
    if container == "graph":
        return graph
    nx.write_graphml(graph, container)
    return container


def weights(data, **options):
    network = data if hasattr(data, "pairs") else clumpcli.read_edges(data, **options)
    return {source + target: weight for (source, _, target, _), weight in arcs_of(network).items()}


@pytest.mark.parametrize("container", [*TABLES, "graph", "t.graphml"])
def test_where_and_no_weights_in_every_container(container):
    data = saved(container)
    assert weights(data, where="Flow=Export") == {"ac": 2.5, "bc": 3, "cd": 5}
    assert weights(data, where=["Flow!=Import", "Year=2020"]) == {"ac": 2.5, "bc": 3, "ca": 4}
    assert weights(data, where="Flow=Re, export") == {"ca": 4}
    assert weights(data, where={"Flow": ["Re, export"], "Year": 2020}) == {"ca": 4}
    assert weights(data, where=["weight>2.5", "year<=2020"]) == {"bc": 3, "ca": 4}
    assert weights(data, columns="weight=none") == dict.fromkeys("ab ac bc ca cd da".split(), 1)
    with pytest.raises(InputError, match=r"no column is named 'Flux' among .*'Flow'"):
        weights(data, where="Flux=Export")
    with pytest.raises(InputError, match=r"no row is left.*'Flow' has 'Export', 'Import'"):
        weights(data, where="Flow=export")
    with pytest.raises(InputError, match="'Year' runs from 2019 to 2021"):
        weights(data, where="Year>2021")


@pytest.mark.parametrize("container", TABLES)
def test_range_in_every_container(container):
    data = saved(container)
    assert weights(data, range="B1:C4") == {"ab": 1, "ac": 1, "bc": 1}
    assert weights(data, range="B3:D5") == {"ac": 2.5, "bc": 3, "ca": 4}
    assert weights(data, range="B:E", where="Flow=Export") == {"ac": 2.5, "bc": 3, "cd": 5}
    for empty in "X:Z", "40:50":
        with pytest.raises(InputError, match=r"nothing in --range|nothing in range=|no arcs"):
            weights(data, range=empty)


def test_range_counts_rows_as_a_spreadsheet_does_and_errors_name_lines():
    text = '"Title\nin two lines"\n\n# comment\n'
    text += ',source,target,weight\n"x\ny",a,b,1\n,#b,c,2\n,c,a,bad\n'
    assert weights(read(text, range="B4:D6")) == {"ab": 1, "#bc": 2}
    assert weights(read(text, range="B1:D6", skip_lines=3)) == {"ab": 1, "#bc": 2}
    with pytest.raises(InputError, match="line 9: the weight 'bad'"):
        read(text, range="B4:D7")


def test_nothing_in_a_range_is_dropped():
    text = lines("source,target,weight / a,b,1 / b,c,2 / Total,All,3")
    assert "TotalAll" in weights(read(text, range="A:C")).keys() - weights(read(text)).keys()
    matrix = lines(",a,b,c,Total / a,0,1,2,3 / b,4,0,5,9 / c,6,7,0,13 / Total,10,8,7,25")
    assert "Total" in set(read(matrix, range="1:5").nodes) - set(read(matrix).nodes)
    assert weights(read(matrix, range="A1:D4")) == weights(read(matrix))
    with pytest.raises(InputError, match=r"line 1: .* above the header"):
        read("Our survey\n" + text, range="A:C")


def test_range_and_where_on_arrays():
    array = np.arange(16.0).reshape(4, 4)
    assert weights(array, range="B2:C3") == {"12": 6, "21": 9}
    arcs = np.array([[1, 2, 7], [2, 3, 8], [3, 1, 9]])
    assert weights(arcs, columns="source,target,_", where="3>7") == {"23": 1, "31": 1}
    with pytest.raises(InputError, match="names no column of an array"):
        weights(array, where="1>7")


def test_rows_that_are_left_out_have_no_say():
    text = lines("a;b;1.5;old / a;c;oops;old / a;b;2,5;new / x;y;z;old;more / b;c;1;new")
    network = read(text, where="4=new", columns="source,target,weight,_")
    assert weights(network) == {"ab": 2.5, "bc": 1}
    assert network.reading["rows"] == 5 and network.reading["bad_rows"] == 0
    with pytest.raises(InputError, match="line 2: the weight 'oops'"):
        read(text, where="4=old", columns="source,target,weight,_")


def test_where_compares_numbers_by_the_decimal_mark_of_their_column():
    text = lines("source;target;p / a;b;0,5 / b;c;1,500 / c;a;7 / a;d;soon")
    with pytest.warns(clumpcli.InputWarning, match="1 row without a number.*'soon' in line 5"):
        assert weights(clumpcli.read_edges(put("p.csv", text), where="p<2")) == {"ab": 1, "bc": 1}


def test_a_name_in_where_shows_the_header():
    text = lines("A,B,Flow / a,b,E / b,a,I")
    assert weights(read(text, where="Flow!=I", columns="source,target,_")) == {"ab": 1}


def test_a_comma_that_could_mean_two_things_needs_quotes():
    text = lines('source,target,k / a,b,"x, y" / b,c,x')
    with pytest.raises(InputError, match="double quotes"):
        read(text, where="k=x, y")
    assert weights(read(text, where='k="x, y"')) == {"ab": 1}


def test_where_picks_one_of_the_matrices_in_a_table():
    rows = "Year,,a,b,c / 1,a,0,1,2 / 1,b,3,0,0 / 1,c,0,4,0 / 2,a,0,5,0 / 2,b,0,0,6 / 2,c,7,0,0"
    assert weights(read(lines(rows), where="Year=2")) == {"ab": 5, "bc": 6, "ca": 7}


@pytest.mark.parametrize("container", ["t.csv", "t.parquet"])
def test_the_checks_see_the_rows_that_are_kept_however_late(container):
    rows = np.arange(25_000)
    frame = pd.DataFrame({"source": rows % 97, "target": rows % 89, "Tonnes": rows % 71 / 4})
    WRITERS[container](frame.assign(Year=rows // 1000), container)
    notes = " ".join(clumpcli.read_edges(container, where="Year=24").notes)
    assert "'Tonnes'" in notes and "'Year'" not in notes


def test_stored_dates_and_booleans_are_compared_as_people_write_them():
    days = pd.to_datetime(["2020-01-01", "2020-01-02", "2020-01-01"])
    frame = pd.DataFrame({"source": [*"abc"], "target": [*"bca"], "on": days, "ok": [1, 1, 0]})
    assert weights(frame.astype({"ok": bool}), where=["on=2020-01-01", "ok=TRUE"]) == {"ab": 1}


def test_where_tests_the_attributes_of_a_multinet_file():
    text = "#EDGE ATTRIBUTES / w,numeric / kind,string / #EDGES / a,b,L,2,x / b,c,L,3,y / c,a,L,4,x"
    assert weights(read(lines(text), "n.mpx", where=["kind=x", "w>2"])) == {"ac": 4, "ca": 4}


def test_range_on_lists_of_neighbours():
    text = lines("age,name,friends / 12,a,b,c / 13,b,c")
    assert weights(read(text, read_as="neighbours", range="B2:Z")) == {"ab": 1, "ac": 1, "bc": 1}


def test_a_long_file_is_filtered_in_bulk(monkeypatch):
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.integers(1, 500, (30_000, 3)), columns=["source", "target", "w"])
    frame["year"] = np.arange(len(frame)) // 1000
    frame["w"] = frame["w"].astype(object).where(frame["year"] >= 25, "bad")
    frame.to_csv("long.csv", index=False)
    expected = arcs_of(clumpcli.read_edges(frame[frame["year"] >= 25].iloc[:, :3]))
    monkeypatch.delattr(RowFilter, "piece")
    assert arcs_of(clumpcli.read_edges("long.csv", where="year>=25")) == expected


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.csv", ",1,2,3 / 1,0,-2,0 / 2,0,0,0.5 / 3,7,0,0"),
        ("words.txt", "1 2 high / 2 3 low / 3 1 low / 1 1 low"),
        ("p.net", "*Vertices 3 / *Arcs / 1 2 -2 / 2 3 0 / 3 1 7"),
        ("m.dl", "DL n=3 / data: / 0 -2 0 / 0 0 5 / 7 0 0"),
        ("trade.csv", "Exporter,Importer,Tonnes / 1,2,4 / 2,3,0 / 3,1,9 / 1,1,5"),
    ],
)
def test_no_weights(name, text):
    network = read(lines(text), name, columns="weight=none")
    assert weights(network) == {"12": 1, "23": 1, "31": 1} and not network.weighted
    assert not [note for note in network.typed_notes if note.is_warning]


def test_a_column_named_none_wins():
    network = read(lines("source,target,weight,none / a,b,1,7"), columns="weight=none")
    assert weights(network) == {"ab": 7}


@pytest.mark.parametrize(
    ("text", "flags", "expected"),
    [
        ('a b 1 / b c 1 "see p. 4" / a c 1 / c d 1 / d a 1', "--range A:C", 0.375),
        ("source,target,weight / a,b,nan / b,c,nan / c,a,nan", "--columns weight=none", 0.5),
        (
            ",a,b,c,,,a,b,c / a,0,1,1,,a,0,2,2 / b,1,0,1,,b,2,0,2 / c,1,1,0,,c,2,2,0",
            "--range A:D",
            1,
        ),
        ("source,target / a,b / b, / c, / d, / b,c / c,a", "--skip-bad-rows", 0.5),
    ],
)
def test_the_advice_of_an_error_works(clump, text, flags, expected):
    path = put("odd.txt", lines(text))
    assert flags in clump(path).err
    assert clustering(clump(path, *flags.split())) == pytest.approx(expected)


def pasted(clump, *arguments, given=()):
    """What `clump info` says under its own flags, once they are shown to give the same arcs."""
    (before,) = json.loads(clump("info", *arguments, *given, "--format", "json").out)
    flags = shlex.split(before["flags"])
    assert clump("edges", *arguments, *flags).out == clump("edges", *arguments, *given).out != ""
    return json.loads(clump("info", *arguments, *flags, "--format", "json").out)[0]


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("dress", [dress_list, dress_matrix])
def test_pasted_flags_give_the_same_network_and_leave_no_guess(clump, dress, seed):
    text, options, *_ = dress(np.random.default_rng(seed))
    path = put("dressed.csv", text)
    try:
        first = clumpcli.info(path, **options)
    except InputError as error:
        pytest.skip(f"it is refused: {error}")
    flags = shlex.split(first["flags"])
    (again,) = json.loads(clump("info", path, *flags, "--format", "json").out)
    arcs = pd.read_csv(io.StringIO(clump("edges", path, *flags).out), dtype=str, na_filter=False)
    found = {tuple(row[:4]): float(row[4]) for row in arcs.itertuples(index=False)}
    assert found == arcs_of(clumpcli.read_edges(path, **options))
    assert again["guessed"] == (
        ["shape"] if "totals" in first["cells"] and "matrix" in first["shape"] else []
    )
    assert again["flags"] == first["flags"]


@pytest.mark.parametrize(
    "name", ["my w", "it's", 'a "b"', "x,y", "x=y", "x+y", "-x", "x\ny", "$HOME"]
)
def test_odd_names_of_columns_survive(clump, name):
    with open("odd.csv", "w", newline="") as file:
        csv.writer(file).writerows([[name, "other", "weight"], ["a", "b", 2], ["b", "c", 3]])
    again = pasted(clump, "odd.csv", given=["--missing=-9", "--where", "weight>2"])
    assert again["guessed"] == [] and again["arcs"] == 1


def test_flags_are_the_last_column_and_a_line_and_are_in_the_methods(clump):
    given = ["--range", "A:E", "--where", "Year>=2020", "--columns", "weight=none"]
    path = saved("t.csv")
    header, row = csv.reader(io.StringIO(clump("info", path, *given, "--format", "csv").out))
    flags = pasted(clump, path, given=given)["flags"]
    assert header[-1] == "flags" and row[-1].lstrip("'") == flags
    assert "source=source,target=target,weight=none --range A:E --where 'Year>=2020'" in flags
    assert f"\nflags  {flags}\n" in clump("info", path, *given).out
    methods = " ".join(clump("cite", path, *given).out.split())
    assert all(words in methods for words in ("cells A:E", "Year>=2020", "weights in the data"))


def test_a_stack_splits_its_labels():
    files = [put(f"{year}.csv", lines("source,target / a_x,b_x / b_x,a_y")) for year in "pq"]
    assert set(arcs_of(clumpcli.read_edges(files, split_labels="{node}_{layer}"))) == {
        arc
        for at in "pq"
        for arc in [("a", f"{at}:x", "b", f"{at}:x"), ("b", f"{at}:x", "a", f"{at}:y")]
    }


@pytest.mark.parametrize(
    "labels", ["1 Work / 2 Home", "Work / Home", "p Work / q Home", "q.csv Home / p.csv Work"]
)
def test_a_stack_takes_layer_labels_and_its_notes_use_them(labels):
    files = [put("p.csv", lines("source,target / a,b / A,b")), put("q.csv", "source,target\nb,c\n")]
    network = clumpcli.read_edges(files, layer_labels=put("names.txt", lines(labels)))
    assert ("b", "Home", "c", "Home") in arcs_of(network)
    assert any(note.startswith("'Work': kept apart") for note in network.notes)


def test_layer_labels_name_the_layers_within_stacked_files():
    files = [put(f"{at}.csv", lines("layer,source,target / 1,a,b / 2,b,c")) for at in "pq"]
    network = clumpcli.read_edges(files, layer_labels=put("names.txt", lines("1 Work / 2 Home")))
    assert sorted(network.layers) == ["p:Home", "p:Work", "q:Home", "q:Work"]
