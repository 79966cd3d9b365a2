"""Assembling the panels of a `PlotSpec` into one figure, for `--plot` and `clumpcli.plot`."""

from collections.abc import Iterable
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd
import pyarrow as pa

from clumpcli.measures.facts import RunFacts
from clumpcli.notes import Note
from clumpcli.pictures.canvas import new_figure, our_look
from clumpcli.pictures.panel_rows import Panel, panel_rows
from clumpcli.pictures.plot_spec import PlotSpec, one_row_per_file
from clumpcli.wording import capital

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# More rows make a picture that nobody can read.
MOST_PANEL_ROWS = 6
PANEL_INCHES, LONE_PANEL_INCHES = 4.2, 6.0


class Picture(NamedTuple):
    subtitle: str
    panel_rows: list[list[Panel]]
    notes: list[Note]

    @classmethod
    def of(
        cls, subtitle: str, panel_rows: Iterable[list[Panel]], notes: Iterable[Note] = ()
    ) -> "Picture":
        """Keep as many rows as can be read. `notes` may be added to while the rows are made."""
        found = list(islice(panel_rows, MOST_PANEL_ROWS + 1))
        notes = list(dict.fromkeys(notes))
        if len(found) > MOST_PANEL_ROWS:
            text = f"drew only the first {MOST_PANEL_ROWS} rows of panels"
            notes.append(Note("panels-left-out", text, "select fewer"))
        return cls(subtitle, found[:MOST_PANEL_ROWS], notes)


def picture_of(spec: PlotSpec) -> Picture:
    return Picture.of(spec.subtitle, panel_rows(spec), spec.notes)


def draw_panel(axes: "Axes", panel: Panel) -> None:
    axes.set(title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label)
    panel.draw(axes)


def draw(picture: Picture) -> "Figure":
    shown = picture.panel_rows
    heights = [max(panel.inches for panel in panel_row) for panel_row in shown]
    width = max(LONE_PANEL_INCHES, PANEL_INCHES * max(map(len, shown)))
    with our_look():
        figure = new_figure(width, sum(heights) + 0.3)
        figure.suptitle(capital(picture.subtitle), fontsize=10)
        rows = figure.subfigures(len(shown), squeeze=False, height_ratios=heights)[:, 0]
        for row, panel_row in zip(rows, shown, strict=True):
            (cells,) = row.subplots(1, len(panel_row), squeeze=False)
            for axes, panel in zip(cells, panel_row, strict=True):
                draw_panel(axes, panel)
    return figure


class PlotTables:
    """The tables to plot. A batch keeps a row per file and variant, so memory stays small."""

    def __init__(self, run: RunFacts, is_batch: bool) -> None:
        self.run, self.is_batch = run, is_batch
        self.tables: list[pd.DataFrame] = []

    def add(self, name: str, table: pa.Table) -> None:
        rows = table.to_pandas()
        self.tables.append(one_row_per_file(rows.assign(file=name)) if self.is_batch else rows)

    def spec(self) -> PlotSpec:
        request, is_timed = self.run.request, self.run.values("is_timed") == {True}
        table = pd.concat(self.tables, ignore_index=True)
        columns, order = request.command.plotted_columns, request.order
        is_layered = self.run.values("layers") != {1}
        return PlotSpec(
            table, columns, order.sort, order.ascending, is_timed, self.is_batch, is_layered
        )
