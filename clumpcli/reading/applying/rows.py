"""Converting columns of any format into batches of labels and weights, and finding bad rows."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.labels import Labels, read_labels
from clumpcli.reading.cells.missing_cells import absent_targets, zero_missing_weights
from clumpcli.reading.cells.records import Lines, Problem
from clumpcli.reading.cells.roles import DIRECTIONS, LABEL_ROLES
from clumpcli.reading.cells.weights import (
    Weights,
    is_blank,
    read_weights,
    why_negative,
    why_unreadable,
)
from clumpcli.reading.layout import ListLayout
from clumpcli.reading.table import Piece
from clumpcli.support.arrays import (
    TEXT,
    Mask,
    call,
    cast,
    is_empty,
    joined_with_colons,
    matches,
    select,
    string,
    take,
    to_arrow,
    to_numpy,
)
from clumpcli.support.data_classes import mutable
from clumpcli.wording import quoted

if TYPE_CHECKING:
    from clumpcli.reading.cells.time_spellings import Times

PROBLEMS_SHOWN = 5


class RowRules(NamedTuple):
    """What the conversion of every row of a table depends on, besides its layout."""

    options: ReadOptions
    decimal: str | None  # None if the weights must show it
    is_matrix: bool = False
    block_lines: Sequence[int] = (0,)
    optional_weights: bool = False


@mutable
class RowBatch:
    """Some good rows of a table, and an account of the bad ones among them."""

    labels: dict[str, Labels]
    weights: Weights | None
    times: "Times | None"
    two_way: Mask | None
    lines: Lines
    problems: list[Problem]  # the first few
    bad_rows: int
    cells: Counter[str] = field(default_factory=Counter)  # of a table, counted by what they hold
    marked_missing: int = 0  # the cells that --missing names
    unweighted: int = 0  # the rows that were given weight 1
    has_own_weights: bool = True  # false if every row was
    lone_nodes: pa.Array | None = None  # the sources of rows that name no target


def _describe_problem(
    fault: str, columns: Mapping[str, pa.Array], row: int, line: int, rules: RowRules
) -> Problem:
    texts = {
        role: cast(column[row : row + 1], TEXT)[0].as_py() or ""
        for role, column in columns.items()
        if column.type != pa.bool_()
    }
    if rules.is_matrix and fault == "weight" and not texts[fault]:
        texts[fault] = "nan"
    if fault == "sign":
        cause, remedy = why_negative(texts["weight"])
    elif fault == "weight":
        cause, remedy = why_unreadable(texts[fault], rules.decimal)
    elif fault == "time":
        from clumpcli.reading.cells.time_spellings import why_no_time

        others = cast(columns[fault][:1000], TEXT).to_pylist()
        cause, remedy = why_no_time(texts[fault], others, rules.options.time_format)
    elif fault == "direction":
        cause, remedy = f"the type {quoted(texts[fault])} is unknown", "say Directed or Undirected"
    else:
        cause, remedy = f"the {fault.replace('_', ' ')} is missing", "fill it in"
    if rules.is_matrix:
        cause += f" in row {quoted(texts['source'])}, column {quoted(texts['target'])}"
        if "source_layer" in texts:
            cause += f" of layer {texts['source_layer']}"
        remedy = remedy.removesuffix(" or check --columns")
    elif not texts.get(fault, "-").strip():
        cause += f" in {quoted(','.join(texts.values()))}"
    return Problem(
        line, cause, remedy, fault not in ("sign", "time"), "" if rules.is_matrix else fault
    )


def convert(
    columns: Mapping[str, pa.Array],
    lines: Lines,
    rules: RowRules,
    earlier_problems: Sequence[Problem] = (),
) -> RowBatch:
    """Convert columns, keyed by role, into a batch without the bad rows.

    `earlier_problems` describes the rows that were rejected before this call.
    """
    labels: dict[str, Labels] = {}
    for role in LABEL_ROLES:
        if role not in columns:
            continue
        is_shared = role == "target_layer" and columns[role] is columns["source_layer"]
        labels[role] = labels["source_layer"] if is_shared else read_labels(columns[role])
    faults = {role: bad for role in labels if (bad := labels[role].missing()) is not None}
    weights = times = two_way = None
    if "weight" in columns:
        weights = read_weights(columns["weight"], lines, rules.decimal, rules.block_lines)
        faults["weight"] = weights.unreadable()
        only_marks_arcs = rules.is_matrix and rules.options.ignores_weights
        if rules.options.negative == "error" and not only_marks_arcs:
            faults["sign"] = weights.negative()
    if "time" in columns:
        from clumpcli.reading.cells.time_spellings import read_times

        times = read_times(columns["time"], rules.options.time_format)
        faults["time"] = np.isnan(times.values)
    if "direction" in columns and columns["direction"].type == pa.bool_():
        two_way = to_numpy(columns["direction"])
    elif "direction" in columns:
        faults["direction"] = ~matches(columns["direction"], DIRECTIONS)
        two_way = matches(columns["direction"], "(?i)undirected|mutual")
    if not any(bad.any() for bad in faults.values()):
        shown = sorted(earlier_problems)[:PROBLEMS_SHOWN]
        return RowBatch(labels, weights, times, two_way, lines, shown, len(earlier_problems))

    is_bad = np.logical_or.reduce(list(faults.values()))
    problems = list(earlier_problems)
    for row in np.flatnonzero(is_bad)[:PROBLEMS_SHOWN].tolist():
        fault = next(fault for fault, bad in faults.items() if bad[row])
        problems.append(_describe_problem(fault, columns, row, int(lines[row]), rules))
    good = {role: select(column, ~is_bad) for role, column in columns.items()}
    batch = convert(good, np.asarray(lines)[~is_bad], rules, problems)
    batch.bad_rows += len(earlier_problems) + int(is_bad.sum()) - len(problems)
    return batch


def _join_columns(columns: Sequence[pa.Array]) -> pa.Array:
    """Join the columns with colons into one label, which is empty if any of its parts is."""
    parts = [call("utf8_trim_whitespace", cast(column, TEXT)) for column in columns]
    has_gap = np.logical_or.reduce([is_empty(part) for part in parts])
    return call("if_else", to_arrow(has_gap), string(""), joined_with_colons(*parts))


def _with_a_layer_per_weight(
    columns: Mapping[str, pa.Array], weight: pa.Array, name: str
) -> tuple[dict[str, pa.Array], int]:
    """Return the columns for the layer of one weight column, and its number of blank cells."""
    if pa.types.is_floating(weight.type) or pa.types.is_integer(weight.type):
        values = to_numpy(cast(weight, pa.float64(), False))
        is_gap = np.isnan(values)
        weight = to_arrow(np.where(is_gap, 0, values))
    else:
        is_gap = is_blank(weight)
        weight = call("if_else", to_arrow(is_gap), string("0"), cast(weight, TEXT))
    names = pa.repeat(string(name), len(weight))
    layers = {
        role: _join_columns([columns[role], names]) if role in columns else names
        for role in ("source_layer", "target_layer")
    }
    return {**columns, **layers, "weight": weight}, int(is_gap.sum())


def _convert_targets(
    columns: Mapping[str, pa.Array],
    targets: Sequence[pa.Array],
    lines: Lines,
    rules: RowRules,
    earlier_problems: Sequence[Problem],
) -> RowBatch:
    """Convert a table in which each filled cell of the `targets` columns is an arc."""
    cells = pa.concat_arrays([cast(column, TEXT) for column in targets])
    may_be_codes = len(targets) > 1 and "weight" not in columns
    is_gap, is_marked = absent_targets(cells, rules.options, may_be_codes)
    is_filled = ~(is_marked | is_gap if len(targets) > 1 else is_marked)
    is_filled = is_filled.reshape(len(targets), len(lines)).T
    rows, places = np.nonzero(is_filled)
    arcs = {role: take(column, rows) for role, column in columns.items()}
    arcs["target"] = take(cells, places * len(lines) + rows)
    batch = convert(arcs, np.asarray(lines)[rows], rules, earlier_problems)
    batch.lone_nodes = cast(select(columns["source"], ~np.asarray(is_filled.any(axis=1))), TEXT)
    batch.marked_missing = int(is_marked.sum())
    batch.cells["missing"] = is_filled.size - len(rows)
    return batch


def count_cells(
    layout: ListLayout, rows: int, missing_weights: int = 0, missing_names: int = 0
) -> Counter[str]:
    """Count the cells of an edge list's rows by what they hold."""
    roles = list(layout.used.values())
    weight_columns = roles.count("weight")
    return Counter(
        names=rows * (len(roles) - weight_columns) - missing_names,
        weights=rows * weight_columns - missing_weights,
        missing=missing_weights + missing_names,
        ignored=rows * (layout.width - len(roles)),
    )


