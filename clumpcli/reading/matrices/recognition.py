"""A quick look at whether a table may be a matrix, and at what its cells hold."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

from clumpcli.reading.cells.weights import BLANK_CELLS, is_number
from clumpcli.reading.columns.roles import Columns, non_numeric, normalised_name, role_of
from clumpcli.reading.context import Context
from clumpcli.reading.text.fields import Record

HEADER_ROWS = 12  # how far down the names may stand
SURELY_MATRIX = 6  # no edge list without a header is this wide
TRUTHS = {"true": "1", "false": "0"}
# Ends that are plainly an edge list's. The nodes of a matrix may well be called i, j, id1 or node2.
PLAIN_END = re.compile(r"source|target|src|tgt|dst|dest|from|to|origin|sender|rec")


def is_value(text: str) -> bool:
    return is_number(text) or text.strip().lower() in BLANK_CELLS or text.lower() in TRUTHS


def as_float(text: str) -> float:
    """Roughly, and only to judge a table's shape."""
    text = TRUTHS.get(text.lower(), text)
    for spelling in text, text.replace(",", "."), text.replace(",", ""):
        with suppress(ValueError):
            return value if math.isfinite(value := float(spelling)) else 0
    return 0


def names_ends(names: Sequence[str]) -> bool:
    ends = [name for name in non_numeric(names) if role_of(name) in ("source", "target")]
    is_plain = any(PLAIN_END.search(normalised_name(name)) for name in ends)
    return Columns().is_header(ends) and (is_plain or all(map(role_of, filter(None, names))))


def may_be_matrix(rows: Sequence[Record], context: Context) -> bool:
    """A quick look at the first rows, which nearly every edge list fails."""
    if context.options.read_as or context.options.columns or context.row_format.usual_orders:
        return context.options.read_as == "matrix"
    width = max(len(row.fields) for row in rows)
    if width < 3 or (width < SURELY_MATRIX and len(rows) > 10 * width):
        return False
    return not any(names_ends(row.fields) for row in rows[:HEADER_ROWS])
