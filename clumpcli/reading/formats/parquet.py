"""Parquet."""

from collections.abc import Iterator

import pyarrow as pa

from clumpcli.errors import one_line
from clumpcli.reading.arcs.rows import RowBatch
from clumpcli.reading.arcs.typed import BATCH_ROWS, convert_typed, typed_layout
from clumpcli.reading.context import Context
from clumpcli.reading.text.document import SAMPLE_LINES, Document
from clumpcli.reading.text.source import check_expansion
from clumpcli.support.machine import BYTES_PER_ARC, require_memory


def read(document: Document, context: Context) -> Iterator[RowBatch]:
    from pyarrow.parquet import ParquetFile

    data = document.data
    try:
        file = ParquetFile(pa.BufferReader(data))
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        rows = file.metadata.num_rows
        # Run-length coding lets a few bytes stand for any number of rows.
        size = max(sum(group.total_byte_size for group in groups), 4 * rows)
        check_expansion(context.name, size, len(data), "save it as CSV")
        require_memory(rows * BYTES_PER_ARC, f"{context.name}: its {rows:,} rows", "split the file")
        top = next(file.iter_batches(SAMPLE_LINES, use_threads=False), None)
        values = [column.to_pylist() for column in top.columns] if top else []
        if layout := typed_layout(file.schema_arrow.names, zip(*values, strict=True), context):
            batches = file.iter_batches(BATCH_ROWS, use_threads=False)
            by_role = ({role: b[index] for role, index in layout.roles.items()} for b in batches)
            yield from convert_typed(by_role, context)
    except (pa.ArrowException, OSError, UnicodeError, OverflowError) as error:
        cause = f"the Parquet data is truncated or damaged ({one_line(error)})"
        raise context.error(None, f"{cause}; save it again") from None
