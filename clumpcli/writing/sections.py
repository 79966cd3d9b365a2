"""Arranging a result as titled tables of text, for a terminal or a report.

`TopRows` chooses the rows. Columns that are equal by definition are shown once, with a footnote,
lest they look like a mistake. `sections` puts the two together.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.core.formulas import PATTERNS
from clumpcli.measures.facts import RunFacts
from clumpcli.request import Request
from clumpcli.result_columns import (
    COEFFICIENTS,
    KEYS,
    LEVELS,
    RANKED_SCALES,
    SCALES,
    STUDY_LABELS,
    SUBJECT_COUNTS,
    TRIAD_EVIDENCE,
    VARIANTS,
    coefficient_of,
    input_column_count,
)
from clumpcli.support.arrays import TEXT, Floats, Ints, Mask, cast, take, to_numpy
from clumpcli.support.file_names import are_numbered
from clumpcli.wording import capital, joined, printable
from clumpcli.writing.number_format import in_one_format
from clumpcli.writing.style import Column, is_text
from clumpcli.writing.words import number_words, ranking_words, study_words, variant_words

TITLES = {
    "node-layer": "Node-layers",
    "node": "Nodes",
    "group": "Groups of nodes",
    "layer": "Layers",
    "global": "Network",
}
COUNTED = (*TRIAD_EVIDENCE.values(), *SUBJECT_COUNTS)
UNLISTED = ("scale", *STUDY_LABELS)  # the title says these
SAME_WITH_ONE_LAYER = {"node-layer": "node", "layer": "global"}


def _take_as_plain(table: pa.Table, rows: Ints) -> pa.Table:
    shown = [take(column, rows) for column in table.columns]
    plain = [cast(column, TEXT) if is_text(column) else column for column in shown]
    return pa.Table.from_arrays(plain, table.column_names)


class TopRows:
    """The top subjects (node-layers, nodes, layers or networks), each with a row per variant.

    In the methods, `grid[variant, subject]` is a row number.
    """

    def __init__(self, request: Request, row_limit: int | None, series_limit: int = 0) -> None:
        self.request = request
        self.variants = len(request.comparisons)
        self.limit = row_limit and max(1, row_limit // self.variants)
        self.series_limit = series_limit // self.variants
        self.ranked_by = request.order.sort or ""
        order = request.order
        self.is_ascending = order.ascending if order.sort else request.command.ranks_lowest_first
        self.has_numbered_layers = True
        # Sorting gives each variant an order of its own.
        self.variants_share_order = (
            request.order.wide or not request.order.sort or self.variants == 1
        )
        self.kept: defaultdict[str, list[pa.Table]] = defaultdict(list)
        self.subjects, self.undefined = Counter[str](), Counter[str]()

    def _choose_ranking_column(self, table: pa.Table) -> str:
        first_variant = table.slice(0, table.num_rows // self.variants)
        names = self.request.command.ranking_columns(self.request)
        defined = (name for name in names if first_variant[name].null_count < len(first_variant))
        return next(defined, names[0])

    def is_series(self, scale: str) -> bool:
        """Return whether the rows are times or waves, whose order says more than a ranking."""
        return scale == "layer" and self.has_numbered_layers and not self.request.order.sort

    def limit_of(self, scale: str) -> int | None:
        """Return how many subjects of this scale are shown, or None for all."""
        is_longer = self.limit and self.is_series(scale) and self.series_limit > self.limit
        return self.series_limit if is_longer else self.limit

    def _best(self, table: pa.Table, grid: Ints, scale: str) -> Ints:
        if self.is_series(scale):
            return grid[:, : self.limit_of(scale)]
        values = to_numpy(table[self.ranked_by])[grid[:1] if self.variants_share_order else grid]
        order = np.argsort(values if self.is_ascending else -values, kind="stable")
        return np.take_along_axis(grid, order[:, : self.limit], axis=1)

    def add(self, table: pa.Table) -> None:
        """Add one network's result, keeping only its top rows."""
        table = table.combine_chunks()
        self.ranked_by = self.ranked_by or self._choose_ranking_column(table)
        scales = table["scale"].chunk(0)
        for code, scale in enumerate(scales.dictionary.to_pylist()):
            rows = np.flatnonzero(to_numpy(scales.indices) == code)
            grid: Ints = rows.reshape(self.variants, -1)
            if scale == "layer":
                layers = cast(take(table["layer"], grid[0]), TEXT).to_pylist()
                self.has_numbered_layers &= len(layers) > 1 and are_numbered(layers)
            self.subjects[scale] += grid.shape[1]
            self.undefined[scale] += take(table[self.ranked_by], grid[0]).null_count
            if (limit := self.limit_of(scale)) and grid.shape[1] > limit:
                grid = self._best(table, grid, scale)
            self.kept[scale].append(_take_as_plain(table, grid.T.ravel()))

    def is_truncated(self, scale: str) -> bool:
        """Return whether this scale has more subjects than are shown."""
        return (limit := self.limit_of(scale)) is not None and self.subjects[scale] > limit

    def table(self, scale: str) -> pa.Table:
        """Return a scale's rows, grouped by subject, or by variant if each is sorted separately."""
        table = pa.concat_tables(self.kept[scale])
        grid: Ints = np.arange(table.num_rows).reshape(-1, self.variants).T
        if self.is_truncated(scale):
            grid = self._best(table, grid, scale)
        return _take_as_plain(table, (grid.T if self.variants_share_order else grid).ravel())


