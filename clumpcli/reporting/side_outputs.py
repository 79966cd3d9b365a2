"""Writing the plot and the report that a run produces beside its table."""

import os
from collections.abc import Iterable

import pyarrow as pa

from clumpcli.errors import InputError
from clumpcli.measures.facts import RunFacts
from clumpcli.measures.summary import Summary
from clumpcli.notes import Note
from clumpcli.pictures.canvas import picture_suffix, require_matplotlib, save_figure
from clumpcli.pictures.plots import PlotTables, draw
from clumpcli.reporting.report import Report
from clumpcli.writing.destination import is_stream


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
        if plot is not None:
            picture_suffix(plot)
        suffix = os.path.splitext(report or "")[1].lower()
        if report is not None and suffix not in (".html", ".htm") and not is_stream(report):
            raise InputError(f"{report}: a report's name must end in .html")
        require_matplotlib("--report" if plot is None else "--plot")
        self.plot, self.plot_tables = plot, PlotTables(run, is_batch)
        self.report = None if report is None else Report(report, run, digits)

    def add(self, name: str, table: pa.Table, summary: Summary | None) -> None:
        self.plot_tables.add(name, table)
        if self.report and summary:
            self.report.add(table, summary)

    def remember(self, notes: Iterable[Note]) -> None:
        if self.report:
            self.report.notes += notes

    def save(self) -> list[Note]:
        """Write the report and the plot, and return any notes about the plot."""
        if not self.plot_tables.tables:
            return []
        spec = self.plot_tables.spec()
        if self.report:
            self.report.save(spec)
        if self.plot is None:
            return []
        font_notes = save_figure(draw(spec), self.plot)
        return [*dict.fromkeys(spec.notes), *font_notes]
