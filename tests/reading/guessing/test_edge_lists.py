"""Edge lists as people publish them: titles, notes, totals, marks and columns of targets."""

import re
import shlex
import warnings

import numpy as np
import pandas as pd
import pytest
from dressed_lists import dress_list
from helpers import arcs_of, clustering, lines, put, read

import clumpcli
from clumpcli import InputError

CYCLE = "a,b,1 / b,c,2 / c,a,3"
FRIENDS = "ego,f1,f2 / a,b,c / b,c / c,,a / d,,"


def pairs_of(network):
    return {source + target: weight for (source, _, target, _), weight in arcs_of(network).items()}


@pytest.mark.slow
def test_a_dressed_list_gives_its_network_or_is_refused():
    refused = 0
    for seed in range(300):
        text, options, arcs, description = dress_list(np.random.default_rng(seed))
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                network = read(text, **options)
        except InputError:
            refused += 1
            continue
        found = arcs_of(network)
        if found != arcs:  # only unknown words above a sparse list may pass for an arc
            assert any("header=True" in note for note in network.notes), description
            assert len(found) == len(arcs) + 1 and found.items() > arcs.items(), description
            refused += 1
    assert refused < 15


def test_a_first_arc_between_nodes_that_have_no_other_opens_with_a_warning(clump):
    text = "Ann,Bob / Cy,Di / Di,Ed / Ed,Cy / Cy,Flo / Flo,Di / Di,Cy"
    ran = clump("edges", put("x.csv", lines(text)), "-q")
    assert len(ran.rows) == 7 and "--header" in ran.err


@pytest.mark.parametrize("above", ["", "gene1,gene2,weight / "])
def test_an_arc_from_i_to_j_with_a_weight_is_no_header(above):
    network = read(lines(f"{above}i,j,2 / i,a,3 / j,a,4"))
    assert pairs_of(network) == {"ij": 2, "ia": 3, "ja": 4}


@pytest.mark.parametrize("text", ["a b / b c / c a / u v / x y / y z", "a,b / b,c / c,i / i,j"])
def test_an_arc_between_letters_that_follows_arcs_is_no_header(text):
    assert sorted(pairs_of(read(lines(text)))) == [row[::2] for row in text.split(" / ")]


def test_titles_that_a_sheet_padded_do_not_choose_the_delimiter():
    titles = "Table 3,, / Flows from origin to destination,, / " * 35
    network = read(lines(f"{titles}from,to,weight / a a,b,1 / b,c,2 / c,a a,3"))
    assert pairs_of(network) == {"a ab": 1, "bc": 2, "ca a": 3}


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (f"exporter,importer,2020 / {CYCLE}", "'source=exporter,target=importer,weight=2020'"),
        (
            "fromState,toState,n / Ada,Oslo,1 / Ada,Kiel,NA / Riga,Ada,3",
            "'source=fromState,target=toState,weight=n' --missing NA",
        ),
        (f'P,Q,"Value,\nUSD" / {CYCLE}', "'source=P,target=Q,weight=Value USD'"),
    ],
)
def test_suggested_flags_open_the_file(clump, text, flags):
    assert f"--columns {flags}" in clump(put("x.csv", lines(text))).err
    ran = clump("x.csv", "--columns", *shlex.split(flags), "-w", "fagiolo")
    assert clustering(ran) == pytest.approx(0.30285 if CYCLE in text else 0, abs=1e-5)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (f"foo,bar,2020 / {CYCLE}", "--header or --no-header"),
        ("P,Q,n1,n2 / Ada,Oslo,1,2 / Ada,Kiel,2,1 / Ada,Bonn,1,3 / Riga,Ada,3,2", "'P', 'Q' look"),
        ("a,b,NA / b,c,1 / c,a,2", "--missing NA"),
        ("from,to,weight / a,b,5% / b,c,0.3", "not in the same unit"),
        ("from,to,weight / a,b,$5 / b,c,\u20ac3", "not in the same unit"),
        (f"from,to,weight / {CYCLE} / c", "1 field where 3"),
        (f"from,to,weight / a,d,1 / Note: so far / {CYCLE}", "line 3"),
        ("1,2,3 / from,to,weight / 2,3,1 / 3,1,1", "--skip-lines 1"),
    ],
)
def test_what_is_unexplained_stops_the_run(clump, text, said):
    ran = clump(put("x.csv", lines(text)))
    assert ran.code == 2 and said in ran.err


@pytest.mark.parametrize(
    ("cells", "values", "note"),
    [
        ("5% 0 2.5%", [5, 2.5], "without their unit, '%'"),
        ("$1 -$2 $1,200.5", [1, -2, 1200.5], "without their unit, '$'"),
        (".52** \u2212.31* .4", [0.52, -0.31, 0.4], "significance marks on 2 weights"),
        ("TRUE FALSE true", [1, 1], "1 arc of zero weight"),
    ],
)
def test_spellings_of_weights(cells, values, note):
    text = "from\tto\tweight\na\tb\t{}\nb\tc\t{}\nc\ta\t{}\n".format(*cells.split())
    network = read(text, negative="signed")
    assert [weight for _, weight in sorted(pairs_of(network).items())] == values
    assert note in "\n".join(network.notes)


def test_missing_names_weights_and_spares_nodes():
    network = read(lines("from,to,weight / a,NA,1 / a,b,NA / b,c,-9.0 / c,a,2"), missing="NA,-9")
    assert pairs_of(network) == {"aNA": 1, "ca": 2}
    assert re.search("read 2 cells as no arc", "\n".join(network.notes))
    frame = pd.DataFrame({"from": list("abc"), "to": list("bca"), "weight": [1, None, -9]})
    assert pairs_of(clumpcli.read_edges(frame, missing="NA,-9")) == {"ab": 1}


def test_each_filled_cell_is_a_target():
    columns, arcs = "source=ego,target=f1+f2", dict.fromkeys(["ab", "ac", "bc", "ca"], 1)
    assert pairs_of(read(lines(FRIENDS), columns=columns)) == arcs
    assert read(lines(FRIENDS), columns=columns, isolated=True).nodes == list("abcd")
    with pytest.raises(InputError, match="stand for nobody"):
        read(lines(f"{FRIENDS} / e,NA,NA"), columns=columns)
    frame = pd.DataFrame({"ego": [1, 2, 3], "f1": [2, 3, 99], "f2": [3, None, 1]})
    network = clumpcli.read_edges(frame, columns=columns, missing=99)
    assert set(pairs_of(network)) == {"12", "13", "23", "31"}


@pytest.mark.parametrize("rows", [3, 900])
def test_every_cell_is_accounted_for(rows):
    body = "".join(f"n{row},n{row + 1},2,x{row}\n" for row in range(rows))
    text = f"Flows\nfrom,to,weight,id\na,b,NA,x\n{body}Total,All,{2 * rows},\n"
    network = read(text + "Source: survey\n" * (rows == 3), missing="NA")
    assert network.arc_count == rows
    assert network.reading["cells"] == {
        "names": 4 + 2 * (rows + 1),
        "weights": rows,
        "missing": 1,
        "totals": 3,
        "titles and notes": 1 + (rows == 3),
        "ignored": rows + 1,
    }
