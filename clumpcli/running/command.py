"""What a command supplies to a run: its options, and what it makes of networks.

A command imports numpy and Arrow inside its methods, so that help and completion stay quick.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import field
from typing import IO, TYPE_CHECKING, Any, NamedTuple, Protocol

from clumpcli.notes import Note
from clumpcli.options.declaration import Given, Option
from clumpcli.options.read_options import ReadOptions
from clumpcli.options.running import JOBS, STRICTNESS, BatchOptions, OutputOptions
from clumpcli.request import Measure, Request
from clumpcli.support.data_classes import mutable

if TYPE_CHECKING:
    import pyarrow as pa

    from clumpcli.core.network import Network
    from clumpcli.measures.facts import NetworkFacts, RunFacts
    from clumpcli.measures.measurement import SampleMap
    from clumpcli.reading import SideTable
    from clumpcli.running.inputs import Input
    from clumpcli.writing.style import Column, Style


@mutable
class Result:
    """What a command made of one network, or of all of them."""

    table: "pa.Table | None" = None
    lazy_tables: Iterable["pa.Table"] = ()  # in place of `table`: each is made as it is written
    value: Any = None  # for the command's own page, or its Python function
    notes: Sequence[Note] = ()  # besides those of reading
    details: Sequence[str] = ()  # the plan and timings, for --verbose
    facts: "NetworkFacts | None" = None
    record: dict[str, Any] = field(default_factory=dict)  # what it adds to a manifest
    # The run adds these, where they are needed.
    input_columns: Mapping[str, str] = field(default_factory=dict)  # its tables start with them
    network: "Network | None" = None
    uncut_table: "pa.Table | None" = None  # with the rows that --top left out, if they were kept
    description: Sequence[list["Column"]] = ()  # how the input was read, for a report

    @property
    def own_table(self) -> "pa.Table":
        """The table without the columns of its input."""
        assert self.table is not None
        return self.table.select(range(len(self.input_columns), self.table.num_columns))

    def tables(self) -> Iterable["pa.Table"]:
        """Return its tables, however they are made."""
        return self.lazy_tables if self.table is None else [self.table]


class Destination(NamedTuple):
    """An open output, on which a command writes a page of its own."""

    stream: IO[bytes]
    path: str | None
    format: str
    style: "Style"


class Pictures(Protocol):
    """The `--plot` and `--report` of a run, which collect its results and are saved last."""

    def add(self, name: str, result: Result) -> None:
        """Take the result of the input of that name."""

    def save(self, notes: Sequence[Note]) -> list[Note]:
        """Write both, with the run's `notes` in the report, and return notes about the plot."""


class Command(Measure):
    """A command that reads networks. `Run` takes every step that commands have in common."""

    help: str  # for the command line, ending in its examples
    files_help = "Edge lists, matrices or graph files; - is stdin."
    batch_options: Sequence[Option] = STRICTNESS
    page_formats: tuple[str, ...] = ()  # in these it writes a page of its own, and no table
    # It gives a small table of measured values for each input, so workers can make them.
    measures_each_input = False
    gives_measured_values = False  # its tables can be captioned, and arranged by --wide
    names_files = True  # the tables of several inputs get a first column `file`
    needs_every_input = False  # so the first that fails stops the run
    shows_details = False  # it also prints what a file or flag plainly asked for
    only_describes = False  # it describes another run, so it needs no input and draws no seed

    def flags(self) -> list[Option]:
        """Return every option that it has on the command line, in the order of its help."""
        shared = [*ReadOptions.options(), *OutputOptions.options(), *self.batch_options, JOBS]
        return [*self.options, *shared]

    def configured(self, given: Given) -> "Command":
        """Return the command for one run, holding any options that no `Request` has."""
        return self

    def for_inputs(self, inputs: Sequence["Input"]) -> "Command":
        """Return the command for these inputs, if its columns depend on their rows of a table."""
        return self

    def side_paths(self, given: Given) -> list[object]:
        """Return the tables that it reads besides networks, as the user gave them."""
        return []

    def side_tables(self, request: Request) -> list["SideTable"]:
        """Return those tables as they were read, for a manifest to record their hashes."""
        return []

    def network_paths(self, paths: list[str], other_paths: list[str], stack: bool) -> list[str]:
        """Check the paths that the user named, and return those to read as networks."""
        return paths

    def results(
        self, networks: Sequence["Network"], request: Request, sample_map: "SampleMap"
    ) -> list[Result]:
        """Return what it makes of each network. Small ones come many at a time."""
        raise NotImplementedError

    def notes_on_batch(self, facts: "RunFacts") -> Iterable[Note]:
        """Return the notes that arise only from comparing several inputs with each other."""
        return ()

    def pictures(
        self, facts: "RunFacts", batch: BatchOptions, is_batch: bool, digits: int | None
    ) -> Pictures:
        """Check `--plot` and `--report`, and return what will draw them."""
        raise NotImplementedError

    def recorded_options(self, batch: BatchOptions) -> dict[str, Any]:
        """Return the options that a manifest records, besides those of the request and reading."""
        return {}

    def default_format(self, path: str | None) -> str | None:
        """Return the format where no `--format` is given, or None to choose as usual."""
        return None

    def check_format(self, format_name: str) -> None:
        """Refuse a format that it cannot write."""

    def write_page(self, results: Iterable[Result], destination: Destination) -> None:
        """Write the results in one of its `page_formats`."""
        raise NotImplementedError


class CombiningCommand(Command):
    """A command that makes one result of all its networks, and chooses which notes that has."""

    names_files = False
    needs_every_input = True

    def results(
        self, networks: Sequence["Network"], request: Request, sample_map: "SampleMap"
    ) -> list[Result]:
        """Pass the networks on as they are."""
        return [Result(network=network) for network in networks]

    def combine(
        self, read: Iterator[tuple["Input", "Network"]], facts: "RunFacts"
    ) -> tuple[Result, "RunFacts"]:
        """Return the result and the completed facts. Inputs are read as `read` is consumed."""
        raise NotImplementedError
