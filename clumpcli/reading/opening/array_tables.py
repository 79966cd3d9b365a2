"""Open arrays of numbers: a matrix, a stack of matrices, or the paper's tensor."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from clumpcli.notes import Note
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.layout import Sparse
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import Array, ArrayCells, Parts, Stated, Table
from clumpcli.support.arrays import Mask

NOT_FINITE = {"na": np.nan, "nan": np.nan, "inf": np.inf, "-inf": -np.inf}


def could_be_network(shape: Sequence[int]) -> bool:
    """Return whether the shape is (N, N), that of a stack of those, or (N, L, N, L)."""
    if len(shape) == 4:
        return tuple(shape[:2]) == tuple(shape[2:])
    return len(shape) in (2, 3) and any(shape.count(size) > 1 for size in shape if size > 1)


def is_declared_missing(values: Array, options: ReadOptions) -> Mask:
    """Return which of the numbers --missing lists. NA stands for NaN."""
    is_missing = np.zeros(values.shape, np.bool_)
    words = (mark.lower() for mark in options.missing or ())
    numbers = [*options.missing_numbers, *(NOT_FINITE[w] for w in words if w in NOT_FINITE)]
    # A Python float is compared in the array's own precision, so 9.9 matches a float32 too.
    with np.errstate(over="ignore"):
        for number in numbers:
            is_missing |= np.isnan(values) if np.isnan(number) else values == number
    return is_missing


def array_table(cells: ArrayCells, stated: Stated | None = None) -> Table:
    """Wrap an array as a table, whose places messages call rows."""
    return Table(cells, stated or Stated(), row_word="row")


def variable_table(
    array: Array | Sparse, texts: Mapping[str, list[str]], options: ReadOptions
) -> Table:
    """Return one array of a file. The variables in `texts` may name its nodes or layers."""
    is_network = could_be_network(array.shape)
    if not (is_network or options.columns or options.read_as):
        raise ReadError(
            f"the shape {tuple(array.shape)} is not that of a network",
            "give a square matrix or a stack of them, or --columns for a list of arcs",
        )
    return array_table(ArrayCells(array, texts=texts), Stated(is_network=is_network))


def variable_parts(
    arrays: Mapping[str, Array | Sparse],
    texts: Mapping[str, list[str]],
    options: ReadOptions,
    notes: Sequence[Note] = (),
) -> Parts:
    """Return a part for each array in a file."""
    openers = {
        name: partial(variable_table, array, texts, options) for name, array in arrays.items()
    }
    return Parts("variable", openers, notes=notes)
