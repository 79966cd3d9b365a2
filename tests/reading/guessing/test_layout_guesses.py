"""A layout is the same with and without the shortcut for plain headers, and in every container."""

import random
import warnings

import pandas as pd
import pytest
from helpers import arcs_of, put

import clumpcli
from clumpcli import InputError
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading import Source, read_network
from clumpcli.reading.opening import files
from clumpcli.reading.opening.text.plain_header import plain_header

ENDS = [("source", "target"), ("From", "To"), ("node1", "node2"), ("u", "v"), ("ego", "alter")]
LABELS = [
    ["a", "b", "c", "d", "e"],
    ["1", "2", "3", "4", "5"],
    ["New York", "Los Angeles", "Lima", "La Paz"],
    ["a|b", "c;d", "e,f", "#g", "h"],
    ["source", "target", "From", "To", "u", "v", "weight", "a"],
]
FURTHER_COLUMNS = {
    "weight": ["1", "2.5", "0", "40"],
    "value": ["0", "0", "0", "3"],
    "w": ["1,5", "2", ""],
    "amount": ["10", "25.5", "300"],
    "layer": ["x", "y"],
    "kind": ["road", "rail"],
    "type": ["Directed", "Undirected", "other", ""],
    "date": ["2020-01-05", "2021-03-04"],
    "src": ["survey", ""],
    "id": ["7", "8", "9"],
    "tags": ["1|2|3|4|5|6|7"],
    "": ["0", "1"],
}
ODD_LINES = [
    "",
    "# a comment",
    "Note: the data are from a survey",
    "lone",
    "*Vertices 3",
    "a b c d e f",
]
FLAGS = [{"header": True}, {"skip_bad_rows": True}, {"comments": False}, {"read_as": "edges"}]


def random_list(seed):
    """Return the text of an edge list with a header, and some flags for it."""
    chance = random.Random(seed)
    ends, labels, delimiter = chance.choice(ENDS), chance.choice(LABELS), chance.choice(",,\t;| ")
    further = chance.sample(list(FURTHER_COLUMNS), chance.randrange(4))
    columns = [*((end, labels) for end in ends), *((n, FURTHER_COLUMNS[n]) for n in further)]
    if chance.random() < 0.3:
        chance.shuffle(columns)
    names = [name for name, _ in columns]
    count = chance.choice([1, 2, 3, 5, 12, 40])
    rows = [names, *([chance.choice(cells) for _, cells in columns] for _ in range(count))]
    if chance.random() < 0.2:
        rows.append(["Total", "All", *["10"] * len(further)])
    lines = [delimiter.join(f'"{c}"' if delimiter in c else c for c in row) for row in rows]
    for _ in range(chance.choice([0, 0, 0, 1, 3])):
        lines.insert(chance.randint(1, len(lines)), chance.choice(ODD_LINES))

    flags = dict(chance.choice(FLAGS)) if chance.random() < 0.4 else {}
    roles = dict(zip(ends, ("source", "target"), strict=True))
    if (draw := chance.random()) < 0.3:
        flags["columns"] = f"source={ends[0]},target={ends[1]}"
    elif draw < 0.45:
        flags["columns"] = ",".join(roles.get(name, "_") for name in names)
    return chance.choice(["\n", "\r\n"]).join([*lines, ""]), flags


def outcome(path, flags):
    """Return all that a user learns from reading a file."""
    try:
        network = read_network(Source(str(path)), ReadOptions(**flags))
    except InputError as error:
        return str(error)
    return arcs_of(network), network.reading, list(network.typed_notes)


@pytest.mark.parametrize("first_seed", range(0, 600, 200))
def test_the_shortcut_for_plain_headers_changes_nothing(first_seed, monkeypatch):
    shortcuts = 0
    for seed in range(first_seed, first_seed + 200):
        text, flags = random_list(seed)
        if plain_header(text.replace("\r", ""), ReadOptions(**flags)) is None:
            continue
        shortcuts += 1
        path = put("edges.csv", text)
        with monkeypatch.context() as patch:
            patch.setattr(files, "plain_header", lambda *_: None)
            guessed = outcome(path, flags)
        assert outcome(path, flags) == guessed, (text, flags)
    assert shortcuts > 40


def test_a_spare_column_and_named_roles_keep_a_header_plain():
    options = ReadOptions(columns="source=a,target=b,weight=w")
    header = plain_header("a\tb\tw\tnote\nNew York\tLima\t2\tby air\n", options)
    assert header == ("\t", ("a", "b", "w", "note"))


def test_files_that_share_a_header_get_their_own_advice():
    header = "source,target,extra\n"
    contents = {"unused-weights": "a,b,1.5\nb,a,2.5\n", "unused-layers": "a,b,road\nb,a,rail\n"}
    for kind, rows in contents.items():
        *_, notes = outcome(put("edges.csv", header + rows), {})
        assert [note.topic for note in notes] == [kind]


def as_parquet(frame):
    frame.to_parquet("table.parquet")
    return "table.parquet"


def as_json_rows(frame):
    return put("table.json", frame.to_json(orient="records"))


@pytest.mark.parametrize("container", [as_parquet, as_json_rows, lambda frame: frame])
@pytest.mark.parametrize("nodes", [["Ada", "Ben", "Cy", "Di"], ["u", "v", "w", "x"]])
def test_a_matrix_with_its_names_in_a_column_reads_as_in_csv(container, nodes):
    frame = pd.DataFrame([[0, 1, 2, 0], [3, 0, 4, 0], [5, 0, 0, 6], [0, 7, 0, 0]], columns=nodes)
    frame.insert(0, "name", nodes)
    with warnings.catch_warnings(action="error"):
        expected = arcs_of(clumpcli.read_edges(put("table.csv", frame.to_csv(index=False))))
        assert arcs_of(clumpcli.read_edges(container(frame))) == expected
    assert expected[nodes[3], "1", nodes[1], "1"] == 7


def test_a_narrow_square_of_numbered_columns_is_a_list_of_arcs():
    frame = pd.DataFrame([[1, 2, 5], [2, 3, 6], [3, 1, 7]], columns=["0", "1", "2"])
    arcs = arcs_of(clumpcli.read_edges(as_parquet(frame)))
    assert arcs == {("1", "1", "2", "1"): 5, ("2", "1", "3", "1"): 6, ("3", "1", "1", "1"): 7}
