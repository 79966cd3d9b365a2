"""The paper's simulations, and its claims about them."""

import os

import pandas as pd
import pytest

from clumpcli.paper import figures


@pytest.mark.slow
def test_the_figures(clump, monkeypatch):
    assert clump("reproduce", "figures", "-o", "out").code == 0
    names = {f"figure{n}.{suffix}" for n in range(1, 7) for suffix in ("png", "svg", "csv")}
    assert set(os.listdir("out")) == names | {"claims.csv"}
    (known,) = pd.read_csv("out/claims.csv").query("verdict != 'holds'").itertuples()
    assert known.verdict == "not reproduced" and known.measured.startswith("0.505")

    data = {n: pd.read_csv(f"out/figure{n}.csv") for n in range(1, 7)}
    data[3]["global"] += 0.1
    monkeypatch.setattr("clumpcli.paper.figures.simulate", lambda seed: data)
    monkeypatch.setattr("clumpcli.pictures.canvas.save_figure", lambda *_: None)
    ran = clump("reproduce", "figures", "-o", "out")
    assert ran.code == 1 and figures.FAILS in ran.out
