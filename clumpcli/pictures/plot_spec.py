"""Working out what to plot from a result table: its subjects, comparisons and scales."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from clumpcli.errors import InputError
from clumpcli.measures.facts import RunFacts
from clumpcli.notes import Notes
from clumpcli.result_columns import (
    DEGREES,
    LEVELS,
    SCALES,
    VARIANTS,
    coefficient_of,
)
from clumpcli.writing.sections import equal_groups
from clumpcli.writing.words import WHOLE_NETWORK, column_words, variant_words

YEAR, DATE = r"(1[5-9]|20)\d\d", r"\d{4}-\d\d(-\d\d(T[\d:.]+)?)?"


def _as_times(labels: "pd.Index[str]", is_timed: bool) -> "pd.Index[Any] | None":
    if len(labels) < 2:
        return None
    if labels.str.fullmatch(DATE).all():
        times: pd.Index[Any] = pd.to_datetime(labels, format="ISO8601", errors="coerce")
    elif is_timed or labels.str.fullmatch(YEAR).all():
        times = pd.Index(pd.to_numeric(labels.to_series(), errors="coerce"))
    else:
        return None
    return None if times.isna().any() or times.duplicated().any() else times


def _file_names(paths: "pd.Series[str]") -> "pd.Series[str]":
    """Return the paths without the folder and the suffix that they all share."""
    distinct = list(paths.unique())
    folder = distinct[0][: distinct[0].rfind("/") + 1]
    while not all(path.startswith(folder) for path in distinct):
        folder = folder[: folder.rfind("/", 0, -1) + 1]
    suffixes = {os.path.splitext(path)[1] for path in distinct}
    suffix = suffixes.pop() if len(suffixes) == 1 else ""
    return paths.str.removeprefix(folder).str.removesuffix(suffix)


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
        self.sort = self.sort if self.sort in table and not self.is_batch else None
        self.is_tested = any(f"{name}_q" in table for name in self.measures)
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
        means = f"means of the listed {scale}s" if self.is_batch and scale != "global" else ""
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
        codes, labels = pd.factorize(self.subjects(scale))
        times = _as_times(pd.Index(labels), self.is_timed)
        return None if times is None else pd.Series(times[codes], self.rows[scale].index)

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

    def add(self, name: str, table: pa.Table) -> None:
        """Keep the result of the input called `name`."""
        rows = table.to_pandas()
        self.tables.append(_one_row_per_file(rows.assign(file=name)) if self.is_batch else rows)

    def spec(self) -> PlotSpec:
        """Return all that was added, as one table to plot."""
        request = self.run.request
        return PlotSpec(
            pd.concat(self.tables, ignore_index=True),
            request.command.plotted_columns,
            sort=request.order.sort,
            ascending=request.order.ascending,
            is_timed=self.run.values("is_timed") == {True},
            is_batch=self.is_batch,
            is_layered=self.run.values("layers") != {1},
        )
