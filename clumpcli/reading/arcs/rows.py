"""Converting columns of any format into batches of labels and weights, and finding bad rows."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.reading.cells.labels import Labels, read_labels
from clumpcli.reading.cells.times import Times, read_times, why_no_time
from clumpcli.reading.cells.weights import (
    Weights,
    is_blank,
    read_weights,
    why_negative,
    why_unreadable,
)
from clumpcli.reading.columns.layout import Layout
from clumpcli.reading.columns.roles import DIRECTIONS, NATIVE
from clumpcli.reading.context import Context
from clumpcli.support.arrays import (
    TEXT,
    Ints,
    Mask,
    is_empty,
    joined_with_colons,
    matches,
    select,
    string,
    strings,
    to_arrow,
    to_numpy,
)
from clumpcli.support.arrow import call, cast
from clumpcli.wording import quoted

LABEL_ROLES = ("source", "source_layer", "target", "target_layer")
PROBLEMS_SHOWN = 5
Lines = Ints | range


class Problem(NamedTuple):
    line: int
    cause: str
    remedy: str
    may_skip: bool = True  # whether the error may suggest --skip-bad-rows


@dataclass
class RowBatch:
    labels: dict[str, Labels]
    weights: Weights | None
    times: Times | None
    two_way: Mask | None
    lines: Lines
    problems: list[Problem]  # the first few
    bad_rows: int


Rows = Iterable[RowBatch]


class Parts(NamedTuple):
    """What a reader returns instead of rows if the input has several sheets, variables or such."""

    noun: str  # sheet, variable, member...
    readers: Mapping[str, Callable[[Context], "Rows | Parts"]]
    first_is_default: bool = False


def _describe_problem(
    fault: str, columns: Mapping[str, pa.Array], row: int, line: int, context: Context
) -> Problem:
    texts = {
        role: cast(column[row : row + 1], TEXT)[0].as_py() or "" for role, column in columns.items()
    }
    if context.row_format.is_matrix and fault == "weight" and not texts[fault]:
        texts[fault] = "nan"
    if fault == "sign":
        cause, remedy = why_negative(texts["weight"])
    elif fault == "weight":
        cause, remedy = why_unreadable(texts[fault], context.decimal)
    elif fault == "time":
        others = cast(columns[fault][:1000], TEXT).to_pylist()
        cause, remedy = why_no_time(texts[fault], others, context.options.time_format)
    elif fault == "direction":
        cause, remedy = f"the type {quoted(texts[fault])} is unknown", "say Directed or Undirected"
    else:
        cause, remedy = f"the {fault.replace('_', ' ')} is missing", "fill it in"
    if context.row_format.is_matrix:
        cause += f" in row {quoted(texts['source'])}, column {quoted(texts['target'])}"
        cause += f" of layer {texts['source_layer']}" if "source_layer" in texts else ""
        remedy = remedy.removesuffix(" or check --columns")
    elif not texts.get(fault, "-").strip():
        cause += f" in {quoted(','.join(texts.values()))}"
    return Problem(line, cause, remedy, may_skip=fault not in ("sign", "time"))


def convert(
    columns: Mapping[str, pa.Array],
    lines: Lines,
    context: Context,
    earlier_problems: Sequence[Problem] = (),
) -> RowBatch:
    """Convert columns, keyed by role, into a batch without the bad rows.

    `earlier_problems` describes the rows that were rejected before this call.
    """
    labels: dict[str, Labels] = {}
    for role in (role for role in LABEL_ROLES if role in columns):
        is_shared = role == "target_layer" and columns[role] is columns["source_layer"]
        labels[role] = labels["source_layer"] if is_shared else read_labels(columns[role])
    faults = {role: bad for role in labels if (bad := labels[role].missing()) is not None}
    weights = times = two_way = None
    if "weight" in columns:
        weights = read_weights(columns["weight"], lines, context.decimal)
        faults["weight"] = weights.unreadable()
        if context.options.negative == "error":
            faults["sign"] = weights.negative()
    if "time" in columns:
        times = read_times(columns["time"], context.options.time_format)
        faults["time"] = np.isnan(times.values)
    if "direction" in columns:
        faults["direction"] = ~matches(columns["direction"], DIRECTIONS)
        two_way = matches(columns["direction"], "(?i)undirected|mutual")
    if not any(bad.any() for bad in faults.values()):
        shown = sorted(earlier_problems)[:PROBLEMS_SHOWN]
        return RowBatch(labels, weights, times, two_way, lines, shown, len(earlier_problems))

    is_bad, problems = np.logical_or.reduce(list(faults.values())), list(earlier_problems)
    for row in np.flatnonzero(is_bad)[:PROBLEMS_SHOWN].tolist():
        fault = next(fault for fault, bad in faults.items() if bad[row])
        problems.append(_describe_problem(fault, columns, row, int(lines[row]), context))
    good = {role: select(column, ~is_bad) for role, column in columns.items()}
    batch = convert(good, np.asarray(lines)[~is_bad], context, problems)
    batch.bad_rows += len(earlier_problems) + int(is_bad.sum()) - len(problems)
    return batch


def _join_columns(columns: Sequence[pa.Array]) -> pa.Array:
    """Join the columns with colons into one label, which is empty if any of its parts is."""
    parts = [call("utf8_trim_whitespace", cast(column, TEXT)) for column in columns]
    has_gap = np.logical_or.reduce([is_empty(part) for part in parts])
    return call("if_else", to_arrow(has_gap), string(""), joined_with_colons(*parts))


def convert_table(
    layout: Layout,
    table: Mapping[int, pa.Array] | Sequence[pa.Array],
    lines: Lines,
    context: Context,
    earlier_problems: Sequence[Problem] = (),
) -> list[RowBatch]:
    """Convert a table that has a column at each position that `layout` uses.

    Several weight columns become layers, and give one batch each.
    """
    columns = {role: table[index] for role, index in layout.roles.items()}
    for role in {"source_layer", "target_layer"} & layout.several.keys():
        columns[role] = _join_columns([table[index] for index in layout.several[role]])
    if "weight" not in layout.several:
        return [convert(columns, lines, context, earlier_problems)]

    batches: list[RowBatch] = []
    for index in layout.several["weight"]:
        weight, name = table[index], pa.repeat(string(layout.name_of(index)), len(lines))
        if pa.types.is_floating(weight.type) or pa.types.is_integer(weight.type):
            weight = to_arrow(
                np.nan_to_num(
                    to_numpy(cast(weight, pa.float64(), False)), posinf=np.inf, neginf=-np.inf
                )
            )
        else:
            weight = call("if_else", to_arrow(is_blank(weight)), string("0"), cast(weight, TEXT))
        layers = {
            role: _join_columns([columns[role], name]) if role in columns else name
            for role in ("source_layer", "target_layer")
        }
        batches.append(
            convert(
                columns | layers | {"weight": weight},
                lines,
                context,
                () if batches else earlier_problems,
            )
        )
    return batches


def convert_fields(
    rows: Sequence[tuple[int, Sequence[str]]],
    layout: Layout,
    context: Context,
    earlier_problems: Sequence[Problem] = (),
) -> list[RowBatch]:
    """Convert (line, fields) pairs as `convert_table` does."""
    table = {index: strings([fields[index] for _, fields in rows]) for index in layout.used}
    lines = np.array([line for line, _ in rows], np.int64)
    return convert_table(layout, table, lines, context, earlier_problems)


# The layout for formats that parse their own rows into the native columns and a direction.
NATIVE_ROWS = Layout({role: index for index, role in enumerate([*NATIVE, "direction"])}, 6, 1)
