"""`clump cite` and `clumpcli.cite`: the methods paragraph of a run, or of a comparison."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from clumpcli.commands.compare import COMPARE
from clumpcli.commands.measuring import COMPUTE
from clumpcli.errors import InputError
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


class Cite(CombiningCommand):
    """Describes a run of `compute`, or of `compare`. The value of its result is the `Methods`."""

    name = "cite"
    help = """A methods paragraph and BibTeX, for the flags of a run.

    Give the run's FILEs too, and it also states their size, direction and largest weight. With
    --subjects, or with --inputs and --by, it describes a run of `clump compare`.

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
        has_table = given.get("inputs") is not None
        names_a_design = any(given.get(each.name) for each in StudyDesign.options())
        if not (given.get("subjects") or (has_table and names_a_design)):
            return self
        comparison = COMPARE.configured(given)
        if not (given["files"] or has_table) or given["seed"] is None:
            raise InputError("to describe a comparison, give its FILEs and the --seed that it used")
        return Cite(comparison)

    def request(self, given: Given) -> Request:
        return self.described.request(given)

    def side_paths(self, given: Given) -> list[object]:
        return self.described.side_paths(given)

    def network_paths(self, paths: list[str], other_paths: list[str], stack: bool) -> list[str]:
        return self.described.network_paths(paths, other_paths, stack)

    def combine(
        self, read: Iterator[tuple["Input", "Network"]], facts: "RunFacts"
    ) -> tuple[Result, "RunFacts"]:
        from clumpcli.reporting.methods import Methods, facts_without_measuring

        if self.comparison:
            _, described = self.comparison.combine(read, facts)
        else:
            networks = (network for _, network in read)
            described = facts_without_measuring(networks, facts.request, facts.options)
            # A `Network` brings the options that it was read with, so they are known only now.
            described = replace(described, options=facts.options, own_flags=facts.own_flags)
        methods = Methods(described)
        return Result(value=methods, notes=list(methods.assumptions())), described

    def default_format(self, path: str | None) -> str | None:
        return "table"  # plain text, whatever the suffix

    def write_page(self, results: Iterable[Result], destination: Destination) -> None:
        is_bibtex = (destination.path or "").endswith(".bib")
        for result in results:
            methods = result.value
            destination.stream.write((methods.bibtex if is_bibtex else str(methods)).encode())


CITE = Cite()
