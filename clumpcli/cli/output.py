"""Where a command's result goes, and in what form."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from clumpcli.cli.console import Console, is_terminal
from clumpcli.notes import Note
from clumpcli.options.running import OutputOptions

if TYPE_CHECKING:
    import pyarrow as pa

    from clumpcli.measures.facts import RunFacts
    from clumpcli.writing.style import Style
    from clumpcli.writing.terminal import Page

TERMINAL_ROWS = 20


class Output(OutputOptions):
    """The output options, with what follows from them and from where stdout leads."""

    @cached_property
    def on_terminal(self) -> bool:
        """Whether the result is shown on a terminal."""
        from clumpcli.writing.destination import is_terminal_device

        return is_terminal(sys.stdout) if self.path is None else is_terminal_device(self.path)

    @property
    def format(self) -> str:
        """The format that `--format`, the suffix or a terminal calls for."""
        from clumpcli.writing.dispatch import pick_format

        return pick_format(self.given_format, self.path, self.on_terminal)

    def on_stdout_as(self, format_name: str) -> "Output":
        """Give standard output this format, unless `--format` names another."""
        is_unspecified = self.path is None and self.given_format is None
        return replace(self, given_format=format_name) if is_unspecified else self

    def check(self) -> None:
        """Refuse the path or the format before any work, for a command that reads nothing."""
        from clumpcli.writing.destination import check_outputs

        check_outputs([] if self.path is None else [self.path], [])
        _ = self.format  # raises if no format can be chosen

    def style(self, all_rows: bool = False, run: "RunFacts | None" = None) -> "Style":
        """Return the settings for a writer. A terminal gets a few rows, unless `all_rows`."""
        from clumpcli.writing.style import Style

        is_truncated = self.on_terminal and self.given_format is None and not all_rows
        limit = TERMINAL_ROWS if is_truncated else None
        name = "" if self.path in (None, os.devnull) else Path(self.path or "").stem
        return Style(self.digits, self.raw_labels, self.on_terminal, limit, run, name)

    def write(
        self, tables: Iterable["pa.Table"], console: Console, style: "Style | None" = None
    ) -> list[Note]:
        """Write the tables as they come, and return any notes about doing so."""
        from clumpcli.writing.destination import opened
        from clumpcli.writing.dispatch import write

        def tables_after_clearing_bar() -> Iterator["pa.Table"]:
            for table in tables:
                if self.on_terminal and self.format != "table":
                    console.clear_bar()
                yield table
            console.clear_bar()

        style = style or self.style()
        with opened(self.path) as stream:
            write(tables_after_clearing_bar(), stream, self.format, style)
        return style.notes

    @contextmanager
    def page(self, console: Console) -> Iterator["Page"]:
        """Open the output for text that a command lays out itself."""
        from clumpcli.writing.destination import opened
        from clumpcli.writing.terminal import Page

        console.clear_bar()
        with opened(self.path) as stream:
            yield Page(stream, self.on_terminal)