def _with_unit_weights(column: pa.Array) -> tuple[pa.Array, int]:
    """Return the weights with 1 for each that is absent, and how many those were."""
    if pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
        if not column.null_count:
            return column, 0
        ones = cast(to_arrow(np.ones(len(column))), column.type)
        return call("coalesce", column, ones), column.null_count
    is_absent = is_empty(call("utf8_trim_whitespace", column))
    if not is_absent.any():
        return column, 0
    filled = call("if_else", to_arrow(is_absent), string("1"), cast(column, TEXT))
    return filled, int(is_absent.sum())


def convert_piece(piece: Piece, layout: ListLayout, rules: RowRules) -> list[RowBatch]:
    """Convert a piece of an edge list. Several weight columns become layers, with a batch each."""
    table, lines, problems = piece.columns, piece.lines, piece.problems
    columns = {role: table[index] for role, index in layout.roles.items()}
    for role in {"source_layer", "target_layer"} & layout.several.keys():
        columns[role] = _join_columns([table[index] for index in layout.several[role]])
    if piece.two_way is not None:
        columns["direction"] = to_arrow(piece.two_way)

    weights = {}
    marked = unweighted = 0
    for index in layout.columns_of("weight"):
        weight = table[index]
        if rules.optional_weights and "weight" not in layout.several:
            weight, unweighted = _with_unit_weights(weight)
        weights[index], count = zero_missing_weights(weight, rules.options, rules.decimal)
        columns["weight"] = weights[index]
        marked += count

    batches: list[RowBatch] = []
    blanks = 0
    rows = len(lines)
    if "weight" in layout.several:
        for index, weight in weights.items():
            layer, count = _with_a_layer_per_weight(columns, weight, layout.name_of(index))
            batches.append(convert(layer, lines, rules, () if batches else problems))
            blanks += count
    elif "target" in layout.several or (rules.options.missing and not weights):
        targets = [table[index] for index in layout.columns_of("target")]
        batches.append(_convert_targets(columns, targets, lines, rules, problems))
    else:
        batches.append(convert(columns, lines, rules, problems))
        rows = len(batches[0].lines)

    first = batches[0]
    first.marked_missing += marked
    first.unweighted, first.has_own_weights = unweighted, unweighted < len(lines)
    first.cells = count_cells(layout, rows, marked + blanks, first.cells["missing"])
    first.cells["ignored"] += (len(lines) - rows + len(problems)) * layout.width
    return batches
