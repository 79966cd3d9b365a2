"""How numbers are rounded and spelt, and how labels are kept from being evaluated."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from decimal import ROUND_HALF_UP, Decimal
from decimal import Context as DecimalContext

import numpy as np
import pyarrow as pa

from clumpcli.measures.outline import Study
from clumpcli.request import COUNTS, CUTS, DEGREES
from clumpcli.support.arrays import TEXT, Floats, strings, to_arrow, to_numpy
from clumpcli.support.arrow import call, cast

ROWS_AT_ONCE, BATCH_TABLES = 1 << 14, 512
PEOPLE_DIGITS, MOST_DECIMALS = 3, 6
EXACT = DecimalContext(prec=700, rounding=ROUND_HALF_UP)
FORMULA = re.compile(r"=|[+\-@].*[^\w.]", re.DOTALL)


@dataclass
class Style:
    digits: int | None = None
    raw_labels: bool = False
    on_terminal: bool = False
    row_limit: int | None = None  # per table, in the `table` format
    study: Study | None = None  # of a measuring command
    name: str = ""  # of the file, without its folder and suffix
    before_last_table: Callable[[], None] | None = None
    notes: list[str] = field(default_factory=list)  # filled in while writing


def gathered(tables: Iterable[pa.Table]) -> Iterator[pa.Table]:
    """Small tables joined into larger ones, since each costs a writer as much as 1,000 rows."""
    waiting, rows = [], 0
    for table in tables:
        waiting.append(table)
        rows += table.num_rows
        if rows >= ROWS_AT_ONCE or len(waiting) >= BATCH_TABLES:
            yield pa.concat_tables(waiting)
            waiting, rows = [], 0
    if waiting:
        yield pa.concat_tables(waiting)


def guard_formula(label: str) -> str:
    """A spreadsheet shows this as text."""
    return f"'{label}" if FORMULA.match(label) else label


def is_text(column: pa.Array | pa.ChunkedArray) -> bool:
    return bool(pa.types.is_dictionary(column.type))


def round_half_up(values: Floats, digits: int) -> Floats:
    """As one would round the printed decimal: 0.1315 gives 0.132, though its float lies below."""
    with np.errstate(over="ignore", invalid="ignore"):
        scaled = np.abs(values) * 10.0**digits
        rounded: Floats = np.copysign(np.floor(scaled + 0.5), values) / 10.0**digits
        is_close = ~(np.abs(scaled % 1 - 0.5) > 1e-14 * scaled) | (digits > 22)
    for row in np.flatnonzero(is_close & np.isfinite(values)):
        # 15 digits forgive the last bits of a sum, where the rounding does not reach them.
        decimal = Decimal(f"{values[row]:.15g}" if scaled[row] < 1e12 else repr(float(values[row])))
        rounded[row] = EXACT.quantize(decimal, Decimal(1).scaleb(-digits))
    return rounded + 0.0  # no negative zero


def rounded_column(name: str, column: pa.Array, digits: int | None) -> pa.Array:
    if digits is None or name in CUTS or column.type != pa.float64():
        return column
    return to_arrow(round_half_up(to_numpy(column), digits))


def decimals_for(name: str, column: pa.Array | pa.ChunkedArray, digits: int) -> int:
    """Counts that are all whole need no decimals."""
    if name.startswith((*COUNTS, *DEGREES, "weight")):
        return digits if (to_numpy(column) % 1 > 0).any() else 0
    return digits


def _spelt(values: Floats, digits: int) -> list[str]:
    return [
        f"{value:.{digits}f}"
        if abs(value) * 10.0**digits < 1e15
        else f"{Decimal(repr(value)):.{digits}f}"
        for value in round_half_up(values, digits).tolist()
    ]


def for_people(values: Floats, digits: int, undefined: str = "-") -> list[str]:
    """A small value is never shown as zero, nor a huge one as a row of digits."""
    cells = _spelt(values, digits)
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
    """A column for people: the same decimals throughout, or else exponents throughout.

    Nothing that is not zero is shown as zero.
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
        cells, least = _spelt(values, places), f"{10.0**-places:.{places}f}"
        for row in np.flatnonzero((values != 0) & (np.abs(values) < 0.5 * 10.0**-places)):
            cells[row] = f"<{least}" if values[row] > 0 else f">-{least}"
    for row in np.flatnonzero(np.isnan(values)):
        cells[row] = undefined
    return cells


def for_programs(column: pa.Array, digits: int | None) -> pa.Array:
    """Without `digits`, the shortest text that reads back as the same float."""
    if column.type != pa.float64():
        return cast(column, TEXT)
    values = to_numpy(column)
    if digits is not None:
        return call(
            "if_else",
            call("is_valid", column),
            strings(_spelt(values, digits)),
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
