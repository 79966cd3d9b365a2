"""Working out what to plot from a result table: its subjects, comparisons and scales."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from clumpcli.errors import InputError
from clumpcli.measures.facts import RunFacts
from clumpcli.notes import Notes
from clumpcli.pictures.times import TIME_IN_NAME, as_times, top_node_rows
from clumpcli.result_columns import (
    DEGREES,
    LEVELS,
    SCALES,
    VARIANTS,
    coefficient_of,
    input_column_count,
)
from clumpcli.support.file_names import input_labels, short_paths
from clumpcli.writing.sections import equal_groups
from clumpcli.writing.words import WHOLE_NETWORK, column_words, variant_words


def _file_names(paths: "pd.Series[str]") -> "pd.Series[str]":
    distinct = list(paths.unique())
    return paths.map(dict(zip(distinct, short_paths(distinct), strict=True)))


def without_input_columns(table: pd.DataFrame) -> pd.DataFrame:
    """Drop the columns of `inputs=`. A file with several rows takes its label from one of them."""
    carried = [name for name in table.attrs.get("input_columns", ())[1:] if name in table]
    if not carried:
        return table
    plain = table.drop(columns=carried)
    if "file" in table:
        for name in carried:
            varies = table[name].groupby(plain["file"]).transform("nunique") > 1
            plain["file"] = plain["file"].mask(varies, plain["file"] + " (" + table[name] + ")")
    return plain


def _one_row_per_file(table: pd.DataFrame) -> pd.DataFrame:
    """Return a row per file and variant: the global row, or else the largest scale's mean."""
    largest = [scale for scale in SCALES if (table["scale"] == scale).any()][-1]
    rows = table[table["scale"] == largest]
    keys = [key for key in ("file", "scale", *VARIANTS) if key in table]
    if largest == "global":
        return rows
    numbers = [name for name in rows.select_dtypes("number").columns if name not in LEVELS]
    plain = [name for name in numbers if coefficient_of(name) == name]
    return rows.groupby(keys, sort=False, observed=True)[plain].mean().reset_index()


def _with_equal_variants_merged(table: pd.DataFrame, key: str, measures: list[str]) -> pd.DataFrame:
    """Keep one of the weightings, or classes, whose values are all equal, under all their names."""
    if key not in table or table[key].nunique() < 2:
        return table
    labels = [name for name in ("file", "scale", "node", "layer", *VARIANTS) if name in table]
    labels.remove(key)
    parts = {
        value: rows.reset_index(drop=True)
        for value, rows in table.groupby(key, sort=False, observed=True)
    }

    def are_equal(one: pd.DataFrame, other: pd.DataFrame) -> bool:
        if not one[labels].equals(other[labels]):
            return False
        ours, theirs = (each[measures].to_numpy(float) for each in (one, other))
        return np.allclose(ours, theirs, 1e-9, 0, equal_nan=True)

    equals: dict[Any, list[str]] = {}
    for value, rows in parts.items():
        first = next((first for first in equals if are_equal(parts[first], rows)), value)
        equals.setdefault(first, []).append(variant_words({key: value}))
    if len(equals) == len(parts):
        return table
    names = {first: " = ".join(words) for first, words in equals.items()}
    merged = table.assign(**{key: table[key].astype(str).map(names)})
    return merged.dropna(subset=key)


def saved_top_nodes(table: pd.DataFrame) -> pd.DataFrame | None:
    """Return the rows of the top nodes that a Python result carries, unless it was since cut."""
    saved = table.attrs.get("top_nodes")
    if not saved or saved["of_rows"] != len(table):
        return None
    rows = pd.DataFrame(saved["columns"])
    if rows["time"].dtype.kind not in "iuf":
        rows["time"] = pd.to_datetime(rows["time"], format="ISO8601")
    return rows


