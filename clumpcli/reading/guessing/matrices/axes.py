"""Mapping a matrix's rows and columns to nodes. Named axes are matched by name, not position."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from clumpcli.notes import Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.guessing.matrices.name_matching import IN_ANY_CASE, match_names, odd_pair
from clumpcli.reading.layout import Axes
from clumpcli.reading.refusals import ReadError, require_room_for_nodes
from clumpcli.support.arrays import strings
from clumpcli.support.sorting import index_type
from clumpcli.wording import counted, listed, quoted

NodeNames = Sequence[str | None]  # None for a row or column that is not a node


def _without_gaps(names: NodeNames) -> list[str]:
    return [name for name in names if name is not None]


def by_number(names: Sequence[str]) -> dict[str, str]:
    """Index names by their positions from 1, which are the ids of numbered nodes and layers."""
    return {str(place): name for place, name in enumerate(names, 1) if name}


def numbered_axes(size: int) -> Axes:
    """Return the axes of a square whose nodes are known only by their positions, from 1."""
    require_room_for_nodes(size)
    places = np.arange(1, size + 1, dtype=index_type(size + 1))
    return Axes(places, places, size=size)


def _supra_axes(rows: NodeNames, columns: NodeNames, layers: int) -> tuple[Axes, Notes]:
    """Number a supra-adjacency matrix by position. Use its names if every block repeats them."""
    names = _without_gaps(rows)
    if names != _without_gaps(columns):
        raise ReadError("--supra needs the same names, in the same order, on both axes")
    is_kept = (np.array([name is not None for name in axis]) for axis in (rows, columns))
    row_places, column_places = (np.where(kept, np.cumsum(kept), -1) for kept in is_kept)
    axes, notes = Axes(row_places, column_places, size=len(names)), Notes()
    block = names[: len(names) // layers]
    if block * layers == names:
        return axes._replace(names=by_number(block)), notes
    text = "its names differ from block to block, so nodes are numbered"
    notes.add("numbered-blocks", text, "--split-labels uses names")
    return axes, notes


def _spelt_as_rows(
    columns: NodeNames, rows: NodeNames, options: ReadOptions
) -> tuple[NodeNames, Notes]:
    """Give each column the name of its row, where the two axes spell that differently."""
    matches, notes = match_names(rows, columns), Notes()
    respelt = {name: match for name, match in matches.items() if match.spelling}
    in_other_case = [name for name, match in respelt.items() if match.spelling is IN_ANY_CASE]
    if options.square and not options.ignore_case and len(in_other_case) < len(matches):
        # Where other names match exactly, these are left for --square to drop.
        respelt = {name: match for name, match in respelt.items() if name not in in_other_case}
    if name := next(iter(respelt), ""):
        example = f"such as {quoted(name)} to {quoted(respelt[name].row)}"
        notes.add("respelt-names", f"matched the columns to their rows, {example}")
    spelt = [respelt[name].row if name in respelt else name for name in columns]
    may_join = not (options.square or options.read_as)
    if may_join and (pair := odd_pair(_without_gaps(rows), _without_gaps(spelt))):
        row, column = pair
        text = f"read the row {quoted(row)} and the column {quoted(column)} as one node"
        reason = "as they differ in one letter and all other names match"
        remedy = "--read-as matrix keeps them apart, and --square drops both"
        notes.warn("odd-pair", f"{text}, {reason}", remedy)
        spelt = [row if name == column else name for name in spelt]
    return spelt, notes


def _refuse_repeats(kind: str, names: NodeNames) -> None:
    for name, uses in Counter(_without_gaps(names)).items():
        if uses > 1:
            remedy = "rename one, or pass --supra L if they are layers"
            raise ReadError(f"two {kind} are named {quoted(name)}", remedy)


def named_axes(rows: NodeNames, columns: NodeNames, options: ReadOptions) -> tuple[Axes, Notes]:
    """Match the rows and columns by name."""
    if options.supra:
        return _supra_axes(rows, columns, options.supra)
    columns, notes = _spelt_as_rows(columns, rows, options)
    _refuse_repeats("rows", rows)
    _refuse_repeats("columns", columns)
    on_both_axes = set(_without_gaps(rows)).intersection(columns)
    if not on_both_axes:
        raise ReadError(
            "its rows and columns share no names, so it is a bipartite (two-mode) table, which "
            "has no triangles",
            "give a one-mode projection",
        )
    nodes = list(dict.fromkeys(_without_gaps([*rows, *columns])))
    if one_sided := [name for name in nodes if name not in on_both_axes]:
        which = f"{counted(len(one_sided), 'name')} on one axis only ({listed(one_sided, 3)})"
        if options.square:
            nodes = [name for name in nodes if name in on_both_axes]
            notes.add("one-axis-dropped", f"dropped {which}")
        else:
            remedy = "if they are not nodes, --square drops them"
            notes.warn("one-axis-kept", f"read as nodes {which}", remedy)
    code: dict[str | None, int] = {name: place for place, name in enumerate(nodes)}
    row_codes, column_codes = (
        np.array([code.get(name, -1) for name in axis], np.int32) for axis in (rows, columns)
    )
    return Axes(row_codes, column_codes, strings(nodes)), notes
