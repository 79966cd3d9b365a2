"""`clump cite` and `clumpcli.cite`: the methods paragraph of a run, or of a comparison."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from clumpcli.commands.compare import COMPARE
from clumpcli.commands.measuring import COMPUTE
from clumpcli.errors import InputError
from clumpcli.notes import Note, NoteMerger
from clumpcli.options.declaration import Given, Option
from clumpcli.options.measuring import StudyDesign
from clumpcli.options.read_options import ReadOptions
from clumpcli.options.running import MANY_INPUTS, OutputOptions
from clumpcli.request import Request
from clumpcli.running.command import CombiningCommand, Command, Destination, Result

if TYPE_CHECKING:
    from clumpcli.commands.compare import Compare
    from clumpcli.core.network import Network
    from clumpcli.measures.facts import RunFacts
    from clumpcli.running.inputs import Input


def describes_comparison(given: Given) -> bool:
    """Return whether these are the options of `compare`, and not of `compute`."""
    if any(given.get(name) is not None for name in ("subjects", "paired", "score")):
        return True
    names_a_design = any(given.get(each.name) for each in StudyDesign.options())
    return names_a_design and given.get("inputs") is not None


def _lacks_files(given: Given) -> bool:
    """A Python caller's objects come without the key `files`."""
    return "files" in given and not given["files"] and given.get("inputs") is None


def _foresee(read: Iterator[tuple["Input", "Network"]], facts: "RunFacts") -> list[Note]:
    """Complete the facts as a run on these networks would, and return the notes that it would."""
    from clumpcli.measures.cohesion import check_without_measuring
    from clumpcli.measures.measurement import prepare

    merger = NoteMerger("file")
    notes: list[Note] = []
    for item, network in read:
        measurement = prepare(network, facts.request)
        check_without_measuring(measurement)
        facts.networks[network.name] = measurement.facts
        notes = item.strictness.checked([*network.typed_notes, *measurement.notes], network.name)
        merger.add(notes, network.name)
    if len(facts.networks) < 2:
        return notes
    if facts.request.arithmetic.shares_max_weight:
        largest = max(facts.values("normalising_weight"))
        for name, own in facts.networks.items():
            facts.networks[name] = own._replace(normalising_weight=largest)
    return [*merger, *COMPUTE.notes_on_batch(facts)]


class Cite(CombiningCommand):
    """Describes a run of `compute`, or of `compare`. The value of its result is the `Methods`."""

    name = "cite"
    help = """A methods paragraph and BibTeX, for the flags of a run.

    Give the run's FILEs too, and it also states their size, direction and largest weight, and the
    run's warnings. With --subjects, or with --inputs and a design such as --by, it describes a run
    of `clump compare`.

    Examples:
      clump cite -w barrat --null 999 --seed 1
      clump cite years/*.csv --stack --jumps free -o methods.txt
    """
    options = COMPUTE.options
    page_formats = ("table",)
    only_describes = True

    def __init__(self, comparison: "Compare | None" = None) -> None:
        self.comparison = comparison
        self.described: Command = comparison or COMPUTE

    def flags(self) -> list[Option]:
        (path,) = OutputOptions.options("path")
        path = path._replace(help="Write here; .bib gets only BibTeX.")
        return [*self.options, *StudyDesign.options(), *ReadOptions.options(), *MANY_INPUTS, path]

    def configured(self, given: Given) -> Command:
        if not describes_comparison(given):
            return self
        comparison = COMPARE.configured(given)
        if given.get("seed") is None or _lacks_files(given):
            raise InputError("to describe a comparison, give its FILEs and the --seed that it used")
        return Cite(comparison)

    def for_inputs(self, inputs: Sequence["Input"]) -> Command:
        return Cite(self.comparison.for_inputs(inputs)) if self.comparison else self

    def request(self, given: Given) -> Request:
        return self.described.request(given)

    def side_paths(self, given: Given) -> list[object]:
        return self.described.side_paths(given)

    def network_paths(self, paths: list[str], other_paths: list[str], stack: bool) -> list[str]:
        return self.described.network_paths(paths, other_paths, stack)

    def combine(
        self, read: Iterator[tuple["Input", "Network"]], facts: "RunFacts"
    ) -> tuple[Result, "RunFacts"]:
        from clumpcli.reporting.methods import Methods

        notes = list(facts.request.notes())
        if self.comparison:
            result, facts = self.comparison.combine(read, facts)
            notes += result.notes
        else:
            notes += _foresee(read, facts)
        methods = Methods(facts)
        warnings = [note for note in notes if note.is_warning]
        return Result(value=methods, notes=[*warnings, *methods.assumptions()]), facts

    def default_format(self, path: str | None) -> str | None:
        return "table"  # plain text, whatever the suffix

    def write_page(self, results: Iterable[Result], destination: Destination) -> None:
        is_bibtex = (destination.path or "").endswith(".bib")
        for result in results:
            methods = result.value
            destination.stream.write((methods.bibtex if is_bibtex else str(methods)).encode())


CITE = Cite()
