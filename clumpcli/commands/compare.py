"""`clump compare` and `clumpcli.compare`: do two groups of subjects differ?"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any

from clumpcli.commands.measuring import COMPUTE, CohesionCommand
from clumpcli.errors import InputError
from clumpcli.notes import Note, Notes
from clumpcli.options.declaration import Given, Option
from clumpcli.options.measuring import (
    Arithmetic,
    Layering,
    Order,
    Selection,
    Significance,
    StudyDesign,
    Thresholding,
)
from clumpcli.options.running import BatchOptions
from clumpcli.request import Request
from clumpcli.result_columns import GROUP_NAMES, GROUP_STATISTICS
from clumpcli.running.command import CombiningCommand, Pictures, Result

if TYPE_CHECKING:
    from clumpcli.core.network import Network
    from clumpcli.measures.facts import RunFacts
    from clumpcli.reading import SideTable
    from clumpcli.reporting.methods import Methods
    from clumpcli.running.inputs import Input
    from clumpcli.studies.subjects import Subjects


class Compare(CohesionCommand, CombiningCommand):
    """Tests a study. The value of its result is the `Comparison` and the `Subjects`."""

    name = "compare"
    help = """Test whether two groups of subjects differ.

    Each FILE is a subject, as is each file of a folder. With one FILE, or with --stack, each layer
    is. Weights are divided by the largest of all subjects. Over a sweep, the areas under the
    subjects' curves are compared.

    Examples:
      clump compare brains/ --subjects participants.tsv --undirected --negative drop
      clump compare all.mat --subjects people.csv --by diagnosis=patient,control --covariates age
      clump compare brains/ --subjects participants.tsv --density 0.1:0.3:0.05 --report study.html
    """
    files_help = "A file for each subject, a folder of them, or one file of layers."
    options = (
        *Selection.options("weightings", "classes"),
        Selection.options("scales")[0]._replace(default="node,global"),
        *Selection.options("coefficients", "aligned", "node_groups", "node_groups_column"),
        *Arithmetic.options(),
        *Thresholding.options(),
        *Layering.options("jumps", "spans", "couple", "coupling_weight"),
        Significance.options("seed")[0]._replace(section="Comparing groups"),
        *Order.options(),
    )
    batch_options = BatchOptions.options(
        "plot", "report", "files_from", "expect", "tolerance", "manifest"
    )
    gives_measured_values = True
    all_columns = GROUP_STATISTICS
    integer_columns = ("n_a", "n_b")
    variant_columns = ("weighting", "class", "span", "coefficient")
    constant_columns = GROUP_NAMES
    ranks_lowest_first = True
    report_title = "Differences between groups"

    def __init__(self, design: StudyDesign) -> None:
        self.design = design

    def flags(self) -> list[Option]:
        return [*StudyDesign.options(), *super().flags()]

    def configured(self, given: Given) -> "Compare":
        return Compare(StudyDesign.parse(given))

    @cached_property
    def _subject_table(self) -> "SideTable":
        from clumpcli.reading import read_side_table

        return read_side_table(self.design.subjects, "subjects")

    def side_paths(self, given: Given) -> list[object]:
        return [self.design.subjects, *super().side_paths(given)]

    def side_tables(self, request: Request) -> list["SideTable"]:
        return [self._subject_table, *super().side_tables(request)]

    def network_paths(self, paths: list[str], other_paths: list[str], stack: bool) -> list[str]:
        from clumpcli.studies.subjects import subject_files

        files = subject_files(paths, other_paths)
        if doubled := [path for path, count in Counter(files).items() if count > 1]:
            raise InputError(f"{doubled[0]}: this file is named twice; give each subject once")
        return files

    def combine(
        self, read: Iterator[tuple["Input", "Network"]], facts: "RunFacts"
    ) -> tuple[Result, "RunFacts"]:
        from clumpcli.studies.comparison import compare_groups

        table = self._subject_table  # a bad table is refused before any network is read
        subjects = _subjects(list(read))
        comparison = compare_groups(subjects, table, self.design, facts.request, COMPUTE)
        assert comparison.run.study
        result = Result(comparison.table, value=(comparison, subjects), notes=comparison.notes)
        result.network = subjects.networks[0]  # it has the labels of them all
        result.record = {
            "study": comparison.run.study._asdict(),
            "notes": list(map(str, comparison.notes)),
        }
        return result, comparison.run

    def pictures(
        self, facts: "RunFacts", batch: BatchOptions, is_batch: bool, digits: int | None
    ) -> Pictures:
        return _ComparisonPictures(batch, digits)

    def recorded_options(self, batch: BatchOptions) -> dict[str, Any]:
        return vars(self.design)

    def subject(self, request: Request) -> str:
        return f"differences between groups in {super().subject(request)}"

    def methods_sentences(self, methods: "Methods") -> Iterator[str]:
        from clumpcli.reporting.measuring_sentences import comparison_sentences

        return chain(super().methods_sentences(methods), comparison_sentences(methods))

    def columns(self, request: Request) -> tuple[str, ...]:
        return GROUP_STATISTICS

    def ranking_columns(self, request: Request) -> tuple[str, ...]:
        return ("p",)


def _subjects(read: Sequence[tuple["Input", "Network"]]) -> "Subjects":
    """Make a subject of each input, or of each layer if there is only one file or object."""
    from clumpcli.studies.subjects import layers_as_subjects, named_subjects, subjects_of_files

    first, first_network = read[0]
    if first.is_file:
        sources = [item.source for item, _ in read]
        return subjects_of_files(sources, [network for _, network in read])
    if len(read) == 1 and not first.key:
        return layers_as_subjects(first_network)
    return named_subjects({item.key: network for item, network in read})


class _ComparisonPictures:
    def __init__(self, batch: BatchOptions, digits: int | None) -> None:
        from clumpcli.reporting.side_outputs import check_side_outputs

        check_side_outputs(batch.plot, batch.report)
        self.batch = batch
        self.digits = digits

    def add(self, name: str, result: Result) -> None:
        self.comparison, self.subjects = result.value

    def save(self, notes: Sequence[Note]) -> list[Note]:
        from clumpcli.reporting.side_outputs import save_comparison

        comparison = replace(self.comparison, notes=Notes(notes))
        plot, report = self.batch.plot, self.batch.report
        return save_comparison(comparison, self.subjects, plot, report, self.digits)


COMPARE = Compare(StudyDesign())
