"""Every row and column of a matrix gets a role, and what has none stops the run."""

import numpy as np
import pandas as pd
import pytest
from dressed_matrices import dress_matrix
from helpers import arcs_of, clustering, every_field, lines, put, read

import clumpcli
from clumpcli import InputError
from clumpcli.reading.guessing.matrices import matrix_layouts

pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")
M = ",A,B,C / A,,5,1 / B,2,,4 / C,3,7,"
VALUE_OF_M = 0.45337
CORRELATIONS = (
    "1,0.61,0.52,0.43,0.34,0.25 / 0.61,1,0.71,NA,0.53,0.44 / 0.52,0.71,1,0.81,0.72,0.63 / "
    "0.43,NA,0.81,1,0.91,0.82 / 0.34,0.53,0.72,0.91,1,0.15 / 0.25,0.44,0.63,0.82,0.15,1"
)


@pytest.mark.slow
def test_a_dressed_matrix_comes_back_or_is_refused():
    refused = 0
    for seed in range(300):
        text, options, arcs, description = dress_matrix(np.random.default_rng(seed))
        try:
            assert arcs_of(read(text, **options)) == arcs, description
        except InputError:
            refused += 1
    assert refused < 15


@pytest.mark.parametrize(
    ("text", "arguments", "said"),
    [
        (M, "", ""),
        (",A,B,C,Movers / A,,5,1,6 / B,2,,4,6 / C,3,7,,10 / Movers,5,12,5,", "", "totals"),
        (",All,A,B,C / All,22,5,12,5 / A,6,,5,1 / B,6,2,,4 / C,10,3,7,", "", "totals"),
        (",A,B,C,Out,Net / A,,5,1,6,-1 / B,2,,4,6,6 / C,3,7,,10,-5", "", "'Out', 'Net'"),
        (",A,B,C, / A,,5,1,6 / B,2,,4,6 / C,3,7,,10 / ,5,12,5,22", "", "totals"),
        ('"","V1","V2","V3" / "1",0,5,1 / "2",2,0,4 / "3",3,7,0', "", "'V1' to '1'"),
        (",a,b,c / A,,5,1 / B,2,,4 / C,3,7,", "", "'a' to 'A'"),
        (",,1,2,4 / 1,Ada,0,5,1 / 2,Ben,2,0,4 / 4,Cleo,3,7,0", "", ""),
        ("V1,V2,V3 / 0,5,1 / 2,0,4 / 3,7,0", "", ""),
        (",A,B,C / 1,0,5,1 / 2,2,0,4 / 3,3,7,0", "", "by position"),
        ("Origin,Destination / Year,2020 / " + M, "", "skipped 2 lines"),
        ("Some words of a title / " * 12 + M, "", "skipped 12 lines"),
        (",A,B,C / A (1),,5,1 / B (2),2,,4 / C (3),3,7,", "", "matched the columns"),
        (",A,Bergcn,C / A,,5,1 / Bergen,2,,4 / C,3,7,", "", "warning: read the row 'Bergen' and"),
        (",A,B,C / A,,5,1 / ,A,B,C / B,2,,4 / C,3,7, / Source: Smith,2020", "", "skipped 2"),
        (",weight,weight,weight / target,A,B,C / source,,, / A,,5,1 / B,2,,4 / C,3,7,", "", ""),
        (
            ",A,,B,,C, / ,n,se,n,se,n,se / A,,,5,9,1,9 / B,2,9,,,4,9 / C,3,9,7,9,,",
            "",
            "ignored 'se'",
        ),
        ("3 / 0,5,1 / 2,0,4 / 3,7,0", "--skip-lines 1 --read-as matrix", ""),
        (",x,y,z / A,,5,1 / B,2,,4 / C,3,7,", "--read-as matrix", "by position"),
        (",A,B,C / A,ns,5,1 / B,2,ns,4 / C,3,7,ns", "--missing ns", ""),
    ],
)
def test_one_matrix_in_many_dresses(clump, text, arguments, said):
    ran = clump(put("m.csv", lines(text)), *arguments.split())
    assert clustering(ran) == pytest.approx(VALUE_OF_M, abs=1e-5)
    assert said in ran.err
    assert sum(row["scale"] == "node" for row in ran.rows) == 3


