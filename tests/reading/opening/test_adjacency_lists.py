"""Lists of neighbours, LGL and networkx's multi-line adjacency lists."""

import networkx as nx
import pytest
from helpers import arcs_of, lines, read

from clumpcli import InputError, InputWarning, read_edges
from clumpcli.reading.opening.formats.signs import looks_like_neighbours

TRIANGLE = {"ab": 1, "ac": 1, "bc": 1}


def pairs(text, name="x.txt", **options):
    arcs = arcs_of(read(lines(text), name, **options))
    return {source + target: weight for (source, _, target, _), weight in arcs.items()}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("a b c / b c / c", {}),
        ("a,b,c / b,c, / c,,", {}),
        ('"a";"b";"c" / b;c', {}),
        ("a: b, c / b: c / c:", {}),
        ("a\tb,c / b\tc", {}),
        ("# about it / % more / a b c # the hub / b c", {}),
        ("% sym / a b c #hub / b c", {"comments": True}),
        ("My friends, by name / in 2020 / a b c / b c", {"skip_lines": 2}),
        ("a~b~c / b~c", {"delimiter": "~"}),
        ("name,first,second / a,b,c / b,c,NA", {"header": True, "missing": "NA"}),
    ],
)
def test_the_ways_to_write_neighbours(text, options):
    assert pairs(text, read_as="neighbours", **options) == TRIANGLE


def test_names_may_hold_blanks_bars_and_hashes():
    assert set(pairs("a x,b y,c / b y,c", read_as="neighbours")) == {"a xb y", "a xc", "b yc"}
    assert set(pairs("p|a p|b / p|b p|a", read_as="neighbours")) == {"p|ap|b", "p|bp|a"}
    assert set(pairs("#a #b / #b #a", read_as="neighbours", comments=False)) == {"#a#b", "#b#a"}


def test_a_lone_node_is_declared():
    assert read("a b\nz\n", read_as="neighbours", isolated=True).nodes == ["a", "b", "z"]


@pytest.mark.parametrize(
    ("text", "warning"),
    [("name,first,second / a,b,c / b,c", "header=True skips"), ("a b NA / b a NA", "missing=")],
)
def test_a_header_or_padding_gets_a_warning(text, warning):
    with pytest.warns(InputWarning, match=warning):
        pairs(text, read_as="neighbours")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a b / b #c", "line 2: '#c' may be a node or a comment"),
        ("a: [b, c] / b: [c]", "line 1: .* is part of a list"),
        ("a,b / ,a,b", "line 2: the source is missing"),
        ("# nothing", "no arcs"),
        ("*Vertices 2 / *Arcs / 1 2", "has no lists of neighbours"),
    ],
)
def test_bad_lists_of_neighbours(text, cause):
    with pytest.raises(InputError, match=cause):
        pairs(text, read_as="neighbours")


def test_the_flag_is_named_where_the_file_suggests_it():
    nx.write_adjlist(nx.karate_club_graph(), "karate.txt")
    with pytest.raises(InputError, match='read_as="neighbours"'):
        read_edges("karate.txt")
    for text in "1 2 3 / 2 1 3 / 3 1 2", "1 2 3 4 / 2 3":
        with pytest.raises(InputError, match='read_as="neighbours"'):
            pairs(text, "x.adjlist")
    assert pairs("a b 2 / b c 3 / c a 4", "x.adjlist") == {"ab": 2, "bc": 3, "ca": 4}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 2 3 / 2 3 / 3", True),
        ("a b c d / b a / c a d / d a c", True),
        ("1 10 / 2 11 12 13 / 3 / 4 14 15 / 5 16 17 18 19 20", True),
        ("1 2 3 / 2 3 1 / 3 1 2", False),
        ("a b / b c 2 / c a", False),
        ("1 2 / 1 3 2 / 2 3", False),
        ("0 1 1 0 / 0 1 0 / 0 1 / 0", False),
        ("11 12 13 14 15 / 16 17 18 19 / 20 21 22 / 23 24 / 25", False),
        ("Title / from to / a b / b c / c a", False),
    ],
)
def test_judging_a_sample(text, expected):
    assert looks_like_neighbours([row.split() for row in text.split(" / ")]) is expected


@pytest.mark.parametrize(
    "text",
    [
        "# a / b 1 / c 1 / # b / c 1",
        "# a / b / c / # b / c / # z",
        "a 2 / b {} / c {} / b 1 / c {} / c 0",
        "# made up / a,2 / b,{'weight': 1} / c,{'weight': 1} / b,1 / c,{'weight': 1}",
        "a 2 / b 1 / c 1 / b 1 / c 1",
        "a 2 / b / c / b 1 / c",
    ],
)
def test_lists_over_several_lines(text):
    assert pairs(text) == TRIANGLE


def test_lgl_of_whole_numbers_needs_its_suffix():
    text = "# 1 / 2 5 / 3 6 / # 2 / 3 7"
    with pytest.raises(InputError, match="may be LGL"):
        pairs(text)
    assert pairs(text, "x.lgl") == {"12": 5, "13": 6, "23": 7}
    assert pairs(text, read_as="edges") == {"25": 1, "36": 1, "37": 1}


@pytest.mark.parametrize(
    "text",
    [
        "# edges / 1 2 / 2 3 / 3 1",
        "# first / 1 2 / # second / 2 3 / 3 1",
        "# 1 / 1 2 / # 2 / 2 3 / 3 1",
        "# first / 1,2 / # second / 2,3 / 3,1",
        "1 2 / 2 3 / 3 1",
    ],
)
def test_edge_lists_that_resemble_them_stay_edge_lists(text):
    assert pairs(text) == {"12": 1, "23": 1, "31": 1}


@pytest.mark.parametrize(
    ("text", "name", "cause"),
    [
        ("a 3 / b {} / c {}", "x.txt", "ends 1 neighbour short"),
        ("a 2 / b {} / b 1 / c {}", "x.txt", "line 3: 'b 1' stands where"),
        ("b 1 / # a / b 1", "x.lgl", "line 1: 'b 1' is not a neighbour"),
        ("# a / b 1 / # b c / a", "x.lgl", "line 3: '# b c' does not name one node"),
    ],
)
def test_bad_lists_over_several_lines(text, name, cause):
    with pytest.raises(InputError, match=cause):
        pairs(text, name)
