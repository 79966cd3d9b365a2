"""Read the tables of statistical packages, whose columns have types and perhaps value labels."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.notes import Count, Note
from clumpcli.options.read_options import WINDOWS, ReadOptions
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.cells.records import BATCH_ROWS
from clumpcli.reading.cells.roles import AS_SHOWN, is_edge_header, is_edge_list_header, is_numbering
from clumpcli.reading.cells.typed_columns import cell_texts
from clumpcli.reading.layout import ListLayout
from clumpcli.reading.opening.sheets import require_room_for_sheet, sheet_table
from clumpcli.reading.opening.typed_tables import (
    PANDAS_INDEX,
    TypedRows,
    matrix_texts,
    offers_sheet,
    sheet_of,
)
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import ColumnCells, Rows, SheetCells, Stated, Table, empty_table
from clumpcli.support.arrays import (
    TEXT,
    Floats,
    Mask,
    call,
    cast,
    strings,
    take,
    to_arrow,
    to_numpy,
)
from clumpcli.wording import listed, quoted

PAIRED_ROLES = (("source", "target"), ("source_layer", "target_layer"))
COLUMNS_COMPARED, FEWEST_SHARED_NAMES = 12, 4
SECONDS_PER_DAY = 86_400
FIRST_SECOND, LAST_SECOND = -62_135_596_800, 253_402_300_799  # of the years 1 to 9999


class Variable(NamedTuple):
    """One column of a table."""

    values: pa.Array
    value_labels: Mapping[float, str] | None = None
    levels: Sequence[str] = ()  # the texts in their stated order, as for an R factor
    duration_unit: str | None = None  # if its numbers are durations, and not in seconds
    declared_missing: Mask | None = None  # which values are null because of a code for no answer


def timestamps(seconds: Floats) -> pa.Array:
    """Convert seconds since 1970. One that is missing, or is in no calendar, becomes null."""
    is_known = (seconds >= FIRST_SECOND) & (seconds <= LAST_SECOND)
    counts = np.round(np.where(is_known, seconds, 0) * 1e6).astype(np.int64)
    return pa.array(counts, pa.timestamp("us"), mask=~is_known)


def clock_times(times: pa.Array, zone: str) -> pa.Array:
    """Return timestamps as the clocks of a zone show them. As in R, an unknown zone is UTC."""
    try:
        return call("local_timestamp", cast(times, pa.timestamp("us", zone)))
    except pa.ArrowInvalid:
        return times


def dates(days: Floats) -> pa.Array:
    """Convert days since 1970."""
    with np.errstate(over="ignore", invalid="ignore"):
        return cast(timestamps(np.floor(days) * SECONDS_PER_DAY), pa.date32())


def _is_numeric(variable: Variable) -> bool:
    kind = variable.values.type
    return pa.types.is_integer(kind) or pa.types.is_floating(kind)


def _as_floats(variable: Variable) -> Floats:
    return to_numpy(cast(variable.values, pa.float64(), safe=False))


def _labelled(variable: Variable) -> Variable:
    """Put the value labels in place of the numbers. Numbers that share a label stay apart."""
    if not variable.value_labels or not _is_numeric(variable):
        return variable
    codes, places = np.unique(_as_floats(variable), return_inverse=True)
    codes = codes[~np.isnan(codes)]
    texts = cell_texts(cast(to_arrow(codes), variable.values.type))
    numbers = dict(zip(codes.tolist(), texts, strict=True))
    names = numbers | {
        code: name for code, label in variable.value_labels.items() if (name := clean(label))
    }
    uses = Counter(names.values())
    levels = [
        names[code] if uses[names[code]] == 1 else f"{names[code]} ({number})"
        for code, number in numbers.items()
    ]
    return Variable(take(strings([*levels, ""]), places), levels=levels)  # NaN is sorted last


def _with_labels(variables: Sequence[Variable], layout: ListLayout) -> dict[int, Variable]:
    """Return the columns that are used, with value labels for all but weights and times."""
    used = {at: variables[at] for at in layout.used}
    used |= {at: _labelled(variables[at]) for at in layout.columns_of(AS_SHOWN)}
    for roles in PAIRED_ROLES:
        places = [at for at, role in layout.used.items() if role in roles]
        # Both ends count in one set of codes, even if only one was given the labels.
        is_one_set = roles[0] == "source" or not layout.several.keys() & set(roles)
        shared = next(filter(None, (used[at].value_labels for at in places)), None)
        for at in places:
            labels = used[at].value_labels or (shared if is_one_set else None)
            used[at] = _labelled(used[at]._replace(value_labels=labels))
    return used


def _layer_order(
    used: Mapping[int, Variable], layout: ListLayout, options: ReadOptions
) -> Sequence[str]:
    """Return the layers in the order of their levels, unless that is only the alphabet's."""
    places = [at for at, role in layout.used.items() if role in PAIRED_ROLES[1]]
    if len(places) != 1 or "weight" in layout.several or options.window or options.ignore_case:
        return ()
    levels = list(used[places[0]].levels)
    if levels in (sorted(levels), sorted(levels, key=str.casefold)):
        return ()
    present = set(call("unique", used[places[0]].values).to_pylist())
    return [clean(level) for level in levels if level in present and clean(level)]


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


