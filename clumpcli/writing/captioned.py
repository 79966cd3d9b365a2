"""Plain-word headers and a caption for a `--wide` table in Markdown or LaTeX."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from clumpcli.measures.facts import RunFacts
from clumpcli.result_columns import GROUP_NAMES, GROUP_STATISTICS, VARIANTS, coefficient_of
from clumpcli.support.arrays import to_numpy
from clumpcli.wording import capital, joined
from clumpcli.writing.identities import equal_by_identity, variant_identities
from clumpcli.writing.number_format import in_one_format
from clumpcli.writing.style import Column
from clumpcli.writing.wide import WideTable
from clumpcli.writing.words import (
    WHOLE_NETWORK,
    column_words,
    ranking_words,
    study_words,
    triad_words,
    variant_words,
)


def _label_columns(table: WideTable) -> list[Column]:
    """Return the label columns. Totals are named as such, so no scale column is needed."""
    cells = {
        key: column.to_pylist()
        for key, column in table.labels.items()
        if key not in ("scale", *GROUP_NAMES)
    }
    subjects = [key for key in ("node", "layer") if key in cells]
    blank = capital(WHOLE_NETWORK) if len(subjects) == 1 else "All"
    return [
        Column(capital(key), [blank if cell is None else cell for cell in column], is_label=True)
        for key, column in cells.items()
    ]


def _is_tested(table: WideTable, column: str) -> bool:
    return column in GROUP_STATISTICS or any(
        each.column == f"{coefficient_of(column)}_z" for each in table.measured
    )


def _number_columns(table: WideTable, digits: int | None) -> Iterator[Column]:
    for column, variant, values in table.measured:
        name = capital(column_words(column))
        places = 0 if pa.types.is_integer(values.type) else digits
        cells = in_one_format(column, to_numpy(values).astype(np.float64), places)
        if _is_tested(table, column):
            coefficient, _, statistic = name.partition(" ")
            if column in GROUP_STATISTICS:
                coefficient, statistic = "", column.replace("_", " ")
            group = capital(", ".join(filter(None, (coefficient, variant_words(variant)))))
            yield Column(statistic or "value", cells, group=group)
        elif variant:
            yield Column(variant_words(variant), cells, group=name)
        else:
            yield Column(name, cells)


def _without_equal_columns(table: WideTable, run: RunFacts) -> tuple[WideTable, list[str]]:
    """Drop coefficients that must equal the first; return the table and footnotes saying why."""
    values = {
        name: np.ravel([to_numpy(each.values) for each in table.measured if each.column == name])
        for name in run.request.coefficient_columns
    }
    hidden, reasons = equal_by_identity(values, run, run.request.selection.scales[0])
    kept = [each for each in table.measured if coefficient_of(each.column) not in hidden]
    return table._replace(measured=kept), reasons


def _settings(table: WideTable, run: RunFacts) -> Iterator[str]:
    request, constants = run.request, table.constants
    for key in VARIANTS:
        if key in constants and key != "coefficient":  # the caption opens with the coefficient
            yield variant_words({key: constants[key]}, True)
    if request.layering.jumps == "free":
        yield "free jumps between layers"
    if request.arithmetic.average:
        yield "means of node-layer values"
    if request.order.top and request.selection.scales != ("global",):
        yield ranking_words(request.order)
    if request.arithmetic.min_triads:
        yield f"values resting on at least {triad_words(request.arithmetic.min_triads, run)}"
    if study := run.study:
        yield f"{study_words(run)}, {study.permutations:,} permutations"
    if request.significance.null:
        yield f"{request.significance.null:,} samples of the {request.significance.null_model} null"


def _caption(table: WideTable, run: RunFacts) -> str:
    request = run.request
    smaller = [scale for scale in request.selection.scales if scale != "global"]
    places = [f"by {joined(smaller)}"] if smaller else []
    places += [f"of the {WHOLE_NETWORK}"] if "global" in request.selection.scales else []
    opening = f"{capital(request.command.subject(request))} {joined(places)}"
    if settings := ", ".join(_settings(table, run)):
        opening += f" ({settings})"
    return f"{opening}."


def blocks_and_caption(
    table: WideTable, run: RunFacts, digits: int | None
) -> tuple[list[list[Column]], str]:
    """Return the columns of each table to print. A test has a table of its own."""
    table, remarks = _without_equal_columns(table, run)
    numbers = list(_number_columns(table, digits))
    remarks += variant_identities(run)
    if any("-" in column.cells for column in numbers):
        remarks.append("A dash marks an undefined value.")
    is_tested = run.request.significance.null or run.study
    blocks: dict[str, list[Column]] = {}
    for column in numbers:
        blocks.setdefault(column.group if is_tested else "", _label_columns(table)).append(column)
    return list(blocks.values()), " ".join([_caption(table, run), *remarks])
