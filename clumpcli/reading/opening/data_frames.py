"""Open a pandas DataFrame, which may be an edge list or a matrix."""

from contextlib import suppress
from datetime import datetime
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.labels import clean, labels_for
from clumpcli.reading.cells.records import SURE_MATRIX_WIDTH
from clumpcli.reading.cells.typed_columns import cell_texts
from clumpcli.reading.cells.weights import without_mark
from clumpcli.reading.layout import ListLayout
from clumpcli.reading.opening.array_tables import array_table
from clumpcli.reading.opening.sheets import require_room_for_sheet
from clumpcli.reading.opening.typed_tables import (
    TextColumns,
    TypedRows,
    label_columns,
    matrix_texts,
    offers_sheet,
    sheet_of,
)
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import (
    ArrayCells,
    ColumnCells,
    Rows,
    SheetCells,
    Stated,
    Table,
    empty_table,
)
from clumpcli.support.arrays import strings


def _has_several_zones(series: pd.Series) -> bool:
    return len({str(getattr(time, "tzinfo", None)) for time in series.dropna()}) > 1


def _with_its_own_type(series: pd.Series) -> pd.Series:
    """Give periods and times with a zone their own dtype, as Arrow does not look within others."""
    first = series.iloc[series.notna().to_numpy().argmax()]
    if isinstance(first, pd.Period):
        return series.astype(object).infer_objects()
    if not isinstance(first, datetime) or first.tzinfo is None:
        return series
    if isinstance(series.dtype, pd.CategoricalDtype):
        return series.astype(series.dtype.categories.dtype)
    # Times in several zones go by UTC, as does text with offsets.
    if _has_several_zones(series):
        with suppress(TypeError, ValueError):
            return pd.to_datetime(series, utc=True)
    return series


def _frame_column(series: pd.Series, role: str = "source") -> pa.Array:
    def text(value: object) -> str:
        if role == "weight" and isinstance(value, bool | np.bool_):
            return str(int(value))
        return without_mark(value) if role == "weight" and isinstance(value, float) else str(value)

    if series.dtype == object or isinstance(series.dtype, pd.CategoricalDtype):
        series = _with_its_own_type(series)
    try:
        column = pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError, UnicodeError):  # values of mixed types
        values = zip(series, series.isna(), strict=True)
        return strings("" if missing else text(value) for value, missing in values)
    return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column


def _has_default_index(frame: pd.DataFrame) -> bool:
    return isinstance(frame.index, pd.RangeIndex) and frame.index.name is None


def _has_nodes_on_both_axes(frame: pd.DataFrame, options: ReadOptions) -> bool:
    """Return whether the index and the columns name the nodes of a matrix.

    Without a flag, the cells must be numbers, and the two axes must share names.
    """
    if options.read_as == "matrix":
        return not _has_default_index(frame) or all(str(name).isdigit() for name in frame.columns)
    if options.read_as or options.columns:
        return False
    if len(frame) < 2 or frame.select_dtypes(["number", "bool"]).shape != frame.shape:
        return False
    if isinstance(frame.index, pd.RangeIndex) and not frame.index.equals(frame.columns):
        return False
    names = set(map(str, frame.columns))
    is_numbered = pd.api.types.is_integer_dtype(frame.index)
    axis = max(frame.shape) if is_numbered else min(frame.shape)
    return 2 * len(names.intersection(map(str, frame.index))) >= max(axis, 4)


def _open_matrix(frame: pd.DataFrame, options: ReadOptions) -> Table:
    is_small = len(frame) < SURE_MATRIX_WIDTH
    if isinstance(frame.columns, pd.RangeIndex) and is_small and not options.read_as:
        remedy = 'pass read_as="matrix" or frame.to_numpy() for a matrix, or columns= for edges'
        raise ReadError("this small square of numbers has no names", remedy)

    nodes: dict[str, object] = {}
    rows = labels_for(frame.index, nodes)
    # read_csv leaves the index as numbers and the header as text.
    columns = []
    for name in frame.columns:
        text = clean(str(name))
        columns.append(text if text in nodes else labels_for([name], nodes)[0])
    if marks := options.missing:  # those that are numbers are dropped as entries
        frame = frame.mask(frame.isin(marks))
    try:
        values = frame.to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError):
        cause, remedy = "a matrix must hold only numbers", "move its names to the index"
        raise ReadError(cause, remedy, in_network=True) from None
    stated = Stated(shape="a matrix with names on both axes", is_matrix=True, node_objects=nodes)
    return array_table(ArrayCells(values, [rows, columns]), stated)


def _as_sheet(frame: pd.DataFrame) -> SheetCells:
    require_room_for_sheet(frame.size)
    columns = [matrix_texts(_frame_column(column)) for _, column in frame.items()]
    row_names = None
    if not _has_default_index(frame):
        row_names = cell_texts(_frame_column(frame.index.to_series()))
    return sheet_of(list(map(str, frame.columns)), columns, row_names)


def _node_objects(frame: pd.DataFrame, layout: ListLayout) -> dict[str, object]:
    ends = (frame.iloc[:, layout.roles[end]] for end in ("source", "target"))
    return {clean(str(node)): node for end in ends for node in end.unique().tolist()}


def _with_original_labels(frame: pd.DataFrame, layout: ListLayout) -> Stated:
    stated = Stated()
    for index, objects in label_columns(layout, stated):
        distinct = frame.iloc[:, index].drop_duplicates()
        labels = map(clean, cell_texts(_frame_column(distinct)))
        objects.update(zip(labels, distinct.tolist(), strict=True))
    return stated


def _open_columns(frame: pd.DataFrame, options: ReadOptions, is_layer: bool) -> Table:
    if levels := [name for name in frame.index.names if name is not None and name not in frame]:
        frame = frame.reset_index(levels)
    if frame.empty:
        return empty_table()

    def texts_of(rows: slice) -> TextColumns:
        return [cell_texts(_frame_column(column)) for _, column in frame.iloc[rows].items()]

    rows = TypedRows(range(1, len(frame) + 1), texts_of)

    def rows_for(layout: ListLayout) -> Rows:
        columns = {at: _frame_column(frame.iloc[:, at], role) for at, role in layout.used.items()}
        stated = None
        if options.original_labels:
            stated = _with_original_labels(frame, layout)
        elif is_layer and layout.roles:
            stated = Stated(node_objects=_node_objects(frame, layout))
        return Rows(rows.pieces(columns), stated)

    is_unnamed = all(isinstance(name, int) for name in list[object](frame.columns))
    names = None if is_unnamed else list(map(str, frame.columns))
    may_be_matrix = offers_sheet(names, frame.shape, options, not _has_default_index(frame))
    as_sheet = partial(_as_sheet, frame) if may_be_matrix else None
    return Table(ColumnCells(rows_for, names, rows.top(), as_sheet), row_word="row")


def open_frame(frame: pd.DataFrame, options: ReadOptions, is_layer: bool) -> Table:
    """Open a DataFrame. That of one layer among several records its nodes as they were given."""
    if not frame.empty and _has_nodes_on_both_axes(frame, options):
        return _open_matrix(frame, options)
    return _open_columns(frame, options, is_layer)
