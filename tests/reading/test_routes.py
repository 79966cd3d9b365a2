"""The same rows give the same network and the same kinds of note, by every route."""

import pandas as pd
import pytest
from helpers import clustering, lines, put

import clumpcli

WITH_TOTALS = lines("source,target,weight / A,B,1 / B,C,2 / C,A,3 / B,A,4 / Total,All,10")
VALUE = pytest.approx(0.35262, abs=1e-5)


def test_totals_are_dropped_among_many_files(clump):
    files = [put(f"{number}.csv", WITH_TOTALS) for number in range(16)]
    for flags in ["-s", "global"], ["-s", "layer", "--stack"]:
        assert [float(row["clustering"]) for row in clump(*files, *flags).rows] == [VALUE] * 16


def test_totals_are_dropped_from_typed_tables(clump):
    frame = pd.read_csv(put("x.csv", WITH_TOTALS))
    frame.to_parquet("x.parquet")
    frame.to_stata("x.dta", write_index=False)
    frame.to_json("x.json", orient="records")
    for name in "x.parquet", "x.dta", "x.json":
        assert clustering(clump(name)) == VALUE
    assert clumpcli.cohesion(frame, scale="global").clustering[0] == VALUE
