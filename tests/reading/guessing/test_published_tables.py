"""Habits of published tables that once gave a wrong network without a word."""

import json
import shlex

import pytest
from helpers import arcs_of, lines, put, read

from clumpcli import InputError, InputWarning
from clumpcli.reading.cells.weights import BLANK_CELLS

pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")
RING = "1 2 / 2 3 / 3 4 / 4 5 / 5 1 / 1 3"


def weights_of(network):
    return {(source, target): weight for (source, _, target, _), weight in arcs_of(network).items()}


@pytest.mark.parametrize("names", [("1. A", "2. B", "3. C", "4. D"), ("A", "B", "C", "D")])
@pytest.mark.parametrize("statistics", ["M,SD", "n,Mean,SD,Min,Max"])
def test_statistics_beside_correlations_are_no_nodes(names, statistics):
    a, b, c, d = names
    some = ",".join("7" for _ in statistics.split(","))
    text = (
        f"Variable,{statistics},1,2,3,4 / {a},{some},-,,, / {b},{some},.25,-,, / "
        f"{c},{some},.20,.33*,-, / {d},{some},.10,.26,.35,-"
    )
    assert weights_of(read(lines(text))) == {
        (b, a): 0.25,
        (c, a): 0.2,
        (c, b): 0.33,
        (d, a): 0.1,
        (d, b): 0.26,
        (d, c): 0.35,
    }


def test_the_numbers_in_column_names_do_not_match_weights():
    header = ",".join(f"roi_{number}" for number in range(1, 7))
    network = read(lines(f"{header} / 0 / 5,0 / 4,6,0 / 0,7,8,0 / 6,4,1,1,0 / 3,2,9,1,1,0"))
    assert ",".join(network.nodes) == header


def test_south_dakota_is_no_standard_deviation():
    network = read(lines(",ND,SD,MN,IA / ND,0,18,44,9 / MN,56,26,0,2 / IA,24,65,38,0"))
    assert weights_of(network)["MN", "SD"] == 26


def test_subtotals_are_dropped():
    flows = [[(7 * row + 3 * column**2) % 23 + 1 for column in range(6)] for row in range(6)]

    def with_sums(cells):
        return [*cells[:3], sum(cells[:3]), *cells[3:], sum(cells)]

    table = zip(*map(with_sums, zip(*map(with_sums, flows), strict=True)), strict=True)
    names = "a b c England d e f UK".split()
    rows = [["", *names], *([name, *cells] for name, cells in zip(names, table, strict=True))]
    network = read("\n".join(",".join(map(str, row)) for row in rows))
    assert network.nodes == list("abcdef") and weights_of(network)["a", "d"] == flows[0][3]


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("1,2,3", ("01", "02", "03")),
        ("flow_x,flow_y,flow_z", "xyz"),
        ("xx,yy,zz", ("x x", "y y", "z z")),
    ],
)
def test_other_spellings_of_a_column_match_its_row(header, rows):
    a, b, c = rows
    network = read(lines(f",{header} / {a},0,5,1 / {b},2,0,4 / {c},3,7,0"))
    assert len(network.nodes) == 3 and weights_of(network)[c, b] == 7


@pytest.mark.parametrize(
    ("text", "flags", "suggested", "arc", "count"),
    [
        ("from,to / a,b / b,c / d,NA", "", "--drop-nodes 'NA'", "b,1,c,1,1", 2),
        (
            "id,f,g / 1,2,3 / 2,3,0 / 3,1,0",
            "--columns source=id,target=f+g",
            "--missing '0'",
            "3,1,1,1,1",
            4,
        ),
        ("from,to / 1,2 / 2,3 / 3,-99", "", "--drop-nodes '-99'", "1,1,2,1,1", 2),
        (f"5 6 / {RING}", "", "--skip-lines 1", "1,1,3,1,1", 6),
        ("from,to,weight / a,b,637 / b,c,1.316", "", "--decimal ,", "b,1,c,1,1316", 2),
        ("To \\ From,a,b,c / a,0,5,0 / b,0,0,4 / c,3,0,0", "", "--transpose", "b,1,a,1,5", 3),
        (
            ",a,b,c,Carsten / a,0,5,0,1 / b,0,0,4,0 / c,3,0,0,0 / Carston,2,0,0,0",
            "",
            "--read-as matrix",
            "a,1,Carsten,1,1",
            5,
        ),
        (
            "0,11,12,14,17,19 / 11,0,5,0,0,0 / 12,0,0,4,0,0 / 14,0,0,0,3,0 / 17,0,0,0,0,2 / "
            "19,1,0,0,0,0",
            "",
            "--header",
            "11,1,12,1,5",
            5,
        ),
    ],
)
def test_a_warning_names_the_flag_that_gives_the_right_network(
    clump, text, flags, suggested, arc, count
):
    command = "edges", put("x.csv", lines(text)), "-q", *flags.split()
    assert suggested in clump(*command).err
    ran = clump(*command, *shlex.split(suggested))
    assert arc in ran.out.splitlines() and len(ran.rows) == count and suggested not in ran.err


def test_na_is_not_warned_of_as_a_country_that_sends_or_in_a_dropped_row(recwarn):
    read(lines("from,to / NA,ZA / ZA,NA / ZA,BW"))
    read(lines("from,to,weight / a,b,1 / b,a,2 / c,NA,NA"), missing="NA")
    assert not [each for each in recwarn if each.category is InputWarning]


def test_dates_beside_times_of_day_give_the_windows():
    text = lines("date,time,from,to / 2021-03-01,09:05,a,b / 2021-03-02,22:05,b,c")
    assert read(text, window="day").layers == ["2021-03-01", "2021-03-02"]
    with pytest.raises(InputError, match="join them in one column"):
        read(text, window="hour")


@pytest.mark.parametrize("mark", sorted(BLANK_CELLS - {"", "#n/a"}))
def test_every_mark_for_no_value_is_warned_of_as_a_neighbour(mark):
    with pytest.warns(InputWarning, match="if that means no neighbour"):
        read(lines(f"a,b,{mark} / b,a,c / c,a"), read_as="neighbours")


def test_an_arrow_after_a_node_is_no_neighbour():
    network = read(lines("a -> b c / b -> c / c -> a"), read_as="neighbours")
    assert sorted(weights_of(network)) == [("a", "b"), ("a", "c"), ("b", "c"), ("c", "a")]


def test_links_that_may_count_from_one_get_a_note():
    nodes = [{"name": name} for name in "abcd"]
    text = json.dumps({"nodes": nodes, "edges": [{"from": 1, "to": 2}, {"from": 2, "to": 3}]})
    assert "counted from 1" in " ".join(read(text, "x.json").notes)


@pytest.mark.parametrize(
    ("text", "suggested"),
    [
        (
            "id,friend1,friend2 / 1,2,3 / 2,3,4 / 3,4,5 / 4,5,1 / 5,6,2 / 6,1,3",
            "target=friend1+friend2",
        ),
        ("end_stop,start_stop,trips / b,a,5 / c,b,8 / a,c,2", "source=start_stop,target=end_stop"),
    ],
)
def test_suggested_columns_follow_the_names(text, suggested):
    with pytest.raises(InputError) as refusal:
        read(lines(text))
    assert suggested in str(refusal.value)


def test_nodes_and_links_may_be_objects_of_columns():
    links = {"source": [0, 1], "target": [1, 2], "weight": [5, 8]}
    network = read(json.dumps({"nodes": {"name": ["a", "b", "c"]}, "links": links}), "x.json")
    assert weights_of(network) == {("a", "b"): 5, ("b", "c"): 8}
