"""Writing the plot and the report that a run produces beside its table."""

import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import pandas as pd
import pyarrow as pa

from clumpcli.errors import InputError
from clumpcli.measures.facts import RunFacts, summarise
from clumpcli.notes import Note
from clumpcli.pictures.canvas import Picture, draw, picture_suffix, require_matplotlib, save_figure
from clumpcli.pictures.caveats import add_caveats, caveats_of
from clumpcli.pictures.comparison_picture import comparison_picture
from clumpcli.pictures.panel_rows import degree_panel_rows, picture_of
from clumpcli.pictures.plot_spec import PlotTables
from clumpcli.reporting.methods import without_flag_advice
from clumpcli.reporting.report import Report
from clumpcli.result_columns import input_column_count
from clumpcli.writing.destination import is_stream
from clumpcli.writing.pages import summary_tables
from clumpcli.writing.style import Column

if TYPE_CHECKING:
    from clumpcli.studies.comparison import Comparison
    from clumpcli.studies.subjects import Subjects

DEGREE_CAPTION = (
    "Values often fall with degree by chance alone, so compare nodes of similar degree."
)


def check_side_outputs(plot: str | None, report: str | None) -> None:
    """Refuse, before any work, a name with the wrong suffix, or a missing matplotlib."""
    if plot is not None:
        picture_suffix(plot)
    suffix = os.path.splitext(report or "")[1].lower()
    if report is not None and suffix not in (".html", ".htm") and not is_stream(report):
        raise InputError(f"{report}: a report's name must end in .html")
    require_matplotlib("--report" if plot is None else "--plot")


def _save_plot(
    picture: Picture, table: pd.DataFrame, run: RunFacts, path: str | None
) -> list[Note]:
    if path is None:
        return []
    figure = draw(picture)
    add_caveats(
        figure, caveats_of(table, (str(without_flag_advice(note)) for note in run.warnings))
    )
    return [*picture.notes, *save_figure(figure, path)]


def save_comparison(
    comparison: "Comparison",
    subjects: "Subjects",
    plot: str | None,
    report: str | None,
    digits: int | None = None,
) -> list[Note]:
    """Write the report and the plot of a comparison, and return any notes about the plot."""
    table, run = comparison.table.to_pandas(), comparison.run
    assert run.study
    values = pd.DataFrame(comparison.subject_values)
    picture = comparison_picture(table, values, run.study.covariates)
    if report is not None:
        page = Report(report, run, digits)
        page.top_rows.add(comparison.table)
        for network in subjects.inputs:
            page.inputs.add(network.name, list(summary_tables(summarise(network))))
        page.notes = comparison.notes
        page.save({"Pictures": picture})
    return _save_plot(picture, table, run, plot)


class SideOutputs:
    """A run's `--plot` and `--report`. Their names and matplotlib are checked before any work."""

    def __init__(
        self,
        run: RunFacts,
        plot: str | None,
        report: str | None,
        is_batch: bool = False,
        digits: int | None = None,
    ) -> None:
        check_side_outputs(plot, report)
        self.plot = plot
        self.plot_tables = PlotTables(run, is_batch)
        self.report = None if report is None else Report(report, run, digits)

    def add(self, name: str, table: pa.Table, description: Sequence[list[Column]]) -> None:
        """Take the result of one input, with the tables that describe it if there is a report."""
        own_columns = range(input_column_count(table.column_names), table.num_columns)
        self.plot_tables.add(name, table.select(own_columns))
        if self.report:
            self.report.top_rows.add(table)
            self.report.inputs.add(name, description)

    def remember(self, notes: Iterable[Note]) -> None:
        """Keep notes for the report, if there is one."""
        if self.report:
            self.report.notes += notes

    def save(self) -> list[Note]:
        """Write the report and the plot, and return any notes about the plot."""
        if not self.plot_tables.tables:
            return []
        spec = self.plot_tables.spec()
        picture = picture_of(spec)
        if self.report:
            pictures = {"Pictures": picture}
            # The rows that --top keeps would give a false picture of the whole.
            if not self.report.run.request.order.top:
                pictures["Against degree"] = Picture.of(DEGREE_CAPTION, degree_panel_rows(spec))
            self.report.save(pictures)
        return _save_plot(picture, spec.table, self.plot_tables.run, self.plot)