@pytest.mark.parametrize("mark", ["NA", "-", "#N/A", "#NUM!", "X", "ns"])
def test_a_mark_in_a_bare_symmetric_matrix_costs_it_no_node(clump, mark):
    ran = clump(put("m.csv", lines(CORRELATIONS.replace("NA", mark))), "--undirected")
    if ran.code:
        assert f"--missing '{mark}'" in ran.err
        ran = clump("m.csv", "--undirected", "--missing", mark)
    assert clustering(ran) == pytest.approx(0.519, abs=5e-4)


def test_a_ragged_upper_triangle(clump):
    text = "0 1 1 0 0 1 / 0 1 0 0 0 / 0 1 0 0 / 0 1 1 / 0 1 / 0"
    assert clustering(clump(put("m.txt", lines(text)), "--undirected")) == pytest.approx(3 / 7)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (",A,B,C / A,,5,1 / ,C,A,B / B,4,2, / C,,3,7", "line 3: this row names the columns again"),
        ("6 / " + CORRELATIONS, "--skip-lines 1"),
        ("1 1 0 0 1 / 2 0 0 0 / 1 0 0 / 1 1 / 3", "lack its diagonal"),
        (",x,y,z / A,,5,1 / B,2,,4 / C,3,7,", "--read-as matrix"),
    ],
)
def test_what_cannot_be_explained_stops_the_run(text, said):
    with pytest.raises(InputError) as refusal:
        read(lines(text))
    assert said in str(refusal.value).replace("skip_lines=", "--skip-lines ").replace(
        'read_as="matrix"', "--read-as matrix"
    )


def test_a_total_that_does_not_add_up_stays_with_a_warning(clump):
    ran = clump(put("m.csv", lines(",A,B,Total / A,,5,1 / B,2,,4 / Total,3,7,")))
    assert clustering(ran) == pytest.approx(VALUE_OF_M, abs=1e-5)
    assert "--drop-nodes 'Total'" in ran.err


def test_a_frame_loses_its_totals_too():
    frame = pd.DataFrame([[0, 5, 1], [2, 0, 4], [3, 7, 0]], list("ABC"), list("ABC"))
    frame["Movers"] = frame.sum(axis=1)
    frame.loc["Movers"] = frame.sum()
    assert clumpcli.read_edges(frame).nodes == ["A", "B", "C"]


def test_every_cell_is_counted():
    text = "Flows / ,A,B,C,Total / A,-,5,1,6 / B,2,,NA,2 / C,3,7,0,10 / Total,5,12,1,18"
    assert read(lines(text)).reading["cells"] == {
        "titles and notes": 1,
        "names": 8,
        "weights": 6,
        "missing": 3,
        "totals": 7,
    }


def test_skip_lines_counts_every_line_of_any_table():
    text = "junk\n\n" * 200 + "source,target\na,b\nb,c\n"
    assert read(text, skip_lines=400).arc_count == 2


def test_a_total_in_the_millions_settles_what_a_comma_means():
    text = ',a,b,c,Total / a,,"600,000","500,000","1,100,000" / b,"2,000",,0,"2,000" / c,0,1,,1'
    assert arcs_of(read(lines(text)))["a", "1", "b", "1"] == 600_000


def test_a_ragged_list_of_neighbours_names_its_flag(clump):
    ran = clump(put("friends.txt", lines("1 2 3 4 5 / 2 1 3 4 / 3 1 2 / 4 1 2 / 5 1")))
    assert ran.code == 2 and "--read-as neighbours" in ran.err


CONTAINERS = {
    "m.parquet": lambda frame, name: frame.to_parquet(name),
    "m.json": lambda frame, name: frame.to_json(name, orient="records"),
    "m.dta": lambda frame, name: frame.to_stata(name, write_index=False),
    "m.xlsx": lambda frame, name: frame.to_excel(name, index=False),
}


