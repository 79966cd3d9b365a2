"""How numbers are rounded and written as text."""

import math
from decimal import ROUND_HALF_UP, Decimal
from decimal import Context as DecimalContext

import numpy as np
import pyarrow as pa

from clumpcli.result_columns import COUNTS, DEGREES, LEVELS
from clumpcli.support.arrays import TEXT, Floats, call, cast, strings, to_arrow, to_numpy
from clumpcli.writing.style import Column, is_text

PEOPLE_DIGITS, MOST_DECIMALS = 3, 6
EXACT = DecimalContext(prec=700, rounding=ROUND_HALF_UP)


def round_half_up(values: Floats, digits: int) -> Floats:
    """Round as one would the printed decimal: 0.1315 gives 0.132, though its float lies below."""
    with np.errstate(over="ignore", invalid="ignore"):
        scaled = np.abs(values) * 10.0**digits
        rounded: Floats = np.copysign(np.floor(scaled + 0.5), values) / 10.0**digits
        is_near_tie = ~(np.abs(scaled % 1 - 0.5) > 1e-14 * scaled) | (digits > 22)
    for row in np.flatnonzero(is_near_tie & np.isfinite(values)):
        # Taking 15 digits hides a sum's rounding error, unless the result needs about that many.
        decimal = Decimal(f"{values[row]:.15g}" if scaled[row] < 1e12 else repr(float(values[row])))
        rounded[row] = EXACT.quantize(decimal, Decimal(1).scaleb(-digits))
    return rounded + 0.0  # no negative zero


def rounded_column(name: str, column: pa.Array, digits: int | None) -> pa.Array:
    """Round a column of floats for a binary format. Thresholds and densities stay exact."""
    if digits is None or name in LEVELS or column.type != pa.float64():
        return column
    return to_arrow(round_half_up(to_numpy(column), digits))


def decimals_for(name: str, column: pa.Array | pa.ChunkedArray, digits: int) -> int:
    """Return `digits`, or 0 for a column of counts, degrees or weights that are all whole."""
    if pa.types.is_integer(column.type):
        return 0
    if name.startswith((*COUNTS, *DEGREES, "weight")):
        return digits if (to_numpy(column) % 1 > 0).any() else 0
    return digits


def _fixed_point(values: Floats, digits: int) -> list[str]:
    return [
        f"{value:.{digits}f}"
        if abs(value) * 10.0**digits < 1e15
        else f"{Decimal(repr(value)):.{digits}f}"
        for value in round_half_up(values, digits).tolist()
    ]


def for_people(values: Floats, digits: int, undefined: str = "-") -> list[str]:
    """Format values in fixed point, with an exponent for those that are tiny or huge."""
    cells = _fixed_point(values, digits)
    size = np.abs(values)
    for row in np.flatnonzero((size > 0) & (size < 10.0**-digits)):
        cells[row] = f"{values[row]:.1e}"
    for row in np.flatnonzero(size >= 1e15):
        cells[row] = f"{values[row]:.3e}"
    for row in np.flatnonzero(np.isnan(values)):
        cells[row] = undefined
    return cells


def _places_to_show(size: float, figures: int) -> int:
    return figures - 1 - math.floor(math.log10(size))


def in_one_format(name: str, values: Floats, digits: int | None, undefined: str = "-") -> list[str]:
    """Format a column for people, with the same decimals throughout or exponents throughout.

    A non-zero value is never shown as zero.
    """
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    places = PEOPLE_DIGITS if digits is None else digits
    if digits is None and len(sizes):
        typical = _places_to_show(float(np.median(sizes)), 2)
        places = max(places, typical, min(_places_to_show(sizes.min(), 1), MOST_DECIMALS))
    places = decimals_for(name, to_arrow(values), places)
    if (digits is None and places > MOST_DECIMALS) or sizes.max(initial=0) >= 1e15:
        cells = [f"{value:.2e}" if value else "0" for value in values.tolist()]
    else:
        cells = _fixed_point(values, places)
        least = f"{10.0**-places:.{places}f}"
        for row in np.flatnonzero((values != 0) & (np.abs(values) < 0.5 * 10.0**-places)):
            cells[row] = f"<{least}" if values[row] > 0 else f">-{least}"
    for row in np.flatnonzero(np.isnan(values)):
        cells[row] = undefined
    return cells


def for_programs(column: pa.Array, digits: int | None) -> pa.Array:
    """Format a column as text: without `digits`, the shortest that reads back as the same float."""
    if column.type != pa.float64():
        return cast(column, TEXT)
    values = to_numpy(column)
    if digits is not None:
        return call(
            "if_else",
            call("is_valid", column),
            strings(_fixed_point(values, digits)),
            pa.nulls(len(values), TEXT),
        )
    cells = cast(column, TEXT)
    # Arrow writes 12345678901 with an exponent.
    if (is_large := (values >= 1e10) & (values < 2**53)).any():
        whole = np.where(is_large, values, 0).astype(np.int64)
        cells = call(
            "if_else", to_arrow(is_large & (whole == values)), cast(to_arrow(whole), TEXT), cells
        )
    return cells


def text_columns(table: pa.Table, digits: int | None, undefined: str) -> list[Column]:
    """Return the columns of a result (not `--wide`) as text, for Markdown and LaTeX."""
    places = PEOPLE_DIGITS if digits is None else digits

    def cells(name: str, column: pa.ChunkedArray) -> list[str]:
        if is_text(column) or name in LEVELS:
            return [text or "" for text in for_programs(column, None).to_pylist()]
        values = to_numpy(column).astype(np.float64)
        return for_people(values, decimals_for(name, column, places), undefined)

    named = zip(table.column_names, table.columns, strict=True)
    return [
        Column(name, cells(name, column), is_text(column) or name == "sample")
        for name, column in named
    ]
