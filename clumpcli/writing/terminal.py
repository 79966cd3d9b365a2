"""Result tables for people: one per scale, with the variants of a row side by side."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import IO

import numpy as np
import pyarrow as pa

from clumpcli.request import COEFFICIENTS, NULL_STATISTICS, SCALES, VARIANTS
from clumpcli.support.arrays import TEXT, Ints, take, to_numpy
from clumpcli.support.arrow import call, cast
from clumpcli.writing.grid import Column, Page
from clumpcli.writing.spelling import PEOPLE_DIGITS, Style, decimals_for, for_people, is_text

TITLES = {"node-layer": "Node-layers", "node": "Nodes", "layer": "Layers", "global": "Network"}


def number_column(table: pa.Table, name: str, style: Style, header: str = "") -> Column:
    digits = decimals_for(
        name, table[name], PEOPLE_DIGITS if style.digits is None else style.digits
    )
    cells = for_people(to_numpy(table[name]).astype(np.float64), digits)
    return Column(header or name.replace("_", "\n"), cells)


def _variant_count(table: pa.Table) -> int:
    names = [name for name in VARIANTS if name in table.column_names]
    return int(np.prod([len(call("unique", table[name])) for name in names]))


def _side_by_side(rows: Ints, variants: int, table: pa.Table) -> Ints:
    """Variant after variant becomes row after row, unless sorting gave each its own order."""
    grid = rows.reshape(variants, -1)
    for name in {"node", "layer"} & set(table.column_names):
        codes = table[name].chunk(0).indices
        if not take(codes, grid.ravel()).equals(take(codes, np.tile(grid[0], variants))):
            return rows
    return grid.T.ravel()


def _draw(page: Page, scale: str, table: pa.Table, variants: int, style: Style) -> None:
    labels, constants = [], []
    for name in table.column_names:
        if name != "scale" and not pa.types.is_primitive(table[name].type):
            cells = table[name].to_pylist()
            if name in VARIANTS and len(set(cells)) == 1 and (variants == 1 or name == "class"):
                constants.append(f"{cells[0]} {name}")
            elif cells[0] is not None:
                labels.append(Column(name, cells, is_label=True))
    numbers = [name for name in table.column_names if pa.types.is_primitive(table[name].type)]
    tested = [name for name in COEFFICIENTS if f"{name}_z" in numbers]
    plain = [name for name in numbers if not name.startswith(tuple(tested))]
    for name in tested:
        page.title(f"{TITLES[scale]}: {name}", ", ".join(constants))
        tests = [
            number_column(table, f"{name}_{test}", style, test.replace("_", " "))
            for test in NULL_STATISTICS
        ]
        page.table([*labels, number_column(table, name, style), *tests])
    if plain:
        page.title(TITLES[scale], ", ".join(constants))
        page.table([*labels, *(number_column(table, name, style) for name in plain)])


def cut_line(shown: int, total: int) -> str:
    return f"{shown:,} of {total:,} rows; see them all with --format table, or save them with -o"


def write_tables(tables: Iterable[pa.Table], stream: IO[bytes], style: Style) -> None:
    kept, totals, variants = defaultdict(list), Counter[str](), 1
    for table in tables:
        table = table.combine_chunks()
        variants = _variant_count(table)
        scales = table["scale"].chunk(0)
        for code, scale in enumerate(scales.dictionary.to_pylist()):
            rows = _side_by_side(np.flatnonzero(to_numpy(scales.indices) == code), variants, table)
            if style.row_limit:
                limit = max(1, style.row_limit // variants) * variants
                totals[scale], rows = (
                    totals[scale] + len(rows),
                    rows[: max(0, limit - totals[scale])],
                )
            if len(rows):
                shown = [take(column, rows) for column in table.columns]
                plain = [cast(column, TEXT) if is_text(column) else column for column in shown]
                kept[scale].append(pa.Table.from_arrays(plain, table.column_names))

    page = Page(stream, style.on_terminal)
    for scale in (scale for scale in SCALES if scale in kept):
        table = pa.concat_tables(kept[scale])
        _draw(page, scale, table, variants, style)
        if totals[scale] > table.num_rows:
            page.line(cut_line(table.num_rows, totals[scale]), "dim")
