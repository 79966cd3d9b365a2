"""A table's cells, held in Arrow a block of rows at a time, so that millions of them are cheap."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.reading.cells.labels import clean
from clumpcli.reading.text.decoding import Block
from clumpcli.reading.text.fields import BLANKS, Record
from clumpcli.support.arrays import Ints, strings, take, to_numpy
from clumpcli.support.arrow import call, compute
from clumpcli.support.threads import pieces

ROWS_PER_BLOCK = 256


class Cells(NamedTuple):
    lines: Ints
    texts: pa.Array  # row after row
    starts: Ints  # of each row in `texts`, then the end

    @classmethod
    def of_records(cls, records: Sequence[Record]) -> "Cells":
        texts = strings(field for record in records for field in record.fields)
        starts = np.cumsum([0, *(len(record.fields) for record in records)])
        return cls(np.array([record.line for record in records]), texts, starts)

    @classmethod
    def of_block(cls, block: Block, delimiter: str) -> "Cells | None":
        """None where the full rules are needed: for quotes, comments and empty rows."""
        data = block.data
        if any(mark in data for mark in (b'"', b"#", b"%", b"\x0b", b"\x0c")):
            return None
        lines = data.decode().split("\n")[:-1]
        if not all(line.strip(delimiter + " \t") for line in lines):
            return None
        if delimiter == BLANKS:
            rows = call(
                "ascii_split_whitespace",
                strings(line.strip(" \t") for line in lines),
                options=compute.SplitOptions(),
            )
        else:
            rows = call(
                "split_pattern", strings(lines), options=compute.SplitPatternOptions(delimiter)
            )
        return cls(block.first_line + np.arange(len(lines)), rows.values, to_numpy(rows.offsets))


class Grid:
    def __init__(self, blocks: Iterable[Cells]) -> None:
        self.blocks = [block for block in blocks if len(block.lines)]
        self.first_rows = np.cumsum([0, *(len(block.lines) for block in self.blocks)])
        self.lines = np.concatenate([block.lines for block in self.blocks])
        self.widths = np.concatenate([np.diff(block.starts) for block in self.blocks])

    @classmethod
    def of_records(cls, records: Sequence[Record]) -> "Grid":
        return cls(Cells.of_records(records[part]) for part in pieces(len(records), ROWS_PER_BLOCK))

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int) -> list[str]:
        """Without empty cells at the end."""
        at = int(np.searchsorted(self.first_rows, index, "right")) - 1
        start, end = self.blocks[at].starts[index - self.first_rows[at] :][:2].tolist()
        cells = [
            clean(text).lstrip("\ufeff") for text in self.blocks[at].texts[start:end].to_pylist()
        ]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def column(self, index: int) -> list[str]:
        """Empty where a row is too short."""
        cells = []
        for _, texts, starts in self.blocks:
            is_there = starts[:-1] + index < starts[1:]
            found = iter(take(texts, starts[:-1][is_there] + index).to_pylist())
            cells += [clean(next(found)) if there else "" for there in is_there]
        return cells
