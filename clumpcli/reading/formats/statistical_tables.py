"""Read the tables of statistical packages, whose columns have types and perhaps value labels."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.options.read_options import WINDOWS, ReadOptions
from clumpcli.reading.arcs.rows import RowBatch, Rows
from clumpcli.reading.arcs.typed import BATCH_ROWS, convert_typed, typed_layout
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.columns.layout import Layout, is_plain_pair
from clumpcli.reading.columns.roles import Columns
from clumpcli.reading.context import Context
from clumpcli.reading.formats.sheet import NumberCell, read_sheet
from clumpcli.reading.text.document import SAMPLE_LINES
from clumpcli.reading.text.fields import Record
from clumpcli.support.arrays import TEXT, Floats, strings, take, to_numpy
from clumpcli.support.arrow import call, cast
from clumpcli.support.machine import require_memory
from clumpcli.support.threads import chunk_slices
from clumpcli.wording import quoted

PAIRED_ROLES = (("source", "target"), ("source_layer", "target_layer"))
BYTES_PER_CELL = 100
COLUMNS_COMPARED, FEWEST_SHARED_NAMES = 12, 4
SECONDS_PER_DAY = 86_400
FIRST_SECOND, LAST_SECOND = -62_135_596_800, 253_402_300_799  # of the years 1 to 9999


class Variable(NamedTuple):
    """One column of a table."""

    values: pa.Array
    value_labels: Mapping[float, str] | None = None
    levels: Sequence[str] = ()  # the texts in their stated order, as for an R factor
    duration_unit: str | None = None  # if its numbers are durations, and not in seconds


def timestamps(seconds: Floats) -> pa.Array:
    """Convert seconds since 1970. One that is missing, or is in no calendar, becomes null."""
    is_known = (seconds >= FIRST_SECOND) & (seconds <= LAST_SECOND)
    counts = np.round(np.where(is_known, seconds, 0) * 1e6).astype(np.int64)
    return pa.array(counts, pa.timestamp("us"), mask=~is_known)


def dates(days: Floats) -> pa.Array:
    """Convert days since 1970."""
    with np.errstate(over="ignore", invalid="ignore"):
        return cast(timestamps(np.floor(days) * SECONDS_PER_DAY), pa.date32())


def _cell_text(value: object) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value)
    return str(int(value)) if value.is_integer() and abs(value) < 2**53 else NumberCell(value)


def _cell_texts(values: pa.Array) -> list[str]:
    return list(map(_cell_text, values.to_pylist()))


def _is_numeric(variable: Variable) -> bool:
    kind = variable.values.type
    return pa.types.is_integer(kind) or pa.types.is_floating(kind)


def _labelled(variable: Variable) -> Variable:
    """Put the value labels in place of the numbers. Numbers that share a label stay apart."""
    if not variable.value_labels or not _is_numeric(variable):
        return variable
    codes, places = np.unique(to_numpy(cast(variable.values, pa.float64())), return_inverse=True)
    numbers = {code: _cell_text(code) for code in codes[~np.isnan(codes)].tolist()}
    names = numbers | {
        code: name for code, label in variable.value_labels.items() if (name := clean(label))
    }
    uses = Counter(names.values())
    levels = [
        names[code] if uses[names[code]] == 1 else f"{names[code]} ({number})"
        for code, number in numbers.items()
    ]
    return Variable(take(strings([*levels, ""]), places), levels=levels)  # NaN is sorted last


def _with_labels(variables: Sequence[Variable], layout: Layout) -> dict[int, Variable]:
    """Return the columns that are used, with value labels for nodes and layers only."""
    used = {at: variables[at] for at in layout.used}
    for roles in PAIRED_ROLES:
        places = [at for at, role in layout.used.items() if role in roles]
        # Both ends count in one set of codes, even if only one was given the labels.
        is_one_set = roles[0] == "source" or not layout.several.keys() & set(roles)
        shared = next(filter(None, (used[at].value_labels for at in places)), None)
        for at in places:
            labels = used[at].value_labels or (shared if is_one_set else None)
            used[at] = _labelled(used[at]._replace(value_labels=labels))
    return used


def _declare_layer_order(used: Mapping[int, Variable], layout: Layout, context: Context) -> None:
    """Keep the order of the layers' levels, unless it is only that of the alphabet."""
    places = [at for at, role in layout.used.items() if role in PAIRED_ROLES[1]]
    options = context.options
    if len(places) != 1 or "weight" in layout.several or options.window or options.ignore_case:
        return
    values, _, levels, _ = used[places[0]]
    if list(levels) not in (sorted(levels), sorted(levels, key=str.casefold)):
        present = set(call("unique", values).to_pylist())
        context.declared.layers = [clean(x) for x in levels if x in present and clean(x)]


