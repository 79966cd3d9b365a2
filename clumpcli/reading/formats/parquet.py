"""Read a Parquet file, or a folder of them, perhaps partitioned as `layer=x/part-0.parquet`."""

import os
from collections.abc import Iterator
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
from pyarrow.parquet import ParquetFile

from clumpcli.errors import one_line
from clumpcli.findings import Findings
from clumpcli.reading.arcs.rows import Rows
from clumpcli.reading.arcs.typed import BATCH_ROWS, convert_record_batches
from clumpcli.reading.context import Context
from clumpcli.reading.origin import Origin
from clumpcli.reading.text.compression import require_room_to_expand
from clumpcli.reading.text.document import Document
from clumpcli.support.arrays import string, to_arrow
from clumpcli.support.machine import BYTES_PER_ARC
from clumpcli.wording import listed


def _range_indexes(schema: pa.Schema) -> dict[str, range]:
    """Return each named pandas RangeIndex, which is stored as metadata and not as a column."""
    described = (schema.pandas_metadata or {}).get("index_columns", [])
    return {
        str(index["name"]): range(index["start"], index["stop"], index["step"])
        for index in described
        if isinstance(index, dict) and index.get("name") is not None
    }


def _open(data: bytes, origin: Origin) -> ParquetFile:
    try:
        return ParquetFile(pa.BufferReader(data))
    except pa.ArrowNotImplementedError as error:  # such as polars' Int128; the file is sound
        cause = f"a column has a type that Arrow cannot read ({one_line(error)})"
        raise origin.error(f"{cause}; save that column as text or 64-bit numbers") from None


def _batches(data: bytes, constants: dict[str, str], origin: Origin) -> Iterator[pa.RecordBatch]:
    with origin.blaming_damage("Parquet"):
        file = _open(data, origin)
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        rows, size = file.metadata.num_rows, sum(group.total_byte_size for group in groups)
        # Run-length coding lets a few bytes stand for any number of rows.
        require_room_to_expand(
            origin.name, size + rows * BYTES_PER_ARC, max(size, 4 * rows), len(data)
        )
        ranges = {
            name: span
            for name, span in _range_indexes(file.schema_arrow).items()
            if len(span) == rows
        }
        done = 0
        for batch in file.iter_batches(BATCH_ROWS, use_threads=False):
            count, added = batch.num_rows, {}
            for name, span in ranges.items():
                added[name] = to_arrow(span.start + span.step * np.arange(done, done + count))
            added |= {name: pa.repeat(string(text), count) for name, text in constants.items()}
            for name in (name for name in added if name not in batch.schema.names):
                batch = batch.append_column(name, added[name])
            done += count
            yield batch


def _partition(path: str, root: str) -> dict[str, str]:
    folders = os.path.relpath(path, root).split(os.sep)[:-1]
    pairs = (folder.split("=", 1) for folder in folders if "=" in folder)
    return {key: unquote(value).replace("__HIVE_DEFAULT_PARTITION__", "") for key, value in pairs}


def _folder_batches(document: Document, found: Findings) -> Iterator[pa.RecordBatch]:
    names = None
    for source in document.files:
        file_context = Context(Origin(source.name))
        for batch in _batches(
            Document(source, file_context).data,
            _partition(source.path, document.path),
            file_context.origin,
        ):
            if sorted(names := names or batch.schema.names) != sorted(batch.schema.names):
                cause = (
                    f"its columns are {listed(batch.schema.names)}, not {listed(names)} as before"
                )
                raise file_context.error(f"{cause}; keep one table in the folder, or pass --stack")
            yield batch.select(names)
    found.parts = [{"name": source.name, "fate": "read"} for source in document.files]


def read(document: Document, context: Context) -> Rows:
    if not document.files:
        return convert_record_batches(_batches(document.data, {}, context.origin), context)
    return convert_record_batches(_folder_batches(document, context.found), context)
