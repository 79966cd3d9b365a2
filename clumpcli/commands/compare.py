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
from clumpcli.options.running import MANY_INPUTS, BatchOptions
from clumpcli.request import Request
from clumpcli.result_columns import GROUP_NAMES, GROUP_STATISTICS
from clumpcli.running.command import CombiningCommand, Pictures, Result

if TYPE_CHECKING:
    from clumpcli.core.network import Network
    from clumpcli.measures.facts import RunFacts
    from clumpcli.reading import SideTable
    from clumpcli.reporting.methods import Methods
    from clumpcli.running.inputs import Input
    from clumpcli.studies.design import SubjectRows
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
    batch_options = (
        *BatchOptions.options("plot", "report", "files_from"),
        *MANY_INPUTS,
        *BatchOptions.options("expect", "expect_names", "tolerance", "manifest"),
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
        design = StudyDesign.parse(given)
        if given.get("inputs") is None and design.subjects is None:
            raise InputError("compare needs a table of subjects; give --subjects, or --inputs")
        if given.get("inputs") is not None and given.get("stack"):
            raise InputError(
                "each row of --inputs is read alone, so --stack cannot join the subjects; name "
                "the files, and give the table as --subjects"
            )
        return Compare(design)

    @cached_property
    def _subject_table(self) -> "SideTable | None":
        from clumpcli.reading import read_side_table

        if self.design.subjects is None:
            return None
        return read_side_table(self.design.subjects, "subjects")

    def side_paths(self, given: Given) -> list[object]:
        return [self.design.subjects, *super().side_paths(given)]

    def side_tables(self, request: Request) -> list["SideTable"]:
        return [*filter(None, [self._subject_table]), *super().side_tables(request)]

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
        inputs_and_networks = list(read)
        inputs = [item for item, _ in inputs_and_networks]
        rows = table or _own_rows(inputs)
        accepted = {item.name: item.strictness.accepted for item in inputs}
        subjects = _subjects(inputs_and_networks)._replace(accepted=accepted)
        comparison = compare_groups(subjects, rows, self.design, facts.request, COMPUTE)
        if inputs[0].row:
            comparison.run.options, comparison.run.own_flags = facts.options, facts.own_flags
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


def _own_rows(inputs: Sequence["Input"]) -> "SubjectRows":
    """Return the inputs' rows of `--inputs`, as the table of subjects."""
    from clumpcli.reading import Attributes
    from clumpcli.studies.design import SubjectRows

    rows = [item.row for item in inputs if item.row]
    if len(rows) == 1:
        remedy = "give a row for each, or --subjects if they are the layers of this file"
        raise InputError(f"{rows[0]}: this is the only subject; {remedy}")
    cells_by_line = {
        row.line: list(item.columns.values()) for row, item in zip(rows, inputs, strict=True)
    }
    lines = sorted(cells_by_line)
    cells = [cells_by_line[line] for line in lines]
    table = Attributes(rows[0].table, list(inputs[0].columns), cells, lines, rows[0].row_word)
    return SubjectRows(table, [lines.index(row.line) for row in rows], id_column=0)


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