@pytest.mark.parametrize("options", [{}, {"decimal": ","}])
@pytest.mark.parametrize("container", ["frame", *CONTAINERS])
def test_a_matrix_with_its_names_in_a_column_opens_from_any_container(container, options):
    text = "name,A,B,C,Total / A,0,5,1.125,6.125 / B,2,0,4,6 / C,3,7,0,10"
    expected = read(lines(text), "m.csv")
    data = pd.read_csv("m.csv")
    if container in CONTAINERS:
        CONTAINERS[container](data, container)
        data = container
    network = clumpcli.read_edges(data, **options)
    assert arcs_of(network) == arcs_of(expected)
    assert network.notes == expected.notes


def test_a_small_square_that_is_read_as_arcs_says_so(clump):
    text = lines("1,2,5 / 2,3,4 / 3,1,7")
    pd.read_csv(put("m.csv", text), header=None).to_excel("m.xlsx", header=False, index=False)
    for name in "m.csv", "m.xlsx":
        assert "read these 3 x 3 numbers as a list of arcs" in clump(name).err


def random_matrix(random):
    size = random.integers(6, 40)
    matrix = random.choice([random.random, lambda shape: random.normal(size=shape)])((size, size))

    def inner():
        return matrix[1:, 1:]

    def sums(axis):
        return inner().sum(axis, keepdims=True)

    changes = {
        "correlations": lambda: np.corrcoef(random.normal(size=(size, 60))),
        "symmetric": lambda: matrix + matrix.T,
        "sparse": lambda: np.where(random.random(matrix.shape) < 0.4, matrix, 0),
        "counts": lambda: np.rint(np.abs(matrix) * 4),
        "no diagonal": lambda: matrix - np.diag(matrix.diagonal()),
        "triangle": lambda: np.triu(matrix),
        "codes": lambda: np.vstack([np.full(size, 99), matrix[1:]]),
        "column of sums": lambda: np.column_stack([matrix[:, :-1], matrix[:, :-1].sum(axis=1)]),
        "margins": lambda: np.block([[inner(), sums(1)], [sums(0), sums(None)]]),
        "row of sums": lambda: np.vstack([matrix[:-1], matrix[:-1].sum(axis=0)]),
        "ids": lambda: np.block([[np.arange(size)], [np.arange(1, size)[:, None], matrix[1:, 1:]]]),
    }
    for place, change in enumerate(changes.values()):
        if random.random() < (0.3 if place < 5 else 0.1):
            matrix = change()
    return matrix[::-1, ::-1] if random.random() < 0.3 else matrix


def spoil_cells(name, delimiter, random):
    """Put text that has only the characters of numbers in a cell, a row or a column."""
    cells = np.loadtxt(name, object, delimiter=delimiter)
    at = random.choice([0, 1, len(cells) // 2, -1])
    where = [(at, at), (at, 2), (at, slice(None)), (slice(1, None), at)][random.integers(4)]
    words = ["-", "e", "1.234.567", "2020-01-31", "nan", "inf", "1e999", "1e-999", "1e-310"]
    zeros = ["-0.000", "0e-5", "+0", "0." + "0" * 330 + "1"]
    cells[where] = str(random.choice([*words, *zeros, "1.234", "1"]))
    np.savetxt(name, cells, "%s", delimiter)


def test_a_plain_square_is_read_as_it_would_be_after_the_whole_search(monkeypatch):
    def outcome(seed):
        random = np.random.default_rng(seed)
        style = random.choice(["%.4f", "%.3f", "%g", "%d", "%.18e"]), random.choice([*" ,\t"])
        np.savetxt("m.txt", random_matrix(random), *style, newline=random.choice(["\n", "\r\n"]))
        if seed % 2 == 0:
            spoil_cells("m.txt", style[1], random)
        flags = [{}, {"undirected": True}, {"read_as": "matrix"}, {"missing": "99"}]
        flags += [{"decimal": "."}, {"decimal": ","}]
        negative = str(random.choice(["error", "drop", "signed"]))
        try:
            return every_field(
                clumpcli.read_edges("m.txt", negative=negative, **random.choice(flags))
            )
        except InputError as error:
            return str(error)

    expected = list(map(outcome, range(300)))
    monkeypatch.setattr(matrix_layouts, "_plain_square", lambda _: None)
    assert list(map(outcome, range(300))) == expected
