"""Keeping the rows of a result that people are shown: all, or the top rows of each scale."""

from collections import Counter, defaultdict

import numpy as np
import pyarrow as pa

from clumpcli.request import Request
from clumpcli.support.arrays import TEXT, Ints, take, to_numpy
from clumpcli.support.arrow import cast
from clumpcli.support.file_names import are_numbered
from clumpcli.writing.style import is_text


def _take_as_plain(table: pa.Table, rows: Ints) -> pa.Table:
    shown = [take(column, rows) for column in table.columns]
    plain = [cast(column, TEXT) if is_text(column) else column for column in shown]
    return pa.Table.from_arrays(plain, table.column_names)


class TopRows:
    """The top subjects (node-layers, nodes, layers or networks), each with a row per variant.

    In the methods, `grid[variant, subject]` is a row number.
    """

    def __init__(self, request: Request, row_limit: int | None, series_limit: int = 0) -> None:
        self.request, self.variants = request, len(request.comparisons)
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
        return (limit := self.limit_of(scale)) is not None and self.subjects[scale] > limit

    def table(self, scale: str) -> pa.Table:
        """Return a scale's rows, grouped by subject, or by variant if each is sorted separately."""
        table = pa.concat_tables(self.kept[scale])
        grid: Ints = np.arange(table.num_rows).reshape(-1, self.variants).T
        if self.is_truncated(scale):
            grid = self._best(table, grid, scale)
        return _take_as_plain(table, (grid.T if self.variants_share_order else grid).ravel())
