"""Rows that are split at once have the cells that the ordinary splitter gives them."""

import random

import pytest

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading import Source, read_network, read_networks
from clumpcli.reading.cells.plain_rows import PlainRows
from clumpcli.reading.cells.records import SAMPLE_LINES, Splitter
from clumpcli.reading.cells.table_shape import column_of

PLAIN_CELLS = ["a", "b c", " d ", "", "é", "\u2028", "7", '"e"', '" f"', '""']
ODD_CELLS = ['"g,h"', '"i\tj"', '"k""l"', 'm"n', ' "o"', '"p" ', "q,r", "s\tt", "u;v"]


@pytest.mark.parametrize("delimiter", [",", "\t", ";", "|", " ", "^", "§"])
def test_columns_are_those_of_the_records(delimiter):
    draw, split_at_once = random.Random(1), 0
    for _ in range(300):
        cells = PLAIN_CELLS * 20 + ODD_CELLS
        widths = draw.choices([2, 3, 4], [1, 20, 1], k=draw.randint(1, 5))
        lines = [delimiter.join(["x", *draw.choices(cells, k=width - 1)]) for width in widths]
        records = list(Splitter(delimiter).records(enumerate(lines, 2)))
        text = "\n".join(lines) + "\n"
        rows = PlainRows(text, range(2, 2 + len(lines)), Splitter(delimiter), 3)
        assert list(rows) == [rows[at] for at in range(len(rows))] == records
        for index in range(4):
            assert column_of(rows, index) == column_of(records, index)
        split_at_once += rows.column(0) is not None
    assert split_at_once > 100 or delimiter in " §"


@pytest.mark.parametrize("padding", ["", "x" * 9000])
def test_a_batch_judges_a_spare_column_by_the_same_rows_as_one_file(padding):
    def source(first_filled):
        kinds = ["" if row < first_filled else "2.5" for row in range(SAMPLE_LINES + 5)]
        rows = [f"n{row % 7},n{row % 11},{kind}\n" for row, kind in enumerate(kinds)]
        rows[3] = padding + rows[3]
        return Source(f"{first_filled}.csv", "".join(["source,target,size\n", *rows]).encode())

    sources, options = list(map(source, range(SAMPLE_LINES - 8, SAMPLE_LINES + 2))), ReadOptions()
    together = [each.typed_notes for each in read_networks(sources, options, None, False)]
    assert together == [read_network(each, options, None, False).typed_notes for each in sources]
    assert {any(note.topic == "unused-weights" for note in own) for own in together} == {
        True,
        False,
    }
