"""Columns that have types: durations, periods, polars' own, booleans, and `--missing`."""

import subprocess

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from helpers import CLUMP, arcs_of

from clumpcli import InputError, read_edges

pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")

ENDS = {"source": ["a", "b", "c"], "target": ["b", "c", "a"]}
QUARTERS = pd.PeriodIndex(["2019Q4", "2020Q1", "2020Q3"], freq="Q")
EVENING = pd.date_range("2024-03-01 17:00", periods=3, freq="3h", tz="America/New_York")


def as_parquet(frame):
    frame.to_parquet("t.parquet")
    return "t.parquet"


CARRIERS = pytest.mark.parametrize("carry", [pd.DataFrame, pa.table, as_parquet])


def edges(**columns):
    return pd.DataFrame(ENDS | columns)


def weights(network):
    return {arc[0]: weight for arc, weight in arcs_of(network).items()}


@CARRIERS
@pytest.mark.parametrize("unit", ["s", "ms", "ns"])
def test_durations_are_lengths_of_time(carry, unit):
    data = carry(edges(time=pd.to_timedelta([1, 23, 49], unit="h").as_unit(unit)))
    assert read_edges(data, window="day").layers == ["0", "2"]
    assert read_edges(data, window=3600).layers == ["3600", "82800", "176400"]


@CARRIERS
def test_periods_are_their_starts_as_times_and_their_names_as_layers(carry):
    assert read_edges(carry(edges(time=QUARTERS)), window="year").layers == ["2019", "2020"]
    assert read_edges(carry(edges(layer=QUARTERS))).layers == ["2019Q4", "2020Q1", "2020Q3"]


@CARRIERS
def test_times_are_cut_in_their_own_zone(carry):
    assert read_edges(carry(edges(time=EVENING)), window="day").layers == ["2024-03-01"]


@pytest.mark.parametrize("kind", [object, "category"])
def test_zones_within_other_types(kind):
    assert read_edges(edges(time=EVENING.astype(kind)), window="day").layers == ["2024-03-01"]


def test_times_in_several_zones_are_cut_in_utc():
    times = [pd.Timestamp(f"2024-03-01 22:00{offset}") for offset in ("-05:00", "-04:00", "-03:00")]
    assert read_edges(edges(time=times), window="day").layers == ["2024-03-02"]


@CARRIERS
def test_a_32_bit_float_is_its_shortest_decimal_as_a_label(carry):
    network = read_edges(carry(edges(layer=np.array([0.1, 0.1, 2], np.float32))))
    assert network.layers == ["0.1", "2"]


@pytest.mark.parametrize("kind", [object, "category"])
def test_periods_within_other_types(kind):
    network = read_edges(edges(time=QUARTERS.astype(kind)), window="month")
    assert network.layers == ["2019-10", "2020-01", "2020-07"]


def test_periods_in_parquet_are_known_before_pandas_is_imported():
    command = [*CLUMP, "edges", as_parquet(edges(time=QUARTERS)), "--window", "quarter"]
    assert "2019-10-01" in subprocess.run(command, capture_output=True, text=True).stdout


@CARRIERS
@pytest.mark.parametrize(
    "times",
    [pd.to_timedelta([1, None, 2], unit="D"), pd.PeriodIndex(["2019", None, "2020"], freq="Y")],
)
def test_an_absent_duration_or_period_is_a_bad_row(carry, times):
    with pytest.raises(InputError, match="row 2: the time is missing"):
        read_edges(carry(edges(time=times)), window="day")


@pytest.mark.parametrize("kind", [pl.Categorical, pl.Enum(["c", "b", "a"])])
def test_polars_categories(kind):
    frame = pl.DataFrame(ENDS | {"layer": ["a", "a", "b"]}).cast(kind)
    frame.write_parquet("t.parquet")
    expected = arcs_of(read_edges(edges(layer=["a", "a", "b"])))
    assert arcs_of(read_edges(frame)) == arcs_of(read_edges("t.parquet")) == expected


def test_polars_wide_integers():
    columns = {"source": [2**100, 2**100 + 1], "target": [1, 2], "weight": [3, 2**70]}
    frame = pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.Int128))
    assert weights(read_edges(frame)) == {str(2**100): 3, str(2**100 + 1): 2.0**70}


