"""`--report` is one small, self-contained page."""

import re
from html.parser import HTMLParser
from pathlib import Path

import pandas as pd
import pytest
from helpers import EXAMPLE, ROOT, WEIGHTED, YEARS, put

import clumpcli


class Parsed(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.texts = set(), [], []
        self.feed(Path(path).read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, text):
        self.texts.append(text)


def test_it_has_every_part_and_the_seed_that_was_drawn(clump):
    ran = clump(*YEARS, "--stack", "--null", "9", "--report", "r.html")
    text = " ".join(Parsed("r.html").texts)
    for heading in (
        "Summary",
        "Pictures",
        "Tables",
        "How the input was read",
        "Methods",
        "References",
    ):
        assert heading in text
    assert f"drawn with seed {re.search('--seed ([0-9]+)', ran.err)[1]}." in text
    assert f"{float(ran.rows[-1]['clustering']):.3f}" in text


def test_labels_stay_text_and_nothing_is_loaded():
    labels = ["<script>x</script>", "<img src=//a/b>", "</svg>&amp;", "$a_b$"]
    edges = pd.DataFrame({"source": labels, "target": labels[1:] + labels[:1]})
    clumpcli.cohesion(edges, report="r.html")
    page = Parsed("r.html")
    assert page.tags.isdisjoint(["script", "img", "link", "iframe"])
    assert all(address.startswith(("#", "data:")) for address in page.addresses)
    assert all(page.texts.count(label) >= 2 for label in labels)  # in a table and in a picture


@pytest.mark.slow
def test_it_stays_small(clump):
    edges = clumpcli.small_world(1500, 2, 4, 0.3, seed=1)
    for end in "source", "target":
        edges[end] = "&" * 1000 + edges[end].astype(str)
    edges.to_csv("e.csv", index=False)
    clump("e.csv", "-w", "all", "--counts", "--top", "999", "--report", "r.html", "-o", "o.parquet")
    assert Path("r.html").stat().st_size < 5e6


def test_a_file_that_failed_is_named(clump):
    assert clump(WEIGHTED, "absent.csv", EXAMPLE, "--report", "r.html").code == 2
    assert any("left out absent.csv" in text for text in Parsed("r.html").texts)


@pytest.mark.parametrize(("name", "message"), [("r.pdf", "end in .html"), ("no/r.html", "written")])
def test_a_bad_name_is_refused_before_the_work(clump, name, message):
    ran = clump(WEIGHTED, "--report", name)
    assert (ran.code, ran.out) == (2, "") and message in ran.err


def test_many_files_share_one_description_and_come_in_natural_order(clump):
    extra_arcs = {f"c{n}.csv": "".join(f"a,z{k},1\n" for k in range(n)) for n in range(1, 31)}
    files = [
        put(name, f"source,target,weight\na,b,1\n{arcs}")
        for name, arcs in sorted(extra_arcs.items())
    ]
    assert clump(*files, "-s", "global", "--report", "r.html").code == 0
    texts = Parsed("r.html").texts
    assert texts.count("read as") == 1 and "clump info describes the other 5." in texts
    described = texts[texts.index("Where they differ") :]
    assert [text for text in described if text in extra_arcs] == list(extra_arcs)[:25]


def test_unranked_rows_come_in_natural_order(clump):
    edges = put("e.csv", "source,target\nc1,c2\nc2,c10\nc10,c1\n")
    clump(edges, "-s", "node", "--report", "r.html")
    assert re.findall(r">(c\d+)</td>", Path("r.html").read_text()) == ["c1", "c2", "c10"]


def test_advice_is_given_once_and_no_flag_can_break(clump):
    clump(*YEARS, "-v", "-s", "global", "--null", "9", "--seed", "1", "--report", "r.html")
    page = Path("r.html").read_text()
    assert page.count("--null-model") == page.count('<span class="flag">--null-model</span>') == 1
    assert page.count("follow the sizes") == 1


@pytest.mark.slow
def test_it_shows_triads_and_degrees_and_says_each_note_once(clump):
    test = "-s", "node", "--null", "9", "--seed", "1", "--report", "r.html"
    trade = ROOT / "sample_data" / "trade" / "2021.csv"
    assert clump(trade, *test).code == 0
    page = Path("r.html").read_text()
    assert "Against degree" in page and "neighbours of a node" in page and ">triads<" in page
    assert "null mean" in page.partition("Against degree")[2].partition("<h2>")[0]
    assert clump(trade, *test, "--density", "0.1:0.25:0.01").code == 0
    assert Path("r.html").read_text().count("follow the sizes") == 1
