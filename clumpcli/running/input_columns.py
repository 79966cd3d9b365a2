"""Putting each input's file, and the columns of its row of `--inputs`, before its result."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import accumulate

import numpy as np
import pyarrow as pa

from clumpcli.request import Request
from clumpcli.result_columns import carried_names
from clumpcli.running.command import Result
from clumpcli.running.inputs import Input
from clumpcli.support.arrays import labelled, strings


def _names_in_use(table: pa.Table, request: Request) -> Collection[str]:
    """Return the result's own names as they will be written. Evidence is only shown to people."""
    names = set(table.column_names) - set(request.evidence_columns)
    if request.order.wide:
        from clumpcli.writing.wide import wide_names

        names.update(wide_names(request))
    return names


def _with_input_columns(
    tables: Sequence[pa.Table], inputs: Sequence[Input], request: Request
) -> list[pa.Table]:
    """The tables are joined and cut again, as Arrow is slow to change many small ones."""
    lengths = list(map(len, tables))
    joined = pa.concat_tables(tables)
    has_own_file = joined.column_names[0] == "file"
    headings = [name for name in inputs[0].columns if not (has_own_file and name == "file")]
    names = carried_names(headings, _names_in_use(joined, request))
    for position, (heading, name) in enumerate(names.items(), int(has_own_file)):
        texts = [item.columns[heading] for item in inputs]
        code_of = {text: code for code, text in enumerate(dict.fromkeys(texts))}
        column = labelled(np.repeat([code_of[text] for text in texts], lengths), strings(code_of))
        joined = joined.add_column(position, name, column)
    return list(map(joined.slice, accumulate(lengths, initial=0), lengths))


def _each_with_input_columns(
    tables: Iterable[pa.Table], item: Input, request: Request
) -> Iterator[pa.Table]:
    for table in tables:
        yield from _with_input_columns([table], [item], request)


def add_input_columns(results: Sequence[Result], inputs: Sequence[Input], request: Request) -> None:
    """Give each result the columns of its input, if the inputs have any."""
    if not inputs[0].columns:
        return
    if results[0].table is None:
        for result, item in zip(results, inputs, strict=True):
            result.lazy_tables = _each_with_input_columns(result.lazy_tables, item, request)
            result.input_columns = item.columns
        return
    tables = _with_input_columns([result.table for result in results], inputs, request)
    for result, item, table in zip(results, inputs, tables, strict=True):
        result.table, result.input_columns = table, item.columns