@dataclass
class PlotSpec:
    """A result table to plot, with the settings of its run that the table does not record."""

    table: pd.DataFrame
    plotted_columns: Sequence[str]  # any that the table lacks are skipped
    sort: str | None = None
    ascending: bool = False
    is_timed: bool = False
    is_batch: bool = False
    is_layered: bool = False
    top_nodes: pd.DataFrame | None = None  # from `top_node_rows`, if they are followed over time
    notes: Notes = field(default_factory=Notes)

    def __post_init__(self) -> None:
        table = self.table.reset_index(drop=True)
        self.measures = [name for name in self.plotted_columns if name in table]
        if "scale" not in table or not self.measures or not table["scale"].isin(SCALES).any():
            raise InputError(
                "plot takes rows of a table from cohesion, degrees or multiplex, with its scale "
                "column and without wide=True"
            )
        self.is_batch |= "file" in table and table["file"].nunique() > 1
        if self.is_batch:
            table = _one_row_per_file(table)
            self.is_timed = False
        self.ranked_by = self.sort
        self.sort = self.sort if self.sort in table and not self.is_batch else None
        self.is_tested = any(f"{name}_q" in table for name in self.measures)
        is_ranked = self.ranked_by in table and (self.sort or self.top_nodes is not None)
        drawn = [coefficient_of(str(self.ranked_by))] if is_ranked else self.measures
        for key in "weighting", "class":
            table = _with_equal_variants_merged(table, key, drawn)
            if self.top_nodes is not None:
                self.top_nodes = _with_equal_variants_merged(self.top_nodes, key, drawn)
        variants = [key for key in VARIANTS if key in table]
        self.compared = [key for key in variants if table[key].nunique() > 1]
        self.constants = {key: table[key].iloc[0] for key in variants if key not in self.compared}
        self.swept_column = next((key for key in LEVELS if key in self.compared), None)
        by_scale = {scale: table[table["scale"] == scale] for scale in SCALES}
        self.rows = {scale: rows for scale, rows in by_scale.items() if len(rows)}

    @property
    def subtitle(self) -> str:
        """Words for the choices that all the rows share."""
        scale = next(iter(self.rows))
        is_averaged = self.is_batch and scale != "global" and self.top_nodes is None
        means = f"means of the listed {scale}s" if is_averaged else ""
        return ", ".join(filter(None, (variant_words(self.constants, with_nouns=True), means)))

    def noun(self, scale: str) -> str:
        """Return what a row of this scale is called on an axis."""
        if self.is_batch:
            return "file"
        return "network" if scale == "global" else scale

    def subjects(self, scale: str) -> "pd.Series[str]":
        """Return the name of each row of this scale."""
        rows = self.rows[scale]
        if self.is_batch:
            return _file_names(rows["file"].astype(str))
        if scale == "global":
            return pd.Series(WHOLE_NETWORK, rows.index)
        if scale != "node-layer":
            return rows["layer" if scale == "layer" else "node"].astype(str)
        return rows["node"].astype(str) + " (" + rows["layer"].astype(str) + ")"

    def times(self, scale: str) -> "pd.Series[Any] | None":
        """Return each row's time if the layers or files are named by times, and otherwise None."""
        if scale not in self.rows or self.sort or not (scale == "layer" or self.is_batch):
            return None
        return as_times(self.subjects(scale), self.is_timed)

    def distinct_measures(self, rows: pd.DataFrame) -> dict[str, str]:
        """Map each column that has values to its axis label. Equal columns share one entry."""
        names = [coefficient_of(self.sort)] if self.sort else self.measures
        names = [name for name in names if rows[name].notna().any()] or names[:1]
        groups = equal_groups({name: rows[name].to_numpy(float) for name in names})
        return {first: " = ".join(map(column_words, equal)) for first, equal in groups.items()}

    def network_value(self, scale: str, name: str) -> float | None:
        """Return the whole network's value, if it is comparable with the values at this scale."""
        is_comparable = name not in DEGREES and not self.compared
        if scale == "global" or "global" not in self.rows or not is_comparable:
            return None
        value = float(self.rows["global"][name].iloc[0])
        return None if np.isnan(value) else value

    def scales(self) -> list[str]:
        """Return the scales worth drawing. Variants are compared best at the largest scales."""
        scales = [scale for scale in self.rows if scale != "node-layer" or "node" not in self.rows]
        if {"layer", "global"} <= set(scales) and self.rows["layer"]["layer"].nunique() == 1:
            scales.remove("layer")
        if "group" in scales:  # they were asked for, so they come first
            return ["group", "node"] if "node" in scales and not self.compared else ["group"]
        if self.times("layer") is not None and not self.swept_column:
            return ["layer"]
        if self.compared and not self.sort:
            return [scale for scale in reversed(scales) if scale in ("global", "layer")] or scales
        if self.is_tested and not self.sort:
            return scales[::-1]
        return [scale for scale in scales if scale != "global"] or scales


class PlotTables:
    """The tables to plot. A batch keeps a row per file and variant, so memory stays small."""

    def __init__(self, run: RunFacts, is_batch: bool) -> None:
        self.run, self.is_batch = run, is_batch
        self.tables: list[pd.DataFrame] = []
        # Each input's own columns, and all its rows. None once an input has proved to be no time.
        self._uncut: list[tuple[dict[str, str], pa.Table]] | None = []

    def add(self, name: str, table: pa.Table) -> None:
        """Keep the result of the input called `name`."""
        rows = table.to_pandas()
        self.tables.append(_one_row_per_file(rows.assign(file=name)) if self.is_batch else rows)

    def add_uncut(self, name: str, table: pa.Table) -> None:
        """Keep the same result with the rows beyond `--top`, while the inputs may be times."""
        count = input_column_count(table.column_names)
        cells = {key: table[key][0].as_py() for key in table.column_names[:count]}
        if self.is_batch and not TIME_IN_NAME.search(" ".join(cells.values())):
            self._uncut = None
        if self._uncut is not None:
            self._uncut.append(
                ({"file": name} | cells, table.select(range(count, table.num_columns)))
            )

    def top_nodes(self) -> pd.DataFrame | None:
        """Return the rows of the nodes to follow over time, if `--top` asks for that."""
        if not self._uncut:
            return None
        inputs = [cells for cells, _ in self._uncut]
        lengths = [len(table) for _, table in self._uncut]
        table = pa.concat_tables(table for _, table in self._uncut).to_pandas()
        # A file may be a time by its name, or by a column of --inputs such as `year`.
        by_column = ([cells[key] for cells in inputs] for key in list(inputs[0])[1:])
        for names in input_labels(inputs), *by_column:
            if len(set(names)) < len(names):
                continue
            named = table.assign(file=np.repeat(names, lengths))
            if (rows := top_node_rows(named, self.run.request.order, self._is_timed)) is not None:
                return rows
        return None

    @property
    def _is_timed(self) -> bool:
        return self.run.values("is_timed") == {True}

    def spec(self) -> PlotSpec:
        """Return all that was added, as one table to plot."""
        request = self.run.request
        return PlotSpec(
            pd.concat(self.tables, ignore_index=True),
            request.command.plotted_columns,
            sort=request.order.sort,
            ascending=request.order.ascending,
            is_timed=self._is_timed,
            is_batch=self.is_batch,
            is_layered=self.run.values("layers") != {1},
            top_nodes=self.top_nodes(),
        )
