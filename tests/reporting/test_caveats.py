"""A run's warnings, and the limits of its test, go wherever its result does."""

import html
import re
from pathlib import Path

import pytest
from helpers import ROOT, WEIGHTED, YEARS, put

import clumpcli
from clumpcli.options.measuring import NULL_MODELS
from clumpcli.reporting.measuring_sentences import EXPLANATIONS

TRADE = ROOT / "sample_data" / "trade" / "2021.csv"
TEST = "--null 9 --seed 1 -s global".split()


def words(text):
    return " ".join(text.split())


def warnings_of(ran):
    return sorted(line for line in ran.err.splitlines() if line.startswith("warning"))


@pytest.mark.parametrize(
    ("files", "flags"),
    [
        ([TRADE], "--null 9 --seed 1"),
        ([TRADE], "--null 9 --seed 1 --threshold 10,20,9999"),
        (YEARS, "--null 9 --seed 1"),
        (YEARS, "--stack --span 2"),
        (["two-mode.csv"], ""),
    ],
)
def test_cite_gives_the_warnings_of_the_run(clump, files, flags):
    put("two-mode.csv", "source,target\n" + "".join(f"p{n},e{n % 5}\n" for n in range(40)))
    run, cited = clump(*files, *flags.split()), clump("cite", *files, *flags.split())
    assert warnings_of(cited) == warnings_of(run) != []
    kinds = [
        re.findall(r"\[[a-z-]+\]", "\n".join(warnings_of(run))),
        re.findall(r"\[[a-z-]+\]", cited.out),
    ]
    assert sorted(kinds[0]) == sorted(kinds[1])


def test_an_accepted_warning_is_carried_everywhere(clump):
    flags = TRADE, *TEST, "--accept", "false-alarms"
    cited = clump("cite", *flags)
    assert cited.err == "" and "accepted) the weights follow the sizes" in words(cited.out)
    clump(*flags, "--plot", "p.svg")
    assert "Warning: the weights follow the sizes" in Path("p.svg").read_text()
    clump(*flags, "--report", "r.html")
    assert "Accepted warning: the weights follow the sizes" in Path("r.html").read_text()


def test_python_carries_them_too():
    keywords = {"null": 9, "seed": 1, "accept": "false-alarms"}
    assert "follow the sizes" in words(clumpcli.cite(TRADE, **keywords))
    figure = clumpcli.plot(clumpcli.cohesion(TRADE, **keywords))
    assert "follow the sizes" in words(figure.get_supxlabel())


def test_a_picture_without_a_test_has_no_small_print(clump):
    ran = clump(*YEARS, "--plot", "p.svg")
    assert warnings_of(ran) and "Warning" not in Path("p.svg").read_text()


def test_matched_claims_only_what_it_gives(clump):
    flags = WEIGHTED, *TEST, "--null-model", "matched"
    clump(*flags, "--report", "r.html")
    for text in words(clump("cite", *flags).out), html.unescape(Path("r.html").read_text()):
        assert "than the degrees, the two-way pairs and the sizes of the nodes explain" in text
        assert "own approximate method" in text and "projection of two-mode data" in text


def test_every_null_model_has_its_meaning():
    assert set(EXPLANATIONS) == set(NULL_MODELS)
