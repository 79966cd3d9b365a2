"""Find the cells that `--missing` names."""

import numpy as np
import pyarrow as pa

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.weights import BLANK_CELLS, is_number, read_weights
from clumpcli.support.arrays import (
    TEXT,
    Mask,
    is_among,
    is_empty,
    string,
    strings,
    to_arrow,
    to_numpy,
)
from clumpcli.support.arrow import call, cast


def _has_missing_value(texts: pa.Array, options: ReadOptions, decimal: str | None) -> Mask:
    if not options.missing_numbers:
        return np.zeros(len(texts), np.bool_)
    weights = read_weights(texts, range(len(texts)), decimal)
    return np.isin(weights.under("," if "," in weights.examples else "."), options.missing_numbers)


def is_marked_missing(texts: pa.Array, options: ReadOptions, decimal: str | None) -> Mask:
    """Return which of these trimmed cells `--missing` names, as text or by their value."""
    is_marked = is_among(texts, strings(options.missing or ()))
    return is_marked | _has_missing_value(texts, options, decimal)


def zero_missing_weights(
    column: pa.Array, options: ReadOptions, decimal: str | None
) -> tuple[pa.Array, int]:
    """Return the weights with 0 for each that `--missing` names, and how many those were.

    A mark such as NA also names empty cells, which is how typed tables and sheets store it.
    """
    if not options.missing:
        return column, 0
    names_empty_cells = any(mark.lower() in BLANK_CELLS for mark in options.missing)
    if pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
        values = to_numpy(cast(column, pa.float64(), safe=False))
        # A code such as 9.9 has another value in single precision.
        codes = np.array(options.missing_numbers, "f4" if column.type == pa.float32() else "f8")
        is_missing = np.isin(values, codes) | (np.isnan(values) & names_empty_cells)
        return to_arrow(np.where(is_missing, 0, values)), int(is_missing.sum())
    texts = call("utf8_trim_whitespace", cast(column, TEXT))
    is_missing = is_marked_missing(texts, options, decimal) | (is_empty(texts) & names_empty_cells)
    return call("if_else", to_arrow(is_missing), string("0"), texts), int(is_missing.sum())


def absent_targets(cells: pa.Array, options: ReadOptions, may_be_codes: bool) -> tuple[Mask, Mask]:
    """Return which targets are empty, and which `--missing` names.

    Unless `may_be_codes`, a number in `--missing` is meant for weights, and not for node ids.
    """
    texts = call("utf8_trim_whitespace", cells)
    marks = [mark for mark in options.missing or () if may_be_codes or not is_number(mark)]
    is_marked = is_among(texts, strings(marks))
    if may_be_codes:
        is_marked = is_marked | _has_missing_value(texts, options, ".")
    return is_empty(texts), is_marked
