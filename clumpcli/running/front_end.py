"""What a run needs of the command line, or of a Python caller."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import NamedTuple, NoReturn

from clumpcli.measures.facts import RunFacts
from clumpcli.notes import Note
from clumpcli.options.running import OutputOptions
from clumpcli.running.command import Command, Result
from clumpcli.running.inputs import Input
from clumpcli.running.job import Outcome


class Delivery(NamedTuple):
    """What a front end is told of the run whose results it delivers."""

    command: Command
    facts: RunFacts
    format: str
    inputs: Sequence[Input]


class FrontEnd(ABC):
    """Where a run's notes and results go: to a console and files, or to a Python caller."""

    output: OutputOptions
    is_verbose = False  # it shows each file's own notes, and not one of each kind
    keeps_networks = False  # it needs each result's network, so no worker can read the inputs
    stops_at_first_failure = False
    may_plot_later = False  # its caller may draw a result that it has returned
    wants_results = True  # beside --output-dir, it may not

    @abstractmethod
    def checked_format(self, command: Command) -> str:
        """Return the format in which results will be written, or refuse it."""

    @abstractmethod
    def show_notes(self, notes: Sequence[Note]) -> None:
        """Show notes and warnings, except the accepted ones."""

    @abstractmethod
    def show_details(self, details: Sequence[str], about: str | None) -> None:
        """Show the plan and timings of one input, if the user wants them."""

    @abstractmethod
    def show_error(self, message: str) -> None:
        """Report a failure that the run goes on after."""

    @abstractmethod
    def stop_at(self, item: Input, outcome: Outcome) -> NoReturn:
        """Raise the error of an input whose failure ends the run."""

    @abstractmethod
    def deliver(self, results: Iterator[Result], run: Delivery) -> Sequence[Note]:
        """Write or keep the results as they come, and return any notes about doing so."""
