"""Arranging a result as titled tables of text, for a terminal or a report."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.measures.facts import RunFacts
from clumpcli.result_columns import KEYS, LEVELS, SCALES, VARIANTS, coefficient_of
from clumpcli.support.arrays import to_numpy
from clumpcli.writing.identities import equal_by_identity, variant_identities
from clumpcli.writing.number_format import in_one_format
from clumpcli.writing.style import Column
from clumpcli.writing.top_rows import TopRows
from clumpcli.writing.words import number_words, ranking_words, variant_words

TITLES = {"node-layer": "Node-layers", "node": "Nodes", "layer": "Layers", "global": "Network"}
SAME_WITH_ONE_LAYER = {"node-layer": "node", "layer": "global"}


class Section(NamedTuple):
    title: str
    detail: str
    columns: list[Column]
    footnotes: list[str]
    omitted: str = ""  # a sentence on the rows that the row limit left out


def _labels(table: pa.Table, run: RunFacts) -> tuple[list[Column], str]:
    """Return the columns that name the rows, and words for the choices that all rows share."""
    columns, constants = [], []
    step = len(run.request.comparisons) if run.request.order.wide else 1
    for name in (name for name in table.column_names if name in KEYS and name != "scale"):
        cells = table[name].to_pylist()
        cells = list(map(number_words, cells)) if name in LEVELS else cells
        if name in VARIANTS and len(set(cells)) == 1:
            is_number = name not in ("weighting", "class")
            constants.append(f"{name} {cells[0]}" if is_number else f"{cells[0]} {name}")
        elif cells[0] is not None and not (run.request.order.wide and name in run.request.compared):
            columns.append(Column(name, cells[::step], is_label=True))
    return columns, ", ".join(constants)


def _side_by_side(
    table: pa.Table, name: str, header: str, run: RunFacts, digits: int | None
) -> Iterator[Column]:
    """Yield a measured column as text, or under `--wide` a column for each variant."""
    variants = run.request.comparisons if run.request.order.wide else [{}]
    for place, variant in enumerate(variants):
        values = to_numpy(table[name]).astype(np.float64)[place :: len(variants)]
        words = "\n".join([header, *variant_words(variant).split(", ")]).strip()
        yield Column(words, in_one_format(name, values, digits))


def _without_undefined_columns(columns: list[Column]) -> list[Column]:
    filled = [column for column in columns if column.is_label or set(column.cells) != {"-"}]
    return columns if all(column.is_label for column in filled) else filled


def _omitted(top_rows: TopRows, scale: str) -> str:
    if not top_rows.is_truncated(scale):
        return ""
    request = top_rows.request
    end = "lowest" if request.order.ascending else "highest"
    first = variant_words(request.comparisons[0])
    measure = f"{top_rows.ranked_by} ({first})" if first else top_rows.ranked_by
    undefined = top_rows.undefined[scale]
    return (
        f"The {top_rows.limit:,} {end} of {top_rows.subjects[scale]:,} by {measure}; "
        f"{f'{undefined:,}' if undefined else 'none'} undefined."
    )


def _headers(table: pa.Table, run: RunFacts, scale: str) -> tuple[dict[str, str], list[str]]:
    """Return the header of each measured column to show, and footnotes on equal values."""
    request = run.request
    values = {name: to_numpy(table[name]) for name in request.coefficients}
    hidden, reasons = equal_by_identity(values, run, scale)
    shown = (name for name in request.columns if coefficient_of(name) not in hidden)
    headers = {name: name.replace("_", "\n") for name in shown}
    if hidden:
        headers[request.coefficients[0]] = "\n= ".join(request.coefficients)
    return headers, reasons


def _sections_of_scale(
    top_rows: TopRows, run: RunFacts, scale: str, digits: int | None
) -> list[Section]:
    table = top_rows.table(scale)
    labels, detail = _labels(table, run)
    if run.request.order.top and scale != "global":
        detail = ", ".join(filter(None, (detail, ranking_words(run.request.order))))
    headers, reasons = _headers(table, run, scale)
    # Each tested coefficient has a table of its own.
    tested = [name for name in headers if f"{name}_z" in headers]
    groups: dict[str, list[Column]] = {}
    for name, header in headers.items():
        coefficient = coefficient_of(name)
        title = TITLES[scale] + (f": {coefficient}" if len(tested) > 1 else "")
        if coefficient != name:
            header = name.removeprefix(f"{coefficient}_").replace("_", " ")
        title = f"{TITLES[scale]}: counts" if tested and coefficient not in tested else title
        columns = _side_by_side(table, name, header, run, digits)
        groups.setdefault(title, list(labels)).extend(columns)
    *first, last = (
        Section(
            title,
            detail,
            _without_undefined_columns(group) if run.request.order.wide else group,
            [],
        )
        for title, group in groups.items()
    )
    return [*first, last._replace(footnotes=reasons, omitted=_omitted(top_rows, scale))]


def sections(top_rows: TopRows, run: RunFacts, digits: int | None) -> Iterator[list[Section]]:
    """Yield the sections of each scale, from the smallest scale to the largest."""
    scales = [scale for scale in SCALES if scale in top_rows.kept]
    if run.values("layers") == {1}:
        scales = [scale for scale in scales if SAME_WITH_ONE_LAYER.get(scale) not in scales]
    for scale in scales:
        found = _sections_of_scale(top_rows, run, scale, digits)
        if scale == scales[-1]:
            found[-1].footnotes.extend(variant_identities(run))
        yield found
