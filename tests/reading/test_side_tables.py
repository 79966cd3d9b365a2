"""Tables of subjects, node groups and labels open as an edge list would."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import lines, put

import clumpcli
from clumpcli.reading import read_side_table

pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")
PEOPLE = [["id", "group", "age"], ["s1", "ill", "30"], ["s2", "well", "41.5"], ["s3", "ill", ""]]
FRAME = pd.DataFrame(
    {"id": ["s1", "s2", "s3"], "group": ["ill", "well", "ill"], "age": [30, 41.5, np.nan]}
)
WRITERS = {
    "t.csv": lambda frame, path: frame.to_csv(path, index=False, float_format="%g"),
    "t.xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "t.parquet": lambda frame, path: frame.to_parquet(path),
    "t.dta": lambda frame, path: frame.to_stata(path, write_index=False),
    "t.json": lambda frame, path: frame.to_json(path, orient="records"),
    "t.jsonl": lambda frame, path: frame.to_json(path, orient="records", lines=True),
}
CITIES = ["Oslo", "New York", "Rio"]
BRAINS = np.random.default_rng(0).random((10, 7, 7))
GROUPS = ["control", "patient"] * 5


def rows_of(given):
    return read_side_table(given, "subjects").rows


def names_from(labels):
    edges = put("e.csv", lines("source,target / 1,2 / 2,3 / 3,1"))
    ids = clumpcli.read_edges(edges, node_labels=labels).node_ids
    return sorted(ids, key=ids.get)


def compared(groups=GROUPS, by=None, **covariates):
    pd.DataFrame({"group": groups, **covariates}).to_csv("p.tsv", sep="\t", index=False)
    keywords = {"scale": "global", "seed": 1, "permutations": 19, "by": by}
    return clumpcli.compare(BRAINS, "p.tsv", covariates=list(covariates) or None, **keywords)


def notes_of(table):
    return " ".join(table.attrs["notes"])


@pytest.mark.parametrize("path", WRITERS)
def test_every_container_gives_the_same_cells(path):
    WRITERS[path](FRAME, path)
    assert rows_of(path) == rows_of(FRAME) == PEOPLE


@pytest.mark.parametrize("path", WRITERS)
@pytest.mark.parametrize("columns", [{"name": CITIES[::-1], "id": [3, 2, 1]}, {"name": CITIES}])
def test_labels_come_from_every_container(path, columns):
    WRITERS[path](pd.DataFrame(columns), path)
    network = clumpcli.read_edges(np.ones((3, 3)), node_labels=path)
    assert network.node_ids == dict(zip(CITIES, "123", strict=True))


def test_a_compressed_table_opens():
    Path("t.gz").write_bytes(gzip.compress(lines("id,group / s1,ill").encode()))
    assert rows_of("t.gz") == [["id", "group"], ["s1", "ill"]]


def test_each_column_of_a_stata_file_has_its_own_value_labels():
    frame = pd.DataFrame({"group": [1, 2], "visits": [2, 1]})
    frame.to_stata("t.dta", write_index=False, value_labels={"group": {1: "ill", 2: "well"}})
    assert rows_of("t.dta") == [["group", "visits"], ["ill", "2"], ["well", "1"]]


def test_a_data_frame_of_r_opens():
    import rdata

    rdata.write_rds("t.rds", FRAME.astype({"id": object, "group": "category"}))
    assert rows_of("t.rds") == PEOPLE


def test_python_values_keep_the_spelling_that_their_caller_knows():
    frame = pd.DataFrame({"ill": [True, False], "mixed": [2.0, "x"], "dose": np.float32([0.1, 3])})
    assert rows_of(frame)[1:] == [["True", "2", "0.1"], ["False", "x", "3"]]
    assert rows_of(["u", None, ("a", 1)]) == [["group"], ["u"], [""], ["('a', 1)"]]


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("is_padded", [False, True])
@pytest.mark.parametrize(
    "title", ["Participants", "Study participants", "Table 1. Participants, by group"]
)
def test_titles_and_notes_are_not_rows(title, is_padded, delimiter):
    padding = 2 * delimiter * is_padded
    body = [delimiter.join(row) for row in PEOPLE]
    text = "\n".join([title + padding, padding, *body, f"Note: ages are in years{padding}"])
    table = read_side_table(put("t.txt", text), "subjects")
    assert table.rows == PEOPLE and table.lines == [3, 4, 5, 6]


def test_a_title_above_a_sheet_or_above_blanks_is_not_a_row():
    sheet = pd.DataFrame([["Participants", "", ""], ["", "", ""], *PEOPLE])
    sheet.to_excel("t.xlsx", header=False, index=False)
    assert rows_of("t.xlsx") == PEOPLE
    text = lines("Table 1. The participants / id group age / s1 ill 30 / s2 well 41.5")
    assert rows_of(put("t.txt", text)) == PEOPLE[:3]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ('id,note,group / s1,"a / b",u / s2,c,v', "id|note|group / s1|a\nb|u / s2|c|v"),
        ("s1, / s2,u / s3,u", "s1| / s2|u / s3|u"),
        (",group / s1,u / s2,v", "|group / s1|u / s2|v"),
        ('"x" / "1" "u" / "2" "v"', "|x / 1|u / 2|v"),
        ("a\tu\t1,2,3 / b\tv\t4,5,6", "a|u|1,2,3 / b|v|4,5,6"),
        ("dose / 1,5 / 2,5", "dose / 1,5 / 2,5"),
        ("a,u / b,u / Banks of the sulcus,", "a|u / b|u / Banks of the sulcus|"),
        ("s1;1,5 / s2;2,5", "s1|1,5 / s2|2,5"),
        ("system / default mode / visual cortex", "system / default mode / visual cortex"),
        ("Thalamus / Frontal, left / Frontal, right", "Thalamus / Frontal, left / Frontal, right"),
        ("Banks of the sulcus / Pole / Pole", "Banks of the sulcus / Pole / Pole"),
    ],
)
def test_what_only_looks_like_a_title_or_a_delimiter_is_kept(text, rows):
    assert rows_of(put("t.txt", lines(text))) == [row.split("|") for row in rows.split(" / ")]


@pytest.mark.parametrize(
    "text",
    [
        "Names of the nodes / id,name / 1,Oslo / 2,New York / 3,Rio",
        "Cities,, / id,name,size / 1,Oslo,1 / 2,New York,8 / 3,Rio,6",
        "Table 2. Cities / 1\tOslo / 2\tNew York / 3\tRio",
        "Table 2. Cities / id name / 1 Oslo / 2 New York / 3 Rio",
        'id,note,name / 1,"a / b",Oslo / 2,,New York / 3,,Rio',
        "% sym unweighted / 1 Oslo / 2 New York / 3 Rio",
        "# Directed graph / 1 Oslo / 2 New York / 3 Rio",
        "#LAYERS / #ACTORS / 1 Oslo / 2 New York / 3 Rio",
        "%%MatrixMarket names / 1 Oslo / 2 New York / 3 Rio",
        "# name,id / Oslo,1 / New York,2 / Rio,3",
    ],
)
@pytest.mark.parametrize("path", ["names.txt", "names.sif"])
def test_titles_comments_and_endings_do_not_change_a_label_file(text, path):
    assert names_from(put(path, lines(text))) == CITIES


def test_marks_within_names_are_not_delimiters():
    text = lines("1 Ames, A / 2 Bo, B / 3 Coe, C")
    assert names_from(put("n.txt", text)) == ["Ames, A", "Bo, B", "Coe, C"]


def test_labels_beside_a_pandas_index_count_from_0():
    pd.DataFrame({"name": CITIES}).to_csv("n.csv")
    assert clumpcli.read_edges(np.ones((3, 3)), node_labels="n.csv").node_ids["Oslo"] == "1"


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "t.csv: it is empty"),
        (b"Title\nid,group\ns1,u,1\ns2,v\ns3,v\n", "t.csv, line 3: 's1,u,1' does not fit"),
        (b'id,group\ns1,"u\ns2,v\n', "t.csv, line 2: a quote is opened and never closed"),
        (b"$FL2@(#) SPSS", "t.csv: this is an SQLite or SPSS file"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(content, said):
    Path("t.csv").write_bytes(content)
    with pytest.raises(clumpcli.InputError, match=said):
        rows_of("t.csv")


@pytest.mark.parametrize(
    "spell",
    [
        lambda number: f"{1000 * number:,}",
        lambda number: f"{number:,.2f}",
        lambda number: f"{number / 100:.2f}".replace(".", ","),
        lambda number: f"{number}%",
        lambda number: f"{number + 1000:,}",
    ],
)
def test_a_covariate_is_read_as_a_weight_would_be(spell):
    numbers = [1340, 990, 1520, 1100, 870, 1210, 1475, 1005, 930, 1290]
    found = compared(volume=list(map(spell, numbers)))
    assert found.t.tolist() == pytest.approx(compared(volume=numbers).t.tolist())


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        ("990 1,340 1,520 870 905", "line 3: the x '1,340' leaves open which mark"),
        ("1.5 2,5 3 4 5", "line 3: the x '2,5' leaves open which mark"),
        ("5% 6% 0.07 8% 9%", "line 4: the x '0.07' is not in the same unit"),
        ("70 89+ 80 70 80", "line 3: the x '89\\+' is not a number"),
    ],
)
def test_a_doubtful_covariate_stops_the_run_at_its_cell(cells, said):
    cells = cells.split()
    with pytest.raises(clumpcli.InputError, match=said):
        compared(x=[*cells, *cells[:1] * 5])


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        ("f m m f F m f f m F", "the x values 'F', 'f' differ only in letter case"),
        ("f m m f f. m f f m f.", "'f', 'f.' differ only in punctuation"),
        ("34 -99 51 85 29 62 47 20 73 38", "the x -99 may be a code for no value"),
        ("34 999 51 85 29 62 47 20 73 998", "the x 998 or 999 may be a code"),
        ("1 2 2 1 9 1 1 2 2 1", "the x 9 may be a code"),
        ("637 1.316 420 980 1.102 555 760 810 1.240 300", "the point in the x '1.316'"),
        ("1 2 3+ 1 2 3+ 1 1 2 2", "took 'x' as categories, as '3+' is text"),
    ],
)
def test_a_covariate_that_may_be_misread_is_warned_of(cells, said):
    assert said in notes_of(compared(x=cells.split()))


@pytest.mark.parametrize(
    "cells", ["7 8 9 10 11 12 13 9 8 10", "71 99 88 77 93 66 85 90 79 81", "-9 4 -2 0 7 3 -5 1 2 6"]
)
def test_ordinary_numbers_are_not_taken_for_codes(cells):
    assert "code" not in notes_of(compared(x=cells.split()))


def test_a_group_that_is_spelt_in_two_ways_is_warned_of():
    found = compared(["Control", *GROUPS[1:]], by="group=patient,control")
    assert "'Control', 'control' differ only in letter case" in notes_of(found)


@pytest.mark.parametrize(("one", "other"), [("FRONT", "front"), ("01", "1"), ("front", "front.")])
def test_node_groups_that_look_alike_are_warned_of(clump, one, other):
    groups = put("g.csv", lines(f"a,{one} / b,{other} / c,back"))
    ran = clump(put("e.csv", lines("a,b / b,c / c,a")), "--node-groups", groups, "-q")
    assert f"g.csv: the group values '{one}', '{other}' differ only in" in ran.err


def compared_files(names):
    for name, brain in zip(names, BRAINS, strict=True):
        np.save(name, brain)
    people = pd.DataFrame({"id": [f"{number:02}" for number in range(1, 11)], "group": GROUPS})
    return clumpcli.compare([f"{name}.npy" for name in names], people, seed=1, permutations=19)


@pytest.mark.parametrize("start", ["sub-", "scan_", ""])
def test_a_session_s_number_is_not_a_subject_s_id(start):
    names = [f"{start}{number:02}" for number in range(2, 11)]
    with pytest.raises(clumpcli.InputError, match=f"no row for {start}11_ses-01"):
        compared_files([*names, f"{start}11_ses-01"])
    found = compared_files([*names, f"{start}01_ses-02"])
    assert (found.n_a[0], found.n_b[0]) == (5, 5)
