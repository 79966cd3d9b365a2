"""Quick tests of whether a table may be a matrix, and of what its cells hold."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.records import SURE_MATRIX_WIDTH, Record, Splitter
from clumpcli.reading.cells.roles import (
    is_edge_list_header,
)
from clumpcli.reading.cells.weights import BLANK_CELLS, is_number
from clumpcli.reading.table import Stated

HEADER_ROWS = 12  # column names are looked for in this many rows, not counting titles
# A line is judged on this many cells. Every weight is checked when it is converted.
CELLS_JUDGED = 40
BOOLEANS = {"true": "1", "false": "0"}
ONLY_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+|-?[1-9]\d{0,2}(\.\d{3}){2,}")


def is_value(text: str) -> bool:
    """Return whether a cell may be in the body of a matrix: a number, a blank or a boolean."""
    return is_number(text) or text.strip().lower() in BLANK_CELLS or text.lower() in BOOLEANS


def as_float(text: str) -> float:
    """Parse a cell leniently, giving 0 on failure. Use this only to judge a table's shape."""
    try:
        value = float(text or 0)
        return value if math.isfinite(value) else 0
    except ValueError:  # quicker than `suppress`, and this runs for every cell that is judged
        pass
    digits = re.sub(r"[^\d.,-]", "", BOOLEANS.get(text.lower(), text).replace("\u2212", "-"))
    if ONLY_THOUSANDS.fullmatch(digits):
        digits = re.sub("[.,]", "", digits)
    whole, mark, fraction = digits.replace(",", ".").rpartition(".")
    with suppress(ValueError):
        return float(whole.replace(".", "") + mark + fraction)
    return 0


def may_be_matrix(rows: Sequence[Record], stated: Stated, options: ReadOptions) -> bool:
    """Return whether the first rows may be a matrix's. This rules out nearly every edge list."""
    if options.read_as or options.columns or stated.usual_orders:
        return options.read_as == "matrix"
    width = max(len(row.fields) for row in rows)
    # Titles and notes, such as "Origin,Destination" above a matrix, fill few of the columns.
    full_rows = [row for row in rows if 2 * row.filled > width]
    if width < 3 or (width < SURE_MATRIX_WIDTH and len(full_rows) > 10 * width):
        return False
    headers = [row.fields for row in full_rows[:HEADER_ROWS] if is_edge_list_header(row.fields)]
    if not headers:
        return True
    row_names = {row.fields[0] for row in full_rows if row.fields is not headers[0]}
    return 2 * len(row_names.intersection(headers[0])) > width


def _share_of_values(lines: Sequence[str], delimiter: str) -> float:
    splitter = Splitter(delimiter, comments=False)
    cells = [cell for line in lines for cell in (splitter.split(line) or [])[:CELLS_JUDGED]]
    return sum(map(is_value, cells)) / max(1, len(cells))


def better_delimiter(rows: Sequence[Record], guessed: str) -> str | None:
    """Return a delimiter that splits the rows more evenly into more numbers, if there is one.

    Titles may outvote a matrix's own rows, and runs of blanks swallow the empty cells between tabs.
    """
    for delimiter in "\t;|,".replace(guessed, ""):
        lines = [row.text for row in rows[-CELLS_JUDGED:] if row.text.count(delimiter) > 1]
        if len(lines) < 3:
            continue
        splitter = Splitter(delimiter, comments=False)
        widths = [len(splitter.split(line) or []) for line in lines]
        is_even = widths.count(sorted(widths)[len(widths) // 2]) >= len(widths) - 1
        gain = _share_of_values(lines, delimiter) - _share_of_values(lines, guessed)
        if is_even and (gain > 0 or (gain == 0 and delimiter == "\t")):
            return delimiter
    return None
