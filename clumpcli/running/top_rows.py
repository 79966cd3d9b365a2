"""Applying `--top` after measuring, for runs in which a picture needs the rows that it drops."""

import numpy as np
import pyarrow as pa

from clumpcli.request import Request
from clumpcli.result_columns import input_column_count
from clumpcli.support.arrays import call, to_arrow, to_numpy


def top_rows(table: pa.Table, request: Request) -> pa.Table:
    """Return the first `--top` rows of each sorted table within one network's result."""
    own = table.select(range(input_column_count(table.column_names), table.num_columns))
    starts_table = np.zeros(len(table), np.bool_)
    for key in "scale", *request.compared:
        column = own[key].combine_chunks()
        values = to_numpy(column.indices if pa.types.is_dictionary(column.type) else column)
        starts_table[1:] |= values[1:] != values[:-1]
    rows = np.arange(len(table))
    places = rows - np.maximum.accumulate(np.where(starts_table, rows, 0))
    return call("filter", table, to_arrow(places < (request.order.top or len(table))))
