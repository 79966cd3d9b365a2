"""Reading pandas DataFrames, as edge lists or as matrices."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.arcs.rows import RowBatch, Rows
from clumpcli.reading.arcs.typed import BATCH_ROWS, convert_typed, typed_layout
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.cells.weights import without_mark
from clumpcli.reading.context import Context
from clumpcli.reading.matrices.axes import named_axes
from clumpcli.reading.matrices.numeric import entry_rows
from clumpcli.reading.matrices.recognition import SURE_MATRIX_WIDTH
from clumpcli.reading.matrices.totals import Axis, find_margins
from clumpcli.reading.objects.originals import labels_for
from clumpcli.reading.text.document import SAMPLE_LINES
from clumpcli.support.arrays import strings
from clumpcli.support.threads import chunk_slices


def _frame_column(series: pd.Series, role: str) -> pa.Array:
    def text(value: object) -> str:
        if role == "weight" and isinstance(value, bool | np.bool_):
            return str(int(value))
        return without_mark(value) if role == "weight" and isinstance(value, float) else str(value)

    if series.dtype == object or isinstance(series.dtype, pd.CategoricalDtype):
        first = series.iloc[series.notna().to_numpy().argmax()]
        if isinstance(first, pd.Period):  # Arrow knows periods only by their own dtype
            series = series.astype(object).infer_objects()
    try:
        column = pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError, UnicodeError):  # values of mixed types
        values = zip(series, series.isna(), strict=True)
        return strings("" if missing else text(value) for value, missing in values)
    return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column


def _is_matrix(frame: pd.DataFrame, options: ReadOptions) -> bool:
    """Return whether to read a matrix: by default, if it is numeric and its axes share names."""
    if options.read_as or options.columns:
        return options.read_as == "matrix"
    if len(frame) < 2 or frame.select_dtypes(["number", "bool"]).shape != frame.shape:
        return False
    if isinstance(frame.index, pd.RangeIndex) and not frame.index.equals(frame.columns):
        return False
    names = set(map(str, frame.columns))
    is_numbered = pd.api.types.is_integer_dtype(frame.index)
    axis = max(frame.shape) if is_numbered else min(frame.shape)
    return 2 * len(names.intersection(map(str, frame.index))) >= max(axis, 4)


def _matrix_rows(frame: pd.DataFrame, context: Context) -> Rows:
    context.recognise("a matrix with names on both axes", is_matrix=True)
    context.origin.row_word = "row"
    rows = labels_for(frame.index, context.declared.node_objects)
    # read_csv leaves the index as numbers and the header as text.
    columns = [
        text
        if (text := clean(str(name))) in context.declared.node_objects
        else labels_for([name], context.declared.node_objects)[0]
        for name in frame.columns
    ]
    if marks := context.options.missing:  # those that are numbers are dropped as entries
        frame = frame.mask(frame.isin(marks))
    try:
        values = frame.to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError):
        raise context.error(
            "a matrix must hold only numbers; move its names to the index"
        ) from None

    def axis(names: list[str], table: NDArray[Any]) -> Axis:
        return Axis(names, lambda at: list(map(str, table[at].tolist())))

    is_strict = context.options.read_as == "matrix"
    total_rows, total_columns = find_margins(
        axis(rows, values), axis(columns, values.T), is_strict, context.notes
    )
    axes = named_axes(
        [None if at in total_rows else name for at, name in enumerate(rows)],
        [None if at in total_columns else name for at, name in enumerate(columns)],
        context,
    )
    places = np.nonzero(values)
    return entry_rows(places, values[places], axes, context)


def read_frame(frame: pd.DataFrame, context: Context) -> Iterator[RowBatch]:
    if _is_matrix(frame, context.options):
        if (
            isinstance(frame.columns, pd.RangeIndex)
            and len(frame) < SURE_MATRIX_WIDTH
            and not context.options.read_as
        ):
            remedy = 'pass read_as="matrix" or frame.to_numpy() for a matrix, or columns= for edges'
            raise context.error(f"this small square of numbers has no names; {remedy}")
        yield from _matrix_rows(frame, context)
        return
    if levels := [name for name in frame.index.names if name is not None and name not in frame]:
        frame = frame.reset_index(levels)
    is_unnamed = all(isinstance(name, int) for name in list[object](frame.columns))
    top = frame.head(SAMPLE_LINES).astype(object)
    rows = top.where(top.notna(), None).to_numpy().tolist()
    if layout := typed_layout(None if is_unnamed else list(map(str, frame.columns)), rows, context):
        columns = {at: _frame_column(frame.iloc[:, at], role) for at, role in layout.used.items()}
        chunks = chunk_slices(len(frame), BATCH_ROWS)
        yield from convert_typed(
            layout,
            ({at: column[chunk] for at, column in columns.items()} for chunk in chunks),
            context,
        )
        for end in ("source", "target") if context.origin.is_layer else ():
            context.declared.node_objects |= {
                clean(str(node)): node
                for node in frame.iloc[:, layout.roles[end]].unique().tolist()
            }