def _are_equal(columns: Sequence[Floats]) -> Mask:
    """Return, for each row, whether all the columns agree to within rounding error."""
    first, *others = columns
    return np.all(
        [np.isclose(first, each, 1e-9, 1e-300, equal_nan=True) for each in others], axis=0
    )


def pools_whole_triads(run: RunFacts, scale: str) -> bool:
    """Return whether each row sums over all three corners of its triads, in all directions."""
    request = run.request
    if request.arithmetic.average:
        return False
    is_apart = run.values("has_joined_layers") == {False} and not request.layering.couple
    is_closed = is_apart and (request.layering.jumps != "free" or run.values("layers") == {1})
    is_undirected = run.values("direction") == {"undirected"}
    is_symmetric = is_undirected or bool({"total", "cycle"} & set(request.selection.classes))
    return is_symmetric and (scale == "global" or (scale == "layer" and is_closed))


def equal_groups(columns: Mapping[str, Floats]) -> dict[str, list[str]]:
    """Group the coefficients whose values are all equal, under the first name of each group."""
    groups: dict[str, list[str]] = {}
    for name, values in columns.items():
        equal = (first for first in groups if _are_equal([columns[first], values]).all())
        leader = next(equal, name) if name in COEFFICIENTS else name
        groups.setdefault(leader, []).append(name)
    return groups


def identity_reason(scale: str) -> str:
    """Return the end of a sentence that says why the coefficients of this scale are equal."""
    whole = "network" if scale == "global" else "layer"
    return f"by identity: a whole {whole} holds the centre and both ends of each triad."


def equal_by_identity(
    columns: Mapping[str, Floats], run: RunFacts, scale: str
) -> tuple[list[str], list[str]]:
    """Return the coefficients that repeat the first, and a footnote if any values must agree."""
    values = list(columns.values())
    if len(values) < 2 or len(set(map(len, values))) > 1 or not pools_whole_triads(run, scale):
        return [], []
    if not (_are_equal(values) & ~np.isnan(values[0])).any():
        return [], []
    reason = identity_reason(scale)
    if len(equal_groups(columns)) > 1:
        return [], [f"Where {joined(columns)} are equal, that is {reason}"]
    return list(columns)[1:], [f"{capital(joined(columns))} are equal {reason}"]


def variant_identities(run: RunFacts) -> Iterator[str]:
    """Yield a footnote for each kind of variant that cannot differ in these networks."""
    request = run.request
    classes = [name for name in request.selection.classes if name not in PATTERNS]
    if (
        len(classes) > 1
        and run.values("direction") == {"undirected"}
        and not request.selection.counts
    ):
        yield "Without direction, the classes are equal."
    is_unweighted = run.values("is_weighted") == {False} and run.values("normalising_weight") == {1}
    if len(request.selection.weightings) > 1 and is_unweighted and not request.layering.couple:
        yield "Without weights, the weightings are equal."