def _refuse_durations_as_dates(time: Variable, name: str, options: ReadOptions) -> None:
    if (unit := time.duration_unit) and options.window in WINDOWS:
        raise ReadError(
            f"the column {quoted(name)} holds durations in {unit}, not dates",
            f"give --window a number of {unit}",
        )


def _labelled_weight_notes(weight: Variable, name: str, options: ReadOptions) -> list[Note]:
    """Warn of weights that have a value label, since that often marks a code for no answer."""
    if not weight.value_labels or not _is_numeric(weight):
        return []
    present = set(np.unique(_as_floats(weight)).tolist()).difference(options.missing_numbers)
    if not (codes := sorted(present.intersection(weight.value_labels))):
        return []
    labelled = listed(f"{code:.15g} = {weight.value_labels[code]}" for code in codes)
    text = f"read as numbers the weights in {quoted(name)} that have value labels: {labelled}"
    return [Note("labelled-weights", text, "name any that mean no arc with --missing")]


def _edge_rows(variables: Sequence[Variable], options: ReadOptions, layout: ListLayout) -> Rows:
    used = _with_labels(variables, layout)
    if (time := layout.roles.get("time")) is not None:
        _refuse_durations_as_dates(used[time], layout.name_of(time), options)
    columns = {at: variable.values for at, variable in used.items()}
    notes: list[Note] = []
    for at in layout.columns_of("weight"):
        notes += _labelled_weight_notes(used[at], layout.name_of(at), options)
        if (is_missing := used[at].declared_missing) is not None:
            columns[at] = to_arrow(np.where(is_missing, 0, _as_floats(used[at])))
            text = f"read {{}} of {quoted(layout.name_of(at))} as no arc, as the file declares"
            notes.append(Note("missing-marks", text, count=Count(int(is_missing.sum()), "cell")))
    rows = TypedRows.of_columns([variable.values for variable in variables])
    return Rows(rows.pieces(columns), Stated(layers=_layer_order(used, layout, options)), notes)


def _is_square_of_numbers(variables: Sequence[Variable]) -> bool:
    """Return whether the table is surely a matrix, so that its first column holds no names."""
    if len(variables[0].values) != len(variables) or not all(map(_is_numeric, variables)):
        return False
    diagonal = {variable.values[at].as_py() for at, variable in enumerate(variables)}
    return len(diagonal) == 1


def _with_bare_numbers(names: list[str] | None) -> list[str] | None:
    """Return 7 for _7. Stata allows no name that starts with a digit, so pandas writes that."""
    return names and [re.sub(r"^_([0-9]+)$", r"\1", name) for name in names]


def _as_sheet(
    names: list[str] | None, variables: Sequence[Variable], row_names: Sequence[str] | None
) -> SheetCells:
    first, *others = variables
    require_room_for_sheet(len(first.values) * len(variables))
    if names and set(names) & set((first.value_labels or {}).values()):
        first = _labelled(first)
    if row_names is None and _is_square_of_numbers([first, *others]):
        row_names = names
    columns = [matrix_texts(variable.values) for variable in (first, *others)]
    return sheet_of(names, columns, row_names)


def _is_wide(rows: int, width: int, options: ReadOptions) -> bool:
    """Return whether a table's shape, or a flag, suggests something other than a list of edges."""
    if options.columns or options.read_as:
        return options.read_as == "matrix"
    return width >= 3 and rows <= 2 * width


def _has_numbered_nodes(
    names: list[str], variables: Sequence[Variable], row_names: Sequence[str] | None
) -> bool:
    """Return whether columns called 0, 1, 2 are plainly the nodes of a matrix, however few."""
    if names[0] == PANDAS_INDEX:
        names, variables = names[1:], variables[1:]
    if not is_numbering(names):
        return False
    names_rows_too = 2 * len(set(names).intersection(row_names or ())) > len(names)
    return names_rows_too or _is_square_of_numbers(variables)


def table_of_variables(
    names: list[str] | None,
    variables: Sequence[Variable],
    options: ReadOptions,
    row_names: Sequence[str] | None = None,
) -> Table:
    """Return the table of these columns, which are equally long."""
    if not variables or not (count := len(variables[0].values)):
        return empty_table()
    top = TypedRows.of_columns([variable.values for variable in variables]).top()
    node_names = _with_bare_numbers(names)
    as_sheet = partial(_as_sheet, node_names, variables, row_names)
    is_wide = _is_wide(count, len(variables), options) and not is_edge_header(names)
    if is_wide and (
        node_names is None
        or is_edge_list_header(top[0].fields)  # so its own names are made up
        or _has_numbered_nodes(node_names, variables, row_names)
    ):
        return sheet_table(as_sheet().rows, options)

    shape, has_row_names = (count, len(variables)), row_names is not None
    may_be_matrix = offers_sheet(node_names, shape, options, has_row_names)
    rows_for = partial(_edge_rows, variables, options)
    cells = ColumnCells(rows_for, names, top, as_sheet if may_be_matrix else None)
    # Such a table must be offered beside a file's other variables, even if its header is unknown.
    is_network = not (is_wide or is_edge_header(names)) and _has_two_ends(variables)
    return Table(cells, Stated(is_network=is_network), row_word="row")
