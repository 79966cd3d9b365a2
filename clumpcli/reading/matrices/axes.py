"""Mapping a matrix's rows and columns to nodes. Named axes are matched by name, not position."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.findings import Findings
from clumpcli.notes import Count, Notes
from clumpcli.reading.context import Context
from clumpcli.reading.matrices.name_matching import IN_ANY_CASE, match_names, odd_pair
from clumpcli.support.arrays import Ints, labelled, strings, to_arrow
from clumpcli.support.sorting import index_type
from clumpcli.wording import counted, listed, quoted


class Axes(NamedTuple):
    """The node of each row and of each column, or -1 for one that is left out."""

    rows: Ints
    columns: Ints
    labels: pa.Array | None = None  # without them, a node is its number

    def ends(self, rows: Ints, columns: Ints) -> dict[str, pa.Array]:
        nodes = {"source": self.rows.take(rows), "target": self.columns.take(columns)}
        if self.labels is None:
            return {role: to_arrow(codes) for role, codes in nodes.items()}
        return {role: labelled(codes, self.labels) for role, codes in nodes.items()}


def numbered_axes(size: int, context: Context) -> Axes:
    context.number_nodes(size)
    places = np.arange(1, size + 1, dtype=index_type(size + 1))
    return Axes(places, places)


def _supra_axes(
    rows: Sequence[str | None], columns: Sequence[str | None], context: Context
) -> Axes:
    """Number a supra-adjacency matrix by position. Use its names if every block repeats them."""
    names, layers = [name for name in rows if name is not None], context.options.supra or 1
    if names != [name for name in columns if name is not None]:
        raise context.error("--supra needs the same names, in the same order, on both axes")
    block = names[: len(names) // layers]
    if block * layers == names:
        context.declared.node_names = {str(place): name for place, name in enumerate(block, 1)}
    else:
        context.notes.add(
            "numbered-blocks",
            "its names differ from block to block, so nodes are numbered",
            "--split-labels uses names",
        )
    context.number_nodes(len(names))
    is_kept = (np.array([name is not None for name in axis]) for axis in (rows, columns))
    row_places, column_places = (np.where(kept, np.cumsum(kept), -1) for kept in is_kept)
    return Axes(row_places, column_places)


def _spelt_as_rows(
    columns: Sequence[str | None], rows: Sequence[str | None], context: Context
) -> list[str | None]:
    """Give each column the name of its row, where the two axes spell that differently."""
    options, matches = context.options, match_names(rows, columns)
    respelt = {name: match for name, match in matches.items() if match.spelling}
    in_other_case = [name for name, match in respelt.items() if match.spelling is IN_ANY_CASE]
    if options.square and not options.ignore_case and len(in_other_case) < len(matches):
        # Where other names match exactly, these are left for --square to drop.
        respelt = {name: match for name, match in respelt.items() if name not in in_other_case}
    if name := next(iter(respelt), ""):
        example = f"such as {quoted(name)} to {quoted(respelt[name].row)}"
        context.notes.add("respelt-names", f"matched the columns to their rows, {example}")
    spelt = [respelt[name].row if name in respelt else name for name in columns]
    axes = [[name for name in axis if name is not None] for axis in (rows, spelt)]
    if not (options.square or options.read_as) and (pair := odd_pair(*axes)):
        row, column = pair
        text = f"read the row {quoted(row)} and the column {quoted(column)} as one node"
        reason = "as they differ in one letter and all other names match"
        remedy = "--read-as matrix keeps them apart, and --square drops both"
        context.notes.warn("odd-pair", f"{text}, {reason}", remedy)
        return [row if name == column else name for name in spelt]
    return spelt


def named_axes(rows: Sequence[str | None], columns: Sequence[str | None], context: Context) -> Axes:
    """Match the rows and columns by name. None marks a row or column that is not a node."""
    if context.options.supra:
        return _supra_axes(rows, columns, context)
    on_rows = {name for name in rows if name is not None}
    columns = _spelt_as_rows(columns, rows, context)
    on_columns = {name for name in columns if name is not None}
    for kind, names in ("rows", rows), ("columns", columns):
        if repeated := [
            name for name, uses in Counter(names).items() if name is not None and uses > 1
        ]:
            raise context.error(
                f"two {kind} are named {quoted(repeated[0])}; rename one, or pass --supra L if "
                "they are layers"
            )
    if not on_rows & on_columns:
        raise context.error(
            "its rows and columns share no names, so it is a bipartite (two-mode) table, which "
            "has no triangles; give a one-mode projection"
        )
    nodes = list(dict.fromkeys(name for name in (*rows, *columns) if name is not None))
    if one_sided := [name for name in nodes if name not in on_rows or name not in on_columns]:
        which = f"{counted(len(one_sided), 'name')} on one axis only ({listed(one_sided, 3)})"
        if context.options.square:
            nodes = [name for name in nodes if name in on_rows and name in on_columns]
            context.notes.add("one-axis-dropped", f"dropped {which}")
        else:
            remedy = "if they are not nodes, --square drops them"
            context.notes.warn("one-axis-kept", f"read as nodes {which}", remedy)
    code: dict[str | None, int] = {name: place for place, name in enumerate(nodes)}
    row_codes, column_codes = (
        np.array([code.get(name, -1) for name in axis], np.int32) for axis in (rows, columns)
    )
    return Axes(row_codes, column_codes, strings(nodes))


def note_skipped_cells(blanks: int, diagonal: int, notes: Notes, found: Findings) -> None:
    """Add notes on the blank and diagonal cells that were skipped, and count the self-loops."""
    if blanks:
        notes.add("empty-cells", "read {} as no arc", count=Count(blanks, "empty or NA cell"))
    if diagonal:
        notes.add("diagonal", "dropped {} on the diagonal", count=Count(diagonal, "self-loop"))
    found.self_loops += diagonal