def _has_two_ends(variables: Sequence[Variable]) -> bool:
    """Return whether two columns of text draw on one set of names, as sources and targets do."""
    texts = (variable.values for variable in variables if variable.values.type == TEXT)
    vocabularies = [
        set(call("unique", values[:BATCH_ROWS]).to_pylist())
        for values in islice(texts, COLUMNS_COMPARED)
    ]
    return any(
        len(one & other) >= max(FEWEST_SHARED_NAMES, min(len(one), len(other)) / 2)
        for one, other in combinations(vocabularies, 2)
    )


def _edge_rows(
    names: list[str] | None, variables: Sequence[Variable], context: Context
) -> Iterator[RowBatch]:
    # Such a table must be offered beside a file's other variables, even if its header is unknown.
    if context.found.part and not is_edge_header(names):
        context.seems_network |= _has_two_ends(variables)
    samples = (_cell_texts(variable.values[:SAMPLE_LINES]) for variable in variables)
    if not (layout := typed_layout(names, zip(*samples, strict=True), context)):
        return
    used = _with_labels(variables, layout)
    time = layout.roles.get("time")
    if (
        time is not None
        and (unit := used[time].duration_unit)
        and context.options.window in WINDOWS
    ):
        raise context.error(
            f"the column {quoted(layout.name_of(time))} holds durations in {unit}, not dates; give "
            f"--window a number of {unit}"
        )
    _declare_layer_order(used, layout, context)
    chunks = chunk_slices(len(variables[0].values), BATCH_ROWS)
    batches = ({at: variable.values[chunk] for at, variable in used.items()} for chunk in chunks)
    yield from convert_typed(layout, batches, context)


def is_edge_header(names: list[str] | None) -> bool:
    return names is not None and (Columns().is_header(names) or is_plain_pair(names))


def _is_wide(names: list[str] | None, rows: int, columns: int, options: ReadOptions) -> bool:
    """Return whether the table may be something other than a list of edges."""
    if options.columns or options.read_as:
        return options.read_as not in (None, "edges")
    return columns >= 3 and rows <= 2 * columns and not is_edge_header(names)


def _is_square_of_numbers(variables: Sequence[Variable]) -> bool:
    """Return whether the table is surely a matrix, so that its first column holds no names."""
    if len(variables[0].values) != len(variables) or not all(map(_is_numeric, variables)):
        return False
    diagonal = {variable.values[at].as_py() for at, variable in enumerate(variables)}
    return len(diagonal) == 1


def table_rows(
    names: list[str] | None,
    variables: Sequence[Variable],
    context: Context,
    row_names: Sequence[str] | None = None,
) -> Rows:
    """Read a table as edges. If it is wide enough to be a matrix, read it as a sheet would be."""
    context.origin.row_word = "row"
    if not variables or not (count := len(variables[0].values)):
        return []
    if not _is_wide(names, count, len(variables), context.options):
        return _edge_rows(names, variables, context)
    size = count * len(variables)
    what = f"{context.origin.name}: its {size:,} cells"
    require_memory(size * BYTES_PER_CELL, what, "save it as a matrix, or as a list of edges")
    first, *others = variables
    if names and set(names) & set((first.value_labels or {}).values()):
        first = _labelled(first)
    columns = [_cell_texts(variable.values) for variable in (first, *others)]
    if row_names is None and _is_square_of_numbers([first, *others]):
        row_names = names
    if row_names is not None:
        columns, names = [list(row_names), *columns], names and ["", *names]
    rows = [*([names] if names else []), *map(list, zip(*columns, strict=True))]
    # A row that is wholly missing is still a node's row, so it must not look blank.
    rows = [row if any(map(str.strip, row)) else ["NA"] * len(row) for row in rows]
    return read_sheet(
        lambda: [Record(line, ",".join(row), row) for line, row in enumerate(rows, 1)], context
    )
