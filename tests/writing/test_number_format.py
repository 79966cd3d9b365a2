"""How numbers are rounded and shown."""

from decimal import ROUND_HALF_UP, Decimal

import numpy as np
import pytest
from helpers import EXAMPLE, put
from hypothesis import given
from hypothesis import strategies as st

from clumpcli.writing.number_format import in_one_format, round_half_up


@given(st.decimals(-1000, 1000, places=5), st.integers(0, 30))
def test_rounding_is_half_up_on_the_printed_decimal(number, digits):
    expected = number.quantize(Decimal(10) ** -min(digits, 5), ROUND_HALF_UP)
    assert round_half_up(np.array([float(number)]), digits)[0] == float(expected)


def test_digits(clump):
    row = clump(EXAMPLE, "-s", "node", "--digits", "3", "--counts").rows[3]
    assert (row["clustering"], row["clumping"], row["actual"]) == ("0.063", "0.060", "1")


@pytest.mark.parametrize("name", ["markdown", "latex"])
def test_people_never_see_a_small_value_as_zero(clump, name):
    put("e.csv", "a,b,1\nb,c,1\nc,a,0.000078\n")
    assert "7.8e-05" in clump("e.csv", "-w", "dedomenico", "--counts", "--format", name).out


@pytest.mark.parametrize(
    ("values", "digits", "cells"),
    [
        ([0.5, 0, np.nan], None, "0.500 0.000 -"),
        ([0.5, 0.25, 0.000078], None, "0.50000 0.25000 0.00008"),
        ([0.5, 0.25, 1e-12], None, "0.500000 0.250000 <0.000001"),
        ([3e-9, 1e-12, 0], None, "3.00e-09 1.00e-12 0"),
        ([0.5, -0.0001], 2, "0.50 >-0.01"),
    ],
)
def test_a_column_has_one_format_and_never_shows_a_small_value_as_zero(values, digits, cells):
    assert in_one_format("closure", np.array(values), digits) == cells.split()
