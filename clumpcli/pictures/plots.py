"""`--plot` and `clumpcli.plot`: the panels of a question, as one figure."""

from itertools import islice
from typing import TYPE_CHECKING

import pandas as pd
import pyarrow as pa

from clumpcli.measures.outline import Study
from clumpcli.pictures.canvas import new_figure, our_look
from clumpcli.pictures.questions import Question, one_row_per_file
from clumpcli.pictures.strips import Panel, strips
from clumpcli.writing.words import capital

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# More make a picture that nobody can read.
MOST_STRIPS = 6
PANEL_INCHES, LONE_PANEL_INCHES = 4.2, 6.0


def first_strips(question: Question) -> list[list[Panel]]:
    found = list(islice(strips(question), MOST_STRIPS + 1))
    if len(found) > MOST_STRIPS:
        question.notes.append(f"drew only the first {MOST_STRIPS} rows of panels; select fewer")
    return found[:MOST_STRIPS]


def fill(axes: "Axes", panel: Panel) -> None:
    axes.set(title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label)
    panel.draw(axes)


def draw(question: Question) -> "Figure":
    shown = first_strips(question)
    heights = [max(panel.inches for panel in strip) for strip in shown]
    width = max(LONE_PANEL_INCHES, PANEL_INCHES * max(map(len, shown)))
    with our_look():
        figure = new_figure(width, sum(heights) + 0.3)
        figure.suptitle(capital(question.subtitle), fontsize=10)
        rows = figure.subfigures(len(shown), squeeze=False, height_ratios=heights)[:, 0]
        for row, strip in zip(rows, shown, strict=True):
            (cells,) = row.subplots(1, len(strip), squeeze=False)
            for axes, panel in zip(cells, strip, strict=True):
                fill(axes, panel)
    return figure


class Gathering:
    """The tables of a run. Of many files it keeps a row for each, so memory stays small."""

    def __init__(self, study: Study, is_batch: bool) -> None:
        self.study, self.is_batch = study, is_batch
        self.tables: list[pd.DataFrame] = []

    def add(self, name: str, table: pa.Table) -> None:
        rows = table.to_pandas()
        self.tables.append(one_row_per_file(rows.assign(file=name)) if self.is_batch else rows)

    def question(self) -> Question:
        request, is_timed = self.study.request, self.study.values("is_timed") == {True}
        table = pd.concat(self.tables, ignore_index=True)
        return Question(table, request.sort, request.ascending, is_timed, self.is_batch)
