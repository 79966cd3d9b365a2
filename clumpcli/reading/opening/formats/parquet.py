"""Read a Parquet file, or a folder of them, perhaps partitioned as `layer=x/part-0.parquet`."""

import os
from collections.abc import Iterator
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
from pyarrow.parquet import ParquetFile

from clumpcli.errors import one_line
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.records import BATCH_ROWS
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.opening.text.source import require_room_to_expand
from clumpcli.reading.opening.typed_tables import range_indexes, table_of_batches
from clumpcli.reading.refusals import ReadError, blaming_damage, located
from clumpcli.reading.table import Table
from clumpcli.support.arrays import string, to_arrow
from clumpcli.support.machine import BYTES_PER_ARC
from clumpcli.wording import listed


def _open(data: bytes) -> ParquetFile:
    try:
        return ParquetFile(pa.BufferReader(data))
    except pa.ArrowNotImplementedError as error:  # such as polars' Int128; the file is sound
        cause = f"a column has a type that Arrow cannot read ({one_line(error)})"
        raise ReadError(cause, "save that column as text or 64-bit numbers") from None


def _batches(data: bytes, constants: dict[str, str]) -> Iterator[pa.RecordBatch]:
    with blaming_damage("Parquet"):
        file = _open(data)
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        rows, size = file.metadata.num_rows, sum(group.total_byte_size for group in groups)
        # Run-length coding lets a few bytes stand for any number of rows.
        require_room_to_expand(size + rows * BYTES_PER_ARC, max(size, 4 * rows), len(data))
        ranges = range_indexes(file.schema_arrow, rows)
        done = 0
        for batch in file.iter_batches(BATCH_ROWS, use_threads=False):
            count = batch.num_rows
            added = {}
            for name, span in ranges.items():
                added[name] = to_arrow(span.start + span.step * np.arange(done, done + count))
            added |= {name: pa.repeat(string(text), count) for name, text in constants.items()}
            for name, column in added.items():
                if name not in batch.schema.names:
                    batch = batch.append_column(name, column)
            done += count
            yield batch


def _partition(path: str, root: str) -> dict[str, str]:
    folders = os.path.relpath(path, root).split(os.sep)[:-1]
    pairs = (folder.split("=", 1) for folder in folders if "=" in folder)
    return {key: unquote(value).replace("__HIVE_DEFAULT_PARTITION__", "") for key, value in pairs}


def _folder_batches(document: Document, options: ReadOptions) -> Iterator[pa.RecordBatch]:
    names = None
    for source in document.files:
        with located(source.name):
            constants = _partition(source.path, document.path)
            for batch in _batches(Document(source, options).data, constants):
                own_names = batch.schema.names
                names = names or own_names
                if sorted(names) != sorted(own_names):
                    cause = f"its columns are {listed(own_names)}, not {listed(names)} as before"
                    raise ReadError(cause, "keep one table in the folder, or pass --stack")
                yield batch.select(names)


def read(document: Document, options: ReadOptions) -> Table:
    """Return the one table of a file or of a folder."""
    if not document.files:
        return table_of_batches(_batches(document.data, {}), options)
    document.facts.files = [source.name for source in document.files]
    return table_of_batches(_folder_batches(document, options), options)
