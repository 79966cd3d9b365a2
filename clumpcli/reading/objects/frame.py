"""pandas DataFrames."""

from collections.abc import Iterator

import pandas as pd
import pyarrow as pa

from clumpcli.reading.arcs.rows import RowBatch
from clumpcli.reading.arcs.typed import BATCH_ROWS, convert_typed, typed_layout
from clumpcli.reading.cells.weights import without_mark
from clumpcli.reading.context import Context
from clumpcli.reading.text.document import SAMPLE_LINES
from clumpcli.support.arrays import strings
from clumpcli.support.threads import pieces


def _frame_column(series: pd.Series, role: str) -> pa.Array:
    def text(value: object) -> str:
        return without_mark(value) if role == "weight" and isinstance(value, float) else str(value)

    try:
        column = pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError, UnicodeError):  # values of mixed types
        values = zip(series, series.isna(), strict=True)
        return strings("" if missing else text(value) for value, missing in values)
    return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column


def read_frame(frame: pd.DataFrame, context: Context) -> Iterator[RowBatch]:
    context.found.format = "DataFrame"
    is_matrix = (
        frame.index.equals(frame.columns)
        and frame.select_dtypes(["number", "bool"]).shape == frame.shape
    )
    if is_matrix and len(frame) and not context.options.columns:
        remedy = "pass frame.to_numpy() for a matrix, or columns= for a list of edges"
        raise context.error(None, f"it is square, with rows named like its columns; {remedy}")
    if levels := [name for name in frame.index.names if name is not None and name not in frame]:
        frame = frame.reset_index(levels)
    is_unnamed = all(isinstance(name, int) for name in list[object](frame.columns))
    top = frame.head(SAMPLE_LINES).astype(object)
    rows = top.where(top.notna(), None).to_numpy().tolist()
    if layout := typed_layout(None if is_unnamed else list(map(str, frame.columns)), rows, context):
        columns = {
            role: _frame_column(frame.iloc[:, at], role) for role, at in layout.roles.items()
        }
        parts = pieces(len(frame), BATCH_ROWS)
        yield from convert_typed(
            ({role: c[part] for role, c in columns.items()} for part in parts), context
        )
