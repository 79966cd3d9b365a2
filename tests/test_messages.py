"""The levels and kinds of messages, and the warnings that must tell a fault from chance."""

import ast
import json
import re
from collections import Counter
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from helpers import clustering, lines, put, read

import clumpcli
from clumpcli.note_kinds import DETAILS, NOTES, WARNINGS, check_kinds
from clumpcli.notes import Note

PACKAGE = Path(clumpcli.__file__).parent
TOPICS = [*NOTES, *DETAILS, *(topic for kind in WARNINGS.values() for topic in kind.topics.split())]
MAKES_A_NOTE = re.compile(r"Note|Check|RowRule|.*([nN]otes|doubts)\.add|self\._(warning|misleads)")


def patterns_of(expression):
    """A regular expression for each text that this may be."""
    match expression:
        case ast.Constant(str(text)):
            return [re.escape(text)]
        case ast.IfExp():
            return patterns_of(expression.body) + patterns_of(expression.orelse)
        case ast.JoinedStr(parts):
            return ["".join([*patterns_of(part), r"\w+"][0] for part in parts)]
    return []


def topics_in_the_code():
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            match node:
                case ast.Call(function, [first, *_]):
                    if MAKES_A_NOTE.fullmatch(ast.unparse(function)):
                        yield from patterns_of(first)
                case ast.Assign([ast.Name("topic")], value):
                    yield from patterns_of(value)


def test_the_table_lists_each_topic_of_the_code_once():
    used = set(topics_in_the_code())
    self_stating = {each for each in used if "/" in each}
    assert {each.split("/")[0].replace("\\", "") for each in self_stating} <= {*WARNINGS, "note"}
    used -= self_stating
    assert [each for each in used if not any(re.fullmatch(each, name) for name in TOPICS)] == []
    assert [name for name in TOPICS if not any(re.fullmatch(each, name) for each in used)] == []
    assert [name for name, count in Counter(TOPICS).items() if count > 1] == []


def test_a_topic_may_state_its_own_kind():
    assert str(Note("layout/heavy-arcs", "some arcs are heavy")) == "some arcs are heavy [layout]"
    assert not Note("note/light-rows", "dropped some rows").is_warning


def test_an_unknown_kind_is_an_error_that_suggests_the_near_ones():
    assert check_kinds("--accept", ["Two_Mode", "[totals]", "totals"]) == ("two-mode", "totals")
    with pytest.raises(clumpcli.InputError, match=r"--accept 'twomode'.*did you mean two-mode"):
        check_kinds("--accept", ["twomode"])


def kinds(text, **options):
    return [note.kind for note in read(text, **options).typed_notes if note.is_warning]


def edge_list(edges, weights=None):
    if weights is None:
        return "source,target\n" + "".join(f"{a},{b}\n" for a, b in edges)
    rows = (f"{a},{b},{weight}\n" for (a, b), weight in zip(edges, weights, strict=True))
    return "source,target,weight\n" + "".join(rows)


pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")
YEAR_AS_NAME = lines("origin,destination,1999 / a,b,1 / b,c,2 / c,a,3")


def test_a_warning_ends_with_its_kind_everywhere(clump):
    ran = clump(put("a.csv", YEAR_AS_NAME), "-q", "--manifest", "m.json", "--report", "r.html")
    assert re.fullmatch(r"warning: .*'1999'.* \[ignored-weights\]\n", ran.err)
    assert ' [ignored-weights]"' in json.dumps(json.loads(Path("m.json").read_text()))
    assert " [ignored-weights]</p>" in Path("r.html").read_text()
    with pytest.warns(clumpcli.InputWarning, match=r" \[ignored-weights\]$"):
        clumpcli.cohesion("a.csv")