@CARRIERS
@pytest.mark.parametrize(
    ("column", "missing"),
    [
        ([2, -9, 10], "-9,10"),
        (np.array([2, -99.9, 10], np.float32), [-99.9, 10]),
        ([2, None, -9], "NA,-9"),
        (pd.array([2, None, 9], "Int64"), "NA,9.0"),
        (["2", " ns", "-9.0"], "ns,-9"),
        (pd.Categorical([2, 9, 9]), 9),
    ],
)
def test_missing_weights_are_dropped_before_signs_are_checked(carry, column, missing):
    network = read_edges(carry(edges(weight=column)), missing=missing)
    assert weights(network) == {"a": 2}
    assert any(note.startswith("read 2 cells as no arc") for note in network.notes)


def test_rows_keep_their_numbers_and_unnamed_gaps_stay_errors():
    with pytest.raises(InputError, match="row 3: the weight '-1' is negative"):
        read_edges(edges(weight=[-9, 1, -1]), missing=-9)
    with pytest.raises(InputError, match="row 2: the weight is missing"):
        read_edges(edges(weight=[-9, None, 1]), missing=-9)
    with pytest.raises(InputError, match="no arcs"):
        read_edges(edges(weight=[9, 9, 9]), missing=9)


def test_a_missing_weight_leaves_the_row_s_other_weights():
    network = read_edges(edges(x=[1, -9, 0], y=[-9, 2.5, 0]), columns="weight=x+y", missing=-9)
    assert arcs_of(network) == {("a", "x", "b", "x"): 1, ("b", "y", "c", "y"): 2.5}


@CARRIERS
@pytest.mark.parametrize("read_as", [None, "matrix"])
def test_a_matrix_with_its_names_in_a_column_or_in_the_index(carry, read_as):
    matrix = pd.DataFrame({"id": list("cab"), "a": [3, 0, 0], "b": [0, 1.125, 0], "c": [0, 0, 2]})
    for frame in matrix, matrix.set_index("id"), matrix.set_index("id").rename_axis(None):
        network = read_edges(carry(frame), read_as=read_as)
        assert weights(network) == {"a": 1.125, "b": 2, "c": 3}


@CARRIERS
def test_a_square_two_mode_table_is_refused(carry):
    table = pd.DataFrame([[0, 1, 1], [1, 0, 1], [1, 1, 0]], list("abc"), list("xyz"))
    with pytest.raises(InputError, match="bipartite"):
        read_edges(carry(table))


@CARRIERS
def test_a_few_numbered_columns_are_a_list_even_if_it_is_square(carry):
    network = read_edges(
        carry(pd.DataFrame([[0, 1, 5], [1, 0, 6], [2, 1, 7]], columns=list("012")))
    )
    assert weights(network) == {"0": 5, "1": 6, "2": 7}


@CARRIERS
def test_the_numbers_of_columns_do_not_fill_up_a_square(carry):
    with pytest.raises(InputError, match="7 columns without a header"):
        read_edges(carry(pd.DataFrame(1 - np.eye(7)[1:])))


def test_missing_cells_of_a_matrix():
    matrix = pd.DataFrame([[0, 1, -9], [-9, 0, 2], [3, None, 0]], list("abc"), list("abc"))
    assert weights(read_edges(matrix, missing=-9)) == {"a": 1, "b": 2, "c": 3}


@CARRIERS
@pytest.mark.parametrize("kind", [bool, "boolean", object, "category"])
def test_boolean_weights(carry, kind):
    frame = edges(weight=pd.Series([True, False, True], dtype=kind))
    assert weights(read_edges(carry(frame))) == {"a": 1, "c": 1}


def test_booleans_among_numbers_in_unnamed_columns_and_as_layers():
    assert weights(read_edges(edges(weight=[True, False, 2.5]))) == {"a": 1, "c": 2.5}
    unnamed = pd.DataFrame([["a", "b", True], ["b", "c", False], ["c", "a", True]])
    assert weights(read_edges(unnamed, columns="source,target,weight")) == {"a": 1, "c": 1}
    frame = edges(x=[True, False, False], y=pd.array([None, True, False], "boolean"))
    assert read_edges(frame, columns="weight=x+y").arc_count == 2
