"""`--plot` and `--report`: what a run writes beside its table."""

import os
from collections.abc import Iterable
from typing import Any

import pyarrow as pa

from clumpcli.errors import InputError
from clumpcli.measures.outline import Study
from clumpcli.pictures.canvas import picture_suffix, require_matplotlib, save_figure
from clumpcli.pictures.plots import Gathering, draw
from clumpcli.reporting.report import Report
from clumpcli.writing.destination import is_stream


class Extras:
    """Making one checks what can be checked before the work."""

    def __init__(
        self,
        study: Study,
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
        self.plot, self.gathering = plot, Gathering(study, is_batch)
        self.report = None if report is None else Report(report, study, digits)

    def add(self, name: str, table: pa.Table, summary: dict[str, Any] | None) -> None:
        self.gathering.add(name, table)
        if self.report and summary:
            self.report.add(table, summary)

    def remember(self, notes: Iterable[str]) -> None:
        if self.report:
            self.report.notes += notes

    def save(self) -> list[str]:
        """Returns notes."""
        if not self.gathering.tables:
            return []
        question = self.gathering.question()
        if self.report:
            self.report.save(question)
        if self.plot is None:
            return []
        font_notes = save_figure(draw(question), self.plot)
        return [*dict.fromkeys(question.notes), *font_notes]
