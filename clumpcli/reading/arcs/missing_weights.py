"""Find the weights that `--missing` names, in columns that have types."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from clumpcli.notes import Count, Note
from clumpcli.options.read_options import NUMBER, ReadOptions
from clumpcli.support.arrays import TEXT, Mask, is_among, matches, select, strings, to_numpy
from clumpcli.support.arrow import call, cast

# A typed column holds no such word, so any of them stands for its nulls and NaNs.
NULL_WORDS = frozenset(["na", "n/a", "#n/a", "<na>", "nan", "null", "none", "."])


def is_missing_number(values: NDArray[np.floating], options: ReadOptions) -> Mask:
    """Compare in the values' own precision, as -99.9 is another number in float32."""
    with np.errstate(over="ignore"):
        return np.isin(values, np.array(options.missing_numbers, values.dtype))


def is_missing_weight(column: pa.Array, options: ReadOptions) -> Mask:
    """Return which weights mean no arc. The column holds numbers, or text without nulls."""
    marks = options.missing or ()
    if column.type == TEXT:
        texts = call("utf8_trim_whitespace", column)
        values, is_numeric = np.full(len(texts), np.nan), matches(texts, f"^{NUMBER}$")
        values[is_numeric] = to_numpy(cast(select(texts, is_numeric), pa.float64()))
        is_named, is_null = is_among(texts, strings(marks)), matches(texts, "^$")
    else:
        values = to_numpy(cast(column, pa.float64(), safe=False))
        if pa.types.is_floating(column.type):
            values = values.astype(f"f{column.type.bit_width // 8}")
        is_named, is_null = np.zeros(len(values), np.bool_), np.isnan(values)
    names_nulls = any(mark.lower() in NULL_WORDS for mark in marks)
    return is_named | is_missing_number(values, options) | (is_null & names_nulls)


def missing_weights_note(count: int) -> Note:
    return Note("marked-missing", "dropped {} that --missing names", count=Count(count, "weight"))
