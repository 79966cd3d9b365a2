"""Generators, the reproduction, and pictures."""

import os

import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLE, ROOT

from clumpcli.measures import coefficients
from clumpcli.paper import claims

ENDS = ["source", "source_layer", "target", "target_layer"]


def vertices(edges, nodes):
    return [(edges[end] - 1 + nodes * (edges[f"{end}_layer"] - 1)).to_numpy() for end in ENDS[::2]]


def assert_simple(edges, nodes):
    assert not edges.duplicated(ENDS).any() and not np.equal(*vertices(edges, nodes)).any()


def test_the_tables(clump):
    assert EXAMPLE.read_bytes() == (ROOT / "clumpcli" / "paper" / "example.csv").read_bytes()
    ran = clump("reproduce")
    assert ran.code == 0 and "127 of 128" in ran.out and "10/76" in ran.out
    statuses = [row["status"] for row in clump("reproduce", "--format", "csv").rows]
    assert sorted(statuses) == ["agrees"] * 127 + ["known difference"]


def test_a_wrong_number_fails_the_tables_even_at_the_known_difference(clump, monkeypatch):
    ratio = coefficients._coefficient
    monkeypatch.setattr(coefficients, "_coefficient", lambda *parts: ratio(*parts) * (1 + 1e-6))
    ran = clump("reproduce", "tables")
    assert ran.code == 1 and "Differs: Table 3, layer Facebook total closure" in ran.out


@pytest.mark.slow
def test_the_figures(clump, monkeypatch):
    assert clump("reproduce", "figures", "-o", "out").code == 0
    names = {f"figure{n}.{suffix}" for n in range(1, 7) for suffix in ("png", "svg", "csv")}
    assert set(os.listdir("out")) == names | {"claims.csv"}
    (known,) = pd.read_csv("out/claims.csv").query("verdict != 'holds'").itertuples()
    assert known.verdict == "not reproduced" and known.measured.startswith("0.505")

    data = {n: pd.read_csv(f"out/figure{n}.csv") for n in range(1, 7)}
    data[3]["global"] += 0.1
    monkeypatch.setattr("clumpcli.paper.experiments.run", lambda seed: data)
    monkeypatch.setattr("clumpcli.pictures.canvas.save_figure", lambda *_: None)
    ran = clump("reproduce", "figures", "-o", "out")
    assert ran.code == 1 and claims.FAILS in ran.out
