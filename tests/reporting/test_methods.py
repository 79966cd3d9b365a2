"""The paragraph states what was done, and nothing else."""

import re
from pathlib import Path

import pytest
from helpers import EXAMPLE, WEIGHTED, YEARS, put

import clumpcli
from clumpcli.core.formulas import WEIGHTINGS
from clumpcli.options.measuring import NULL_MODELS
from clumpcli.reporting.measuring_sentences import NULLS, TRIANGLE_COUNTS


def paragraph(ran):
    assert ran.code == 0, ran.err
    return " ".join(ran.out.partition("\n\n")[0].split())


@pytest.mark.parametrize(
    ("files", "flags", "said", "unsaid"),
    [
        ([WEIGHTED], "", f"with clumpcli {clumpcli.__version__} (clumpcli", "random"),
        ([WEIGHTED], "", "on a network of 6 nodes", "unweighted"),
        ([EXAMPLE], "", "unweighted, directed arcs", " weighted"),
        ([WEIGHTED], "--null 9 --seed 1 -c in,out", "each coefficient, scale and class", "Tukey"),
        ([WEIGHTED], "--null 9 --null-model matched", "fitted value plus residual", "together,"),
        ([WEIGHTED], "--null 9 --null-model matched -w binary", '"matched"', "residual"),
        (
            YEARS,
            "--stack --jumps free --null 9 --null-model matched",
            "moved together",
            "pair of layers",
        ),
        ([WEIGHTED], "--max-weight 50", "divided by 50", "the largest"),
        ([WEIGHTED], "-w barrat", "Barrat et al. 2004", "divided"),
        ([WEIGHTED], "--symmetrise mean", "taking the mean of its two", "taken as directed"),
        ([WEIGHTED], "--density 0.2", "up to a density of 0.2", "at least"),
        ([WEIGHTED], "--average --undefined zero", "set to 0", "ratios of summed"),
        ([WEIGHTED], "--null 99 --seed 7", "drawn with seed 7", "bilateral"),
        (
            [EXAMPLE],
            "--columns source,source_layer,target,target_layer,_",
            "counted 1",
            "geometric",
        ),
        (
            [WEIGHTED],
            "--undirected --min-triads 16",
            "16 directed triads (two undirected",
            "any triad",
        ),
        ([WEIGHTED], "--undirected --null 9 --seed 1", "edges that keep every degree", "in-"),
        (YEARS, "", "the largest of their own network", "all the networks"),
        (YEARS, "--max-weight shared", "the largest of all the networks (360)", "their own"),
        (YEARS, "--stack --jumps free", "Cozzo et al. 2015", "within one"),
    ],
)
def test_statements(clump, files, flags, said, unsaid):
    text = paragraph(clump("cite", *files, *flags.split()))
    assert said in text and unsaid not in text


def test_each_citation_has_its_entry(clump):
    flags = "-w all -c total,patterns --null 9 --seed 1 --jumps free --negative signed".split()
    ran = clump("cite", *flags)
    cited = set(re.findall(r"[(;] ?([A-Z][^;()]*? \d{4})(?=[;)])", paragraph(ran)))
    assert len(cited) == len(set(re.findall(r"@article\{(\w+),", ran.out))) == 14
    clump("cite", *flags, "-o", "works.bib")
    assert Path("works.bib").read_text(encoding="ascii") == ran.out.partition("\n\n")[2]


def test_what_it_cannot_know_is_warned_of(clump):
    ran = clump("cite", "--null", "99")
    assert "give the FILE" in ran.err and "names no seed" in ran.err


def test_python_states_how_the_network_was_read():
    network = clumpcli.read_edges(WEIGHTED, undirected=True, threshold=3)
    text = " ".join(clumpcli.cite(network, weighting="barrat").split())
    assert "made undirected" in text and "at least 3" in text


def test_every_weighting_and_null_has_its_words():
    assert (set(TRIANGLE_COUNTS), set(NULLS)) == (set(WEIGHTINGS), set(NULL_MODELS))


def test_columns_that_were_chosen_are_named(clump):
    files = [put(f"{n}.csv", "from,to,kind,flow\na,b,x,1\nb,c,y,2\n") for n in (1, 2)]
    text = paragraph(
        clump("cite", *files, "--stack", "--undirected", "--columns", "layer=kind,weight=flow")
    )
    assert "Weights came from the column 'flow'" in text and "divided by the column 'kind'" in text
    assert "the larger of" not in text