def test_a_detail_is_shown_only_on_request(clump):
    put("r.csv", lines("1,.5,.2 / .5,1,.3 / .2,.3,1"))
    detail = "dropped 3 self-loops on the diagonal"
    assert clump("r.csv", "--read-as", "matrix", "--manifest", "m.json").err == ""
    assert detail in Path("m.json").read_text()
    assert detail in clump("r.csv", "--read-as", "matrix", "-v").err
    assert detail in clump("info", "r.csv", "--read-as", "matrix").err
    assert detail in clumpcli.cohesion("r.csv", read_as="matrix").attrs["notes"]
    put("flows.csv", lines("7,.5,.2 / .4,1,.3 / .1,.6,2"))
    assert detail in clump("flows.csv", "--read-as", "matrix").err


def test_ignored_counts_of_zero_are_said_to_be_arcs(clump):
    put("t.csv", lines("from,to,Freq / a,b,1 / b,c,0 / c,a,3 / a,c,0"))
    assert "rows of 0 are arcs too" in clump("t.csv", "-q").err
    assert clump("t.csv", "--columns", "weight=Freq").err == ""


def test_no_reverse_is_a_warning_only_where_chance_would_give_some():
    karate = edge_list(nx.karate_club_graph().edges)
    assert kinds(karate) == ["no-reverse-arcs"]
    assert kinds(karate, directed=True) == kinds(karate, undirected=True) == []
    graphs = (nx.gnm_random_graph(30, 60, seed, directed=True) for seed in range(100))
    assert not any(kinds(edge_list(graph.edges)) for graph in graphs)


def test_the_expected_two_way_pairs_are_those_of_random_networks(monkeypatch):
    from clumpcli.reading.checking import one_way_arcs

    graphs = [nx.gnm_random_graph(200, 1000, seed, directed=True) for seed in range(60)]
    observed = np.mean([nx.reciprocity(graph) * 1000 / 2 for graph in graphs])
    expected = []
    monkeypatch.setattr(one_way_arcs, "_is_none_unlikely", expected.append)
    read(edge_list(nx.gnm_random_graph(200, 1000, 0).edges))
    assert expected == [pytest.approx(observed, rel=0.15)]


def test_a_sparse_list_in_the_order_of_its_labels_gets_a_note(clump):
    ran = clump(put("ring.csv", edge_list(nx.circulant_graph(12, [1]).edges)))
    assert ran.err.startswith("note: no arc has a reverse")


def test_tiny_random_networks_are_seldom_doubted():
    random, doubted = np.random.default_rng(0), 0
    for seed in range(300):
        nodes, is_directed = random.integers(4, 9), bool(seed % 2)
        edges = nx.gnm_random_graph(nodes, random.integers(3, 7), seed, is_directed).edges
        text = edge_list(edges, random.integers(1, 4, len(edges)))
        doubted += bool(kinds(text, undirected=not is_directed))
    assert doubted <= 3


def test_a_star_is_not_two_mode_but_people_at_events_are():
    assert kinds(edge_list(nx.star_graph(30).edges)) == []
    assert kinds(edge_list(nx.davis_southern_women_graph().edges)) == ["two-mode"]
    assert kinds(lines("source,target / ann,e1 / bob,e1 / ann,e2 / cat,e2")) == ["two-mode"]


def test_small_counts_may_add_up_by_chance():
    edges = [*nx.complete_graph("abc").edges, *((node, "d") for node in "abc")]
    assert kinds(edge_list(edges, [1, 1, 1, 2, 2, 2]), undirected=True) == []
    assert kinds(edge_list(edges, [12, 31, 7, 43, 19, 38]), undirected=True) == ["totals"]


def test_one_odd_cell_is_named(clump):
    put("m.csv", lines("0,4,4,4,4 / 4,0,4,4,4 / 4,4,0,4,4 / 4,4,4,0,4 / 4,4,4,0,0"))
    given = "m.csv", "--read-as", "matrix"
    said = clump(*given, "-q").err
    assert re.search(r"'4' to '5' is 4, and back 0.*--symmetrise.*\[nearly-symmetric\]", said)
    assert clump(*given, "--symmetrise", "max").err == clump(*given, "--directed").err == ""


