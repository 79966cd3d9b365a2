"""Columns of text or numbers, from any format -> batches of labels and weights, or problems."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.errors import quoted
from clumpcli.reading.cells.labels import Labels, read_labels
from clumpcli.reading.cells.weights import Weights, read_weights, why_unreadable
from clumpcli.reading.columns.roles import DIRECTIONS
from clumpcli.support.arrays import TEXT, Ints, Mask, matches, select, strings

LABEL_ROLES = ("source", "source_layer", "target", "target_layer")
PROBLEMS_SHOWN = 5
Lines = Ints | range


class Problem(NamedTuple):
    line: int
    cause: str
    remedy: str


@dataclass
class RowBatch:
    labels: dict[str, Labels]
    weights: Weights | None
    two_way: Mask | None
    lines: Lines
    problems: list[Problem]  # the first few
    bad_rows: int


def convert(
    columns: dict[str, pa.Array], lines: Lines, decimal: str | None, found: Sequence[Problem] = ()
) -> RowBatch:
    """`columns` go by role. `found` are the problems of rows that never got this far."""
    labels: dict[str, Labels] = {}
    for role in (role for role in LABEL_ROLES if role in columns):
        is_shared = role == "target_layer" and columns[role] is columns["source_layer"]
        labels[role] = labels["source_layer"] if is_shared else read_labels(columns[role])
    weights = read_weights(columns["weight"], lines, decimal) if "weight" in columns else None
    faults = {role: bad for role in labels if (bad := labels[role].missing()) is not None}
    two_way = None
    if weights:
        faults["weight"] = weights.unreadable()
    if "direction" in columns:
        faults["direction"] = ~matches(columns["direction"], DIRECTIONS)
        two_way = matches(columns["direction"], "(?i)undirected|mutual")
    if not any(bad.any() for bad in faults.values()):
        return RowBatch(labels, weights, two_way, lines, sorted(found)[:PROBLEMS_SHOWN], len(found))

    def describe(row: int) -> Problem:
        role = next(role for role, bad in faults.items() if bad[row])
        texts = {role: column[row].cast(TEXT).as_py() or "" for role, column in columns.items()}
        if role == "weight":
            cause, remedy = why_unreadable(texts[role], decimal)
        elif role == "direction":
            cause, remedy = (
                f"the type {quoted(texts[role])} is unknown",
                "say Directed or Undirected",
            )
        else:
            cause, remedy = f"the {role.replace('_', ' ')} is missing", "fill it in"
        if not texts[role].strip():
            cause += f" in {quoted(','.join(texts.values()))}"
        return Problem(int(lines[row]), cause, remedy)

    is_bad = np.logical_or.reduce(list(faults.values()))
    problems = [*found, *map(describe, np.flatnonzero(is_bad)[:PROBLEMS_SHOWN].tolist())]
    good = {role: select(column, ~is_bad) for role, column in columns.items()}
    batch = convert(good, np.asarray(lines)[~is_bad], decimal, problems)
    batch.bad_rows = len(found) + int(is_bad.sum())
    return batch


def convert_fields(
    rows: Sequence[tuple[int, Sequence[str]]],
    roles: dict[str, int],
    decimal: str | None,
    found: Sequence[Problem] = (),
) -> RowBatch:
    """Like `convert`, for (line, fields) pairs."""
    texts = {index: strings([fields[index] for _, fields in rows]) for index in roles.values()}
    columns = {role: texts[index] for role, index in roles.items()}
    return convert(columns, np.array([line for line, _ in rows], np.int64), decimal, found)
