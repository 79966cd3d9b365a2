"""`--plot`: the panels that the selected scales and coefficients allow."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import pyarrow as pa

from clumpcli.pictures import panels
from clumpcli.pictures.canvas import (
    new_figure,
    picture_suffix,
    require_matplotlib,
    save_figure,
    short,
)
from clumpcli.request import COEFFICIENTS, SCALES

# A row of panels for each weighting and class; more make a picture that nobody can read.
MOST_ROWS = 6
Panel = Callable[[Any], None]


def _coefficients(table: pd.DataFrame) -> list[str]:
    return [name for name in COEFFICIENTS if name in table.columns]


def _network_panels(table: pd.DataFrame) -> list[Panel]:
    names = _coefficients(table)
    rows = {scale: part for scale in SCALES if len(part := table[table["scale"] == scale])}
    chosen: list[Panel] = []
    if (finest := rows.get("node-layer", rows.get("node"))) is not None:
        chosen.append(partial(panels.heat_map, rows=finest, name=names[0]))
        if len(names) > 1:
            chosen.append(partial(panels.scatter, rows=finest, x_name=names[1], y_name=names[0]))
        else:
            chosen.append(partial(panels.histogram, rows=finest, name=names[0]))
    if "layer" in rows or "global" in rows:
        is_crowded = len(rows.get("layer", ())) >= panels.MOST_TICKS
        wide = table[table["scale"].isin(["layer"] if is_crowded else ["layer", "global"])]
        labels = wide["layer"].astype(object).fillna("whole network").tolist()
        chosen.append(partial(panels.side_by_side, labels=labels, values=wide[names], kind="layer"))
    return chosen


class Plot:
    """Of many files it keeps one row for each weighting and class, so memory stays small."""

    def __init__(self, path: str, many_files: bool) -> None:
        picture_suffix(path)
        require_matplotlib("--plot")
        self.path, self.many_files = path, many_files
        self.tables: list[pd.DataFrame] = []
        self.title = ""

    def add(self, name: str, result: pa.Table) -> None:
        table = result.to_pandas()
        self.title = short(os.path.basename(name), 40)
        if self.many_files:
            scale = table["scale"].iloc[-1]
            self.title = (
                "whole networks" if scale == "global" else f"means of the listed {scale} values"
            )
            variants = table[table["scale"] == scale].groupby(
                ["weighting", "class"], sort=False, observed=True
            )
            table = variants[_coefficients(table)].mean().reset_index().assign(file=name)
        self.tables.append(table)

    def _rows(self, table: pd.DataFrame) -> dict[str, list[Panel]]:
        names, rows = _coefficients(table), dict[str, list[Panel]]()
        variants = table.groupby(["weighting", "class"], sort=False, observed=True)
        if not self.many_files and (table["scale"] == "global").all():
            labels = [f"{weighting}, {kind}" for (weighting, kind), _ in variants]
            return {
                "whole network": [
                    partial(panels.side_by_side, labels=labels, values=table[names], kind="")
                ]
            }
        for (weighting, triangle_class), part in variants:
            title = f"{weighting} weighting, {triangle_class} class"
            if self.many_files:
                files = part["file"].tolist()
                share_folder = len(set(map(os.path.dirname, files))) == 1
                labels = list(map(os.path.basename, files)) if share_folder else files
                rows[title] = [
                    partial(panels.side_by_side, labels=labels, values=part[names], kind="file")
                ]
            else:
                rows[title] = _network_panels(part)
        return rows

    def save(self) -> list[str]:
        """Draw and write the picture, and return notes."""
        if not self.tables:
            return []
        rows = self._rows(pd.concat(self.tables) if self.many_files else self.tables[0])
        titles = list(rows)[:MOST_ROWS]
        figure = new_figure(max(7.5, 4.8 * len(rows[titles[0]])), 4.6 * len(titles))
        strips = figure.subfigures(len(titles), squeeze=False)[:, 0]
        for strip, title in zip(strips, titles, strict=True):
            strip.suptitle(f"{self.title}: {title}")
            row = strip.subplots(1, len(rows[title]), squeeze=False)[0]
            for axes, panel in zip(row, rows[title], strict=True):
                panel(axes)
        notes = save_figure(figure, self.path)
        if len(rows) > MOST_ROWS:
            notes.append(f"drew only the first {MOST_ROWS} of {len(rows)} weightings and classes")
        return notes