class Section(NamedTuple):
    """One titled table for people, with the remarks that go under it."""

    title: str
    detail: str
    columns: list[Column]
    footnotes: list[str]
    omitted: str = ""  # a sentence on the rows that the row limit left out


def _labels(table: pa.Table, run: RunFacts) -> tuple[list[Column], str]:
    """Return the columns that name the rows, and words for the choices that all rows share."""
    constants = []
    step = len(run.request.comparisons) if run.request.order.wide else 1
    count = input_column_count(table.column_names)
    columns = [
        Column(printable(name), table[place].to_pylist()[::step], is_label=True)
        for place, name in enumerate(table.column_names[:count])
    ]
    for name in table.column_names[count:]:
        if name not in KEYS or name in UNLISTED:
            continue
        cells = table[name].to_pylist()
        if name in LEVELS:
            cells = list(map(number_words, cells))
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
    undefined = f"{top_rows.undefined[scale]:,}" if top_rows.undefined[scale] else "none"
    return (
        f"The {top_rows.limit:,} {end} of {top_rows.subjects[scale]:,} by {measure}; "
        f"{undefined} undefined."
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
        footnote = f"Triads are those of {coefficient_of(triads)}, as --min-triads counts them"
        if run.values("direction") == {"undirected"}:
            footnote += "; two undirected edges form 8"
        reasons.append(f"{footnote}.")
    return headers, reasons


def _sections_of_scale(
    top_rows: TopRows, run: RunFacts, scale: str, digits: int | None
) -> list[Section]:
    table = top_rows.table(scale)
    labels, detail = _labels(table, run)
    is_cut = not (run.study and run.request.keeps_all_rows)  # a study's report gets all its rows
    if run.request.order.top and is_cut and scale != "global":
        detail = ", ".join(filter(None, (detail, ranking_words(run.request.order))))
    headers, reasons = _headers(table, run, scale, top_rows.ranked_by)
    # Each tested coefficient has a table of its own.
    tested = [name for name in headers if f"{name}_z" in headers]
    is_wide, variants = run.request.order.wide, run.request.comparisons
    # A test has too many columns to put those of several variants side by side.
    is_split = is_wide and (tested or run.study) and len(variants) > 1
    by_title: dict[str, list[Column]] = {}
    for name, header in headers.items():
        coefficient = coefficient_of(name)
        title = TITLES[scale]
        if tested and coefficient not in tested:
            title += ": counts"
        elif len(tested) > 1:
            title += f": {coefficient}"
        if coefficient != name and tested:
            header = name.removeprefix(f"{coefficient}_").replace("_", " ")
        columns = _side_by_side(table, name, header, run, digits)
        for variant, column in zip(variants, columns, strict=False):
            own_title = f"{title}, {variant_words(variant)}" if is_split else title
            shown = column._replace(header=header) if is_split else column
            by_title.setdefault(own_title, list(labels)).append(shown)
    if is_wide:
        by_title = {title: _without_undefined_columns(each) for title, each in by_title.items()}
    *first, last = (Section(title, detail, each, []) for title, each in by_title.items())
    return [*first, last._replace(footnotes=reasons, omitted=_omitted(top_rows, scale))]


def shown_scales(top_rows: TopRows, run: RunFacts) -> list[str]:
    """Return the scales that get sections. With one layer, some would only repeat others."""
    scales = [scale for scale in SCALES if scale in top_rows.kept]
    if run.values("layers") != {1}:
        return scales
    return [scale for scale in scales if SAME_WITH_ONE_LAYER.get(scale) not in scales]


def sections(top_rows: TopRows, run: RunFacts, digits: int | None) -> Iterator[list[Section]]:
    """Yield the sections of each scale, from the smallest scale to the largest."""
    scales = shown_scales(top_rows, run)
    for scale in scales:
        of_scale = _sections_of_scale(top_rows, run, scale, digits)
        if scale == scales[-1]:
            of_scale[-1].footnotes.extend(variant_identities(run))
        yield of_scale
