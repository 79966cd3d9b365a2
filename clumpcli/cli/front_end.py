"""The command line's side of a run: notes on stderr, results in files, and an exit code."""

import os
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import NoReturn

from clumpcli.cli.console import COMPARISON_FAILED, Console
from clumpcli.cli.output import Output
from clumpcli.errors import InputError
from clumpcli.notes import Note
from clumpcli.options.declaration import Given
from clumpcli.options.running import FORMATS
from clumpcli.running.command import Command, Destination, Result
from clumpcli.running.front_end import Delivery, FrontEnd
from clumpcli.running.inputs import Input
from clumpcli.running.job import Outcome
from clumpcli.running.run import Run
from clumpcli.writing.destination import opened
from clumpcli.writing.style import Style


def run_command(command: Command, given: Given, console: Console) -> int:
    """Run a command that reads networks, and return its exit code."""
    console.shows_details |= command.shows_details
    front_end = CommandLine(_output(command, given), console)
    front_end.wants_results = given.get("output_dir") is None or given.get("output") is not None
    verdict = Run(command, given, front_end).execute()
    console.details([f"finished in {time.perf_counter() - console.started:.3f} s"])
    if verdict is None:
        return 0
    if verdict.failures or not console.quiet:
        console.say("\n".join(verdict.lines(in_full=console.verbose)))
    return COMPARISON_FAILED if verdict.failures else 0


def _output(command: Command, given: Given) -> Output:
    output = Output.parse(given)
    if given.get("output_dir") is not None:
        if given.get("output") is None:
            return replace(output, path=os.devnull)  # nothing goes to stdout
        # --format is that of the folder's files, so the summary follows its own suffix.
        suffix = os.path.splitext(output.path or "")[1].lower()
        if suffix and any(suffix in suffixes for suffixes in FORMATS.values()):
            return replace(output, given_format=None)
    return replace(output, given_format=output.given_format or command.default_format(output.path))


class CommandLine(FrontEnd):
    """Prints a run's notes and errors on the console, and writes its results to the output."""

    output: Output

    def __init__(self, output: Output, console: Console) -> None:
        self.output = output
        self.console = console
        self.is_verbose = console.verbose
        self._holds_notes = False
        self._held_notes: list[Note] = []

    def checked_format(self, command: Command) -> str:
        command.check_format(self.output.format)
        return self.output.format

    def show_notes(self, notes: Sequence[Note]) -> None:
        self._held_notes += [note for note in notes if not note.is_accepted]
        if not self._holds_notes:
            self._release_notes()

    def _release_notes(self) -> None:
        self.console.notes(self._held_notes)
        self._held_notes = []

    def show_details(self, details: Sequence[str], about: str | None) -> None:
        self.console.details(details, about)

    def show_error(self, message: str) -> None:
        self._release_notes()
        self.console.error(message)

    def stop_at(self, item: Input, outcome: Outcome) -> NoReturn:
        raise InputError(outcome.error)

    def deliver(self, results: Iterator[Result], run: Delivery) -> Sequence[Note]:
        command, facts = run.command, run.facts
        has_top = facts.request.order.top is not None
        style = self.output.style(has_top, facts if command.gives_measured_values else None)
        if run.format in command.page_formats:
            self._write_page(command, results, style)
            return ()
        # On a terminal, notes are printed late, so that long tables do not scroll them away.
        is_watched = self.output.on_terminal and run.format == "table"
        self._holds_notes = is_watched and command.measures_each_input and len(run.inputs) == 1
        style.before_last_table = self._release_notes
        tables = chain.from_iterable(result.tables() for result in results)
        try:
            return self.output.write(tables, self.console, style)
        finally:
            self._holds_notes = False
            self._release_notes()

    def _write_page(self, command: Command, results: Iterator[Result], style: Style) -> None:
        def after_clearing_bar() -> Iterator[Result]:
            for result in results:
                self.console.clear_bar()
                yield result

        output = self.output
        with opened(output.path) as stream:
            destination = Destination(stream, output.path, output.format, style)
            command.write_page(after_clearing_bar(), destination)
