"""Running sums within groups, rounded exactly as a loop over the values would round them."""

import numpy as np

from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.sorting import run_starts, sort_stably


class RunningSums:
    """Lays each group out as a column of a table, down which numpy adds in order.

    There is a table for each power of two, so that one long group does not pad all the others.
    A column starts with its group's sum so far. All the tables are parts of one flat array.
    """

    def __init__(self, groups: Ints) -> None:
        keys = groups.astype(np.int64)
        order = sort_stably(keys, int(keys.max(initial=0)) + 1)
        first = np.flatnonzero(run_starts(keys))
        self.groups, lengths = keys[first], np.diff(first, append=len(keys))
        power = np.frexp(lengths)[1]  # the least for which 2 ** power exceeds the length
        self.top, width = np.empty(len(first), np.int64), np.empty(len(first), np.int64)
        self.tables: list[tuple[slice, int]] = []
        self.size = 0
        for each in np.flatnonzero(np.bincount(power)).tolist():
            members = np.flatnonzero(power == each)
            self.top[members], width[members] = self.size + np.arange(len(members)), len(members)
            end = self.size + (len(members) << each)
            self.tables.append((slice(self.size, end), len(members)))
            self.size = end
        self.bottom = np.add(self.top, lengths * width, dtype=np.int64)
        rank, step = np.arange(len(keys)) - first.repeat(lengths), width.repeat(lengths)
        self.above, self.own = np.empty((2, len(keys)), np.int64)
        self.above[order] = above = self.top.repeat(lengths) + rank * step
        self.own[order] = above + step

    def before(self, values: Floats, totals: Floats) -> Floats:
        """Add each value to its group's total in turn, and return the total before each."""
        cells = np.zeros(self.size)
        cells[self.top], cells[self.own] = totals[self.groups], values
        for part, width in self.tables:
            table = cells[part].reshape(-1, width)
            np.cumsum(table, axis=0, out=table)
        totals[self.groups] = cells.take(self.bottom)
        return cells[self.above]
