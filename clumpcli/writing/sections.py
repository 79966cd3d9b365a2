"""A result as titled tables of text, for a terminal or a report."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.measures.outline import Study
from clumpcli.request import CUTS, KEYS, SCALES, VARIANTS, coefficient_of
from clumpcli.support.arrays import to_numpy
from clumpcli.writing import identities
from clumpcli.writing.grid import Column
from clumpcli.writing.shortlist import Shortlist
from clumpcli.writing.spelling import in_one_format
from clumpcli.writing.words import number_words, ranking_words, variant_words

TITLES = {"node-layer": "Node-layers", "node": "Nodes", "layer": "Layers", "global": "Network"}
# With one layer, each of these scales repeats another.
REPEATS = {"node-layer": "node", "layer": "global"}


class Section(NamedTuple):
    title: str
    detail: str
    columns: list[Column]
    footnotes: list[str]
    omitted: str = ""  # what a cut left out


def _labels(table: pa.Table, study: Study) -> tuple[list[Column], str]:
    """The columns that name the rows, and in words the variants that all rows share."""
    columns, constants = [], []
    step = len(study.request.comparisons) if study.request.wide else 1
    for name in (name for name in table.column_names if name in KEYS and name != "scale"):
        cells = table[name].to_pylist()
        cells = list(map(number_words, cells)) if name in CUTS else cells
        if name in VARIANTS and len(set(cells)) == 1:
            is_number = name not in ("weighting", "class")
            constants.append(f"{name} {cells[0]}" if is_number else f"{cells[0]} {name}")
        elif cells[0] is not None and not (study.request.wide and name in study.request.compared):
            columns.append(Column(name, cells[::step], is_label=True))
    return columns, ", ".join(constants)


def _side_by_side(
    table: pa.Table, name: str, header: str, study: Study, digits: int | None
) -> Iterator[Column]:
    """One measured column, or under `--wide` one for each variant."""
    variants = study.request.comparisons if study.request.wide else [{}]
    for place, variant in enumerate(variants):
        values = to_numpy(table[name]).astype(np.float64)[place :: len(variants)]
        words = "\n".join([header, *variant_words(variant).split(", ")]).strip()
        yield Column(words, in_one_format(name, values, digits))


def _without_empty(columns: list[Column]) -> list[Column]:
    filled = [column for column in columns if column.is_label or set(column.cells) != {"-"}]
    return columns if all(column.is_label for column in filled) else filled


def _omitted(shortlist: Shortlist, scale: str) -> str:
    if not shortlist.is_cut(scale):
        return ""
    request = shortlist.request
    end = "lowest" if request.ascending else "highest"
    first = variant_words(request.comparisons[0])
    measure = f"{shortlist.lead} ({first})" if first else shortlist.lead
    undefined = shortlist.undefined[scale]
    return (
        f"The {shortlist.limit:,} {end} of {shortlist.subjects[scale]:,} by {measure}; "
        f"{f'{undefined:,}' if undefined else 'none'} undefined."
    )


def _headers(table: pa.Table, study: Study, scale: str) -> tuple[dict[str, str], list[str]]:
    """The measured columns to show, with their headers, and the reasons for equal values."""
    request = study.request
    headers = {name: name.replace("_", "\n") for name in request.columns}
    if not identities.pools_whole_triads(study, scale):
        return headers, []
    first, *others = request.coefficients
    values = [to_numpy(table[name]) for name in request.coefficients]
    is_equal = identities.are_equal(values)
    if not (is_equal & ~np.isnan(values[0])).any():
        return headers, []
    if is_equal.all():
        headers = {
            name: text for name, text in headers.items() if coefficient_of(name) not in others
        }
        headers[first] = "\n= ".join(request.coefficients)
    return headers, [identities.coefficient_identity(study, scale, bool(is_equal.all()))]


def _of_scale(shortlist: Shortlist, study: Study, scale: str, digits: int | None) -> list[Section]:
    table = shortlist.table(scale)
    labels, detail = _labels(table, study)
    if study.request.top and scale != "global":
        detail = ", ".join(filter(None, (detail, ranking_words(study.request))))
    headers, reasons = _headers(table, study, scale)
    # Each tested coefficient has a table of its own.
    tested = [name for name in headers if f"{name}_z" in headers]
    groups: dict[str, list[Column]] = {}
    for name, header in headers.items():
        coefficient = coefficient_of(name)
        title = TITLES[scale] + (f": {coefficient}" if len(tested) > 1 else "")
        if coefficient != name:
            header = name.removeprefix(f"{coefficient}_").replace("_", " ")
        title = f"{TITLES[scale]}: counts" if tested and coefficient not in tested else title
        columns = _side_by_side(table, name, header, study, digits)
        groups.setdefault(title, list(labels)).extend(columns)
    *first, last = (
        Section(title, detail, _without_empty(group) if study.request.wide else group, [])
        for title, group in groups.items()
    )
    return [*first, last._replace(footnotes=reasons, omitted=_omitted(shortlist, scale))]


def sections(shortlist: Shortlist, study: Study, digits: int | None) -> Iterator[list[Section]]:
    """Scale by scale, the largest last."""
    scales = [scale for scale in SCALES if scale in shortlist.kept]
    if study.values("layers") == {1}:
        scales = [scale for scale in scales if REPEATS.get(scale) not in scales]
    for scale in scales:
        found = _of_scale(shortlist, study, scale, digits)
        if scale == scales[-1]:
            found[-1].footnotes.extend(identities.variant_identities(study))
        yield found