@pytest.mark.parametrize("odd_share, expected", [(0, []), (0.01, ["nearly-symmetric"]), (0.3, [])])
def test_a_large_matrix_with_some_odd_cells(odd_share, expected):
    random = np.random.default_rng(1)
    upper = np.triu(random.uniform(1, 9, (120, 120)), 1)
    matrix = upper + upper.T * (1 + (random.random(upper.shape) < odd_share))
    notes = clumpcli.read_edges(matrix).typed_notes
    assert [note.kind for note in notes if note.is_warning] == expected


@pytest.mark.parametrize("out, back", [("Export", "Import"), ("sold", "bought")])
def test_flows_listed_from_both_ends(clump, out, back):
    flows = [("A", "B", 10), ("B", "C", 10), ("C", "A", 10)]
    rows = [f"2020,{a},{out},{b},{value}\n2020,{b},{back},{a},{value}\n" for a, b, value in flows]
    put("t.csv", "Year,Reporter,Flow,Partner,Value\n" + "".join(rows))
    assert "Year'" not in clump("t.csv").err.partition("suggest")[2]
    flags = "t.csv", "--columns", "source=Reporter,target=Partner"
    said = clump(*flags).err
    assert f"--where 'Flow={out}' [mixed-rows]" in said and "Year" not in said
    ran = clump(*flags, "--where", f"Flow={out}")
    assert (ran.err, clustering(ran)) == ("", 0.5)


def test_two_equal_undirected_layers_are_not_mirror_images():
    rows = [
        f"{a},{b},{tie}\n"
        for tie in ("work", "play")
        for a, b in nx.DiGraph(nx.wheel_graph(5)).edges
    ]
    assert kinds("source,target,tie\n" + "".join(rows)) == []


def test_signs_are_not_suggested_as_layers(clump):
    said = clump(put("g.csv", lines("Gene1,Gene2,Type / a,b,+ / b,c,- / c,a,+"))).err
    assert "--columns 'source=Gene1,target=Gene2'" in said


def test_labels_of_the_ends_are_neither_rivals_nor_layers(clump):
    text = "Source,Destination,Source Label,Target Label / 1,2,a,b / 2,3,b,c / 3,1,c,a / 1,3,a,c"
    ran = clump(put("l.csv", lines(text)))
    assert (ran.code, ran.err) == (0, "")


@pytest.mark.parametrize(
    "flags, is_noted",
    [
        ("--layers light", True),
        ("--layers heavy", False),
        ("--layers light --max-weight 9", False),
        ("--layers light -w barrat --coefficient clustering", False),
        ("--layers light -w binary", False),
    ],
)
def test_the_scale_of_chosen_layers_is_noted_only_if_it_matters(clump, flags, is_noted):
    text = "source,target,layer,weight / a,b,light,1 / b,c,light,4 / c,a,light,2"
    put("w.csv", lines(text + " / a,b,heavy,3 / a,b,heavy,3 / b,c,heavy,1"))
    ran = clump("w.csv", *flags.split())
    assert (ran.code, "--max-weight" in ran.err) == (0, is_noted)


def test_compare_breaks_ties_in_p_by_the_size_of_t(clump):
    random = np.random.default_rng(3)
    names = [f"s{at}.csv" for at in range(8)]
    for at, name in enumerate(names):
        weights = np.triu(random.uniform(0.9, 1, (8, 8)) * (0.4 if at < 4 else 1), 1)
        np.savetxt(name, weights + weights.T, delimiter=",")
    put("who.csv", "file,group\n" + "".join(f"{x},{'ab'[at < 4]}\n" for at, x in enumerate(names)))
    flags = "--subjects who.csv --seed 1 -s node --coefficient clustering --max-weight 1"
    every = clump("compare", *names, *flags.split()).rows
    assert len({row["p"] for row in every}) == 1
    largest = sorted(every, key=lambda row: -abs(float(row["t"])))[:3]
    assert clump("compare", *names, *flags.split(), "--top", 3).rows == largest
