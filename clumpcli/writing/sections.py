"""Arranging a result as titled tables of text, for a terminal or a report."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.measures.facts import RunFacts
from clumpcli.result_columns import (
    GROUP_NAMES,
    KEYS,
    LEVELS,
    RANKED_SCALES,
    SCALES,
    TRIAD_EVIDENCE,
    VARIANTS,
    coefficient_of,
)
from clumpcli.support.arrays import to_numpy
from clumpcli.writing.identities import equal_by_identity, variant_identities
from clumpcli.writing.number_format import in_one_format
from clumpcli.writing.style import Column
from clumpcli.writing.top_rows import TopRows
from clumpcli.writing.words import number_words, ranking_words, study_words, variant_words

TITLES = {
    "node-layer": "Node-layers",
    "node": "Nodes",
    "group": "Groups of nodes",
    "layer": "Layers",
    "global": "Network",
}
COUNTED = (*TRIAD_EVIDENCE.values(), "n_a", "n_b")
UNLISTED = ("scale", *GROUP_NAMES)  # the title says these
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
    for name in (name for name in table.column_names if name in KEYS and name not in UNLISTED):
        cells = table[name].to_pylist()
        cells = list(map(number_words, cells)) if name in LEVELS else cells
        if name in VARIANTS and len(set(cells)) == 1:
            is_number = name not in ("weighting", "class", "coefficient")
            constants.append(f"{name} {cells[0]}" if is_number else f"{cells[0]} {name}")
        elif cells[0] is not None and not (run.request.order.wide and name in run.request.compared):
            is_group = name == "node" and table["scale"][0].as_py() == "group"
            columns.append(Column("group" if is_group else name, cells[::step], is_label=True))
    if run.study:
        constants.insert(0, study_words(run))
    return columns, ", ".join(constants)


def _side_by_side(
    table: pa.Table, name: str, header: str, run: RunFacts, digits: int | None
) -> Iterator[Column]:
    """Yield a measured column as text, or under `--wide` a column for each variant."""
    variants = run.request.comparisons if run.request.order.wide else [{}]
    for place, variant in enumerate(variants):
        values = to_numpy(table[name]).astype(np.float64)[place :: len(variants)]
        words = "\n".join([header, *variant_words(variant).split(", ")]).strip()
        yield Column(words, in_one_format(name, values, 0 if name in COUNTED else digits))


def _without_undefined_columns(columns: list[Column]) -> list[Column]:
    filled = [column for column in columns if column.is_label or set(column.cells) != {"-"}]
    return columns if all(column.is_label for column in filled) else filled


def _omitted(top_rows: TopRows, scale: str) -> str:
    if not top_rows.is_truncated(scale):
        return ""
    request = top_rows.request
    if top_rows.is_series(scale):
        return f"The first {top_rows.limit_of(scale):,} of {top_rows.subjects[scale]:,}, in order."
    end = "lowest" if top_rows.is_ascending else "highest"
    first = variant_words(request.comparisons[0])
    measure = f"{top_rows.ranked_by} ({first})" if first else top_rows.ranked_by
    undefined = top_rows.undefined[scale]
    return (
        f"The {top_rows.limit:,} {end} of {top_rows.subjects[scale]:,} by {measure}; "
        f"{f'{undefined:,}' if undefined else 'none'} undefined."
    )


def _headers(
    table: pa.Table, run: RunFacts, scale: str, ranked_by: str
) -> tuple[dict[str, str], list[str]]:
    """Return the header of each measured column to show, and footnotes on equal values."""
    request = run.request
    values = {name: to_numpy(table[name]) for name in request.coefficient_columns}
    hidden, reasons = equal_by_identity(values, run, scale)
    shown = (name for name in request.columns if coefficient_of(name) not in hidden)
    headers = {name: name if run.study else name.replace("_", "\n") for name in shown}
    if hidden:
        headers[request.coefficients[0]] = "\n= ".join(request.coefficients)
    triads = TRIAD_EVIDENCE.get(coefficient_of(ranked_by), "")
    if triads in table.column_names and scale in RANKED_SCALES:
        # It stands beside its coefficient.
        names = list(headers)
        names.insert(names.index(coefficient_of(triads)) + 1, triads)
        headers = {name: headers.get(name, "triads") for name in names}
        explanation = "; two undirected edges form 8" * (run.values("direction") == {"undirected"})
        counted = f"those of {coefficient_of(triads)}, as --min-triads counts them"
        reasons.append(f"Triads are {counted}{explanation}.")
    return headers, reasons


def _sections_of_scale(
    top_rows: TopRows, run: RunFacts, scale: str, digits: int | None
) -> list[Section]:
    table = top_rows.table(scale)
    labels, detail = _labels(table, run)
    if run.request.order.top and scale != "global":
        detail = ", ".join(filter(None, (detail, ranking_words(run.request.order))))
    headers, reasons = _headers(table, run, scale, top_rows.ranked_by)
    # Each tested coefficient has a table of its own.
    tested = [name for name in headers if f"{name}_z" in headers]
    groups: dict[str, list[Column]] = {}
    for name, header in headers.items():
        coefficient = coefficient_of(name)
        title = TITLES[scale] + (f": {coefficient}" if len(tested) > 1 else "")
        if coefficient != name and tested:
            header = name.removeprefix(f"{coefficient}_").replace("_", " ")
        title = f"{TITLES[scale]}: counts" if tested and coefficient not in tested else title
        columns = _side_by_side(table, name, header, run, digits)
        # A test has too many columns to put those of several variants side by side.
        is_split = (
            run.request.order.wide and (tested or run.study) and len(run.request.comparisons) > 1
        )
        for variant, column in zip(run.request.comparisons, columns, strict=False):
            own_title = f"{title}, {variant_words(variant)}" if is_split else title
            shown = column._replace(header=header) if is_split else column
            groups.setdefault(own_title, list(labels)).append(shown)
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
