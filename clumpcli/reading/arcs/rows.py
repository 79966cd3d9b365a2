"""Batches of columns, from any format -> `Arcs`, with every bad row accounted for."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.errors import Caution, InputError, counted, quoted
from clumpcli.options import ReadOptions
from clumpcli.reading.cells.labels import Labels, join_labels, read_labels
from clumpcli.reading.cells.weights import Weights, join_weights, read_weights, why_unreadable
from clumpcli.support.arrays import TEXT, Floats, Ints, Mask, matches, select, strings

LABEL_ROLES = ("source", "source_layer", "target", "target_layer")
DIRECTIONS = r"(?i)^\s*(directed|undirected|mutual)?\s*$"
PROBLEMS_SHOWN = 5
Lines = Ints | range


class Problem(NamedTuple):
    line: int
    cause: str
    remedy: str


@dataclass
class Context:
    """One reading of one input: its options, and what has been learnt about it so far."""

    name: str
    options: ReadOptions
    unit: str = "line"
    facts: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    guessed: list[str] = field(default_factory=list)
    says_undirected: bool = False
    node_names: dict[str, str] = field(default_factory=dict)

    def where(self, line: int) -> str:
        return f"{self.name}, {self.unit} {line}"

    def error(self, line: int | None, message: str) -> InputError:
        return InputError(f"{self.name if line is None else self.where(line)}: {message}")


@dataclass
class Batch:
    labels: dict[str, Labels]
    weights: Weights | None
    two_way: Mask | None
    lines: Lines
    problems: list[Problem]  # the first few
    bad_rows: int


@dataclass
class Arcs:
    """The rows of an input as codes into label arrays, before any rule is applied."""

    nodes: pa.Array
    layers: pa.Array
    source: Ints
    source_layer: Ints
    target: Ints
    target_layer: Ints
    weight: Floats | None
    two_way: Mask | None = None
    lines: Sequence[Lines] = ()

    def line_of(self, row: int) -> int:
        for lines in self.lines:
            if row < len(lines):
                return int(lines[row])
            row -= len(lines)
        return row + 1

    def release(self) -> None:
        """Give up the rows, which on a large file would otherwise set the peak of memory."""
        self.source = self.source_layer = self.target = self.target_layer = np.empty(0, np.int32)
        self.weight = None


def convert(
    columns: dict[str, pa.Array], lines: Lines, decimal: str | None, found: Sequence[Problem] = ()
) -> Batch:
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
        return Batch(labels, weights, two_way, lines, sorted(found)[:PROBLEMS_SHOWN], len(found))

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
) -> Batch:
    """Like `convert`, for (line, fields) pairs."""
    texts = {index: strings([fields[index] for _, fields in rows]) for index in roles.values()}
    columns = {role: texts[index] for role, index in roles.items()}
    return convert(columns, np.array([line for line, _ in rows], np.int64), decimal, found)


def _sound_batches(batches: Iterable[Batch], context: Context) -> list[Batch]:
    kept, problems, bad_rows = [], list[Problem](), 0
    for batch in batches:
        if batch.problems and not context.options.skip_bad_rows:
            line, cause, remedy = batch.problems[0]
            raise context.error(line, f"{cause}; {remedy}, or pass --skip-bad-rows")
        problems = (problems + batch.problems)[:PROBLEMS_SHOWN]
        bad_rows += batch.bad_rows
        if len(batch.lines):
            kept.append(batch)
    context.facts["bad_rows"] = bad_rows
    if bad_rows:
        cases = "; ".join(f"{context.unit} {line}: {cause}" for line, cause, _ in problems)
        more = f"; and {bad_rows - len(problems):,} more" if bad_rows > len(problems) else ""
        context.notes.append(Caution(f"skipped {counted(bad_rows, 'bad row')} ({cases}{more})"))
    if not kept:
        reason = f"every row is bad, as {context.notes[-1]}" if bad_rows else "there are no arcs"
        raise context.error(None, f"{reason}; give a file with one arc per row")
    return kept


def assemble(batches: Iterable[Batch], context: Context) -> Arcs:
    kept = _sound_batches(batches, context)
    count = sum(len(batch.lines) for batch in kept)

    def join(kind: str, *roles: str) -> tuple[pa.Array, Ints, Ints]:
        parts = [batch.labels.pop(role) for role in roles for batch in kept]
        labels, codes = join_labels(parts, kind, context.options.ignore_case, context.notes)
        return labels, codes[:count], codes[count:]

    nodes, source, target = join("node", "source", "target")
    pa.default_memory_pool().release_unused()  # numpy cannot reuse what Arrow holds on to
    if "source_layer" in kept[0].labels:
        layers, source_layer, target_layer = join("layer", "source_layer", "target_layer")
    else:
        layers = strings(["1"])
        source_layer = target_layer = np.zeros(count, np.int32)

    weight = None
    if weights := [batch.weights for batch in kept if batch.weights]:
        where = f"{context.name}, {context.unit}"
        weight, mark = join_weights(weights, where, context.facts.get("delimiter") == ";")
        context.facts["decimal"] = context.options.decimal or mark
        if mark:
            context.guessed.append("decimal")
        if mark == ",":
            context.notes.append("read the weights with a decimal comma")
    flags = [batch.two_way for batch in kept if batch.two_way is not None]
    two_way = np.concatenate(flags) if flags else None
    lines = [batch.lines for batch in kept]
    return Arcs(nodes, layers, source, source_layer, target, target_layer, weight, two_way, lines)
