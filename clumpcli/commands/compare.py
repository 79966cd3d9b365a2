"""`clump compare` and `clumpcli.compare`: do subjects differ by group, condition or score?"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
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
from clumpcli.result_columns import DESIGN_LABELS, DESIGN_STATISTICS, SUBJECT_COUNTS, mean_column
from clumpcli.running.command import CombiningCommand, Pictures, Result
from clumpcli.wording import capital

if TYPE_CHECKING:
    from clumpcli.core.network import Network
    from clumpcli.measures.facts import RunFacts
    from clumpcli.reading import SideTable
    from clumpcli.reporting.methods import Methods
    from clumpcli.running.inputs import Input
    from clumpcli.studies.design import Study
    from clumpcli.studies.matching import SubjectRows
    from clumpcli.studies.subjects import Subjects

# What each design looks for, in titles and captions.
QUESTIONS = {
    "two groups": "differences between groups",
    "pairs": "differences between conditions",
    "several groups": "differences between groups",
    "score": "trends with a score",
}


class Compare(CohesionCommand, CombiningCommand):
    """Tests a study. The value of its result is the `Comparison` and the `Subjects`."""

    name = "compare"
    help = """Test whether subjects differ by group, condition or score.

    Each FILE is a subject, as is each file of a folder. With one FILE, or with --stack, each layer
    is. Weights are divided by the largest of all subjects. Over a sweep, the areas under the
    subjects' curves are compared.

    Examples:
      clump compare brains/ --subjects participants.tsv --undirected --negative drop
      clump compare all.mat --subjects people.csv --by diagnosis=patient,control --covariates age
      clump compare brains/ --subjects participants.tsv --by site=all
      clump compare brains/ --subjects participants.tsv --score symptoms --covariates age
      clump compare brains/ --subjects sessions.tsv --paired participant_id --by visit=after,before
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
    integer_columns = SUBJECT_COUNTS
    variant_columns = ("weighting", "class", "span", "coefficient")
    ranks_lowest_first = True

    def __init__(self, design: StudyDesign) -> None:
        self.design = design
        self.all_columns = DESIGN_STATISTICS[design.name]
        self.constant_columns = DESIGN_LABELS[design.name]
        self.report_title = capital(QUESTIONS[design.name])

    def _with_groups(self, groups: Iterable[str]) -> "Compare":
        """Return the command with a column of means for each of several groups."""
        named = copy(self)
        named.named_columns = tuple(map(mean_column, groups))
        named.all_columns = (*DESIGN_STATISTICS[self.design.name], *named.named_columns)
        return named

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

    def for_inputs(self, inputs: Sequence["Input"]) -> "Compare":
        """Name the means after every group in the table, so that --sort and --expect know them."""
        from clumpcli.studies.subject_columns import listed_groups

        # A bad table is refused here, before any network is read.
        table = self._subject_table or _own_rows(inputs).table
        if self.design.name != "several groups":
            return self
        return self._with_groups(
            self.design.named_groups or listed_groups(table, self.design.by[0])
        )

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
        from clumpcli.studies.comparison import compare_subjects
        from clumpcli.studies.design import find_study
        from clumpcli.studies.matching import match_subjects
        from clumpcli.studies.untestable import check_testable

        inputs_and_networks = list(read)
        inputs = [item for item, _ in inputs_and_networks]
        accepted = {item.name: item.strictness.accepted for item in inputs}
        subjects = _subjects(inputs_and_networks)._replace(accepted=accepted)
        notes = Notes(subjects.reading_notes())
        if table := self._subject_table:
            rows = match_subjects(table, subjects.names, self.design.paired, notes)
        else:
            rows = _own_rows(inputs)
        study = find_study(rows, subjects.names, self.design, notes)
        check_testable(study, rows.table.name, notes)
        request = self._request_for(study, facts.request)
        permutations = self.design.permutations
        comparison = compare_subjects(subjects, study, permutations, request, COMPUTE, notes)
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

    def _request_for(self, study: "Study", request: Request) -> Request:
        """Return the request without the means of groups that turned out to have no network."""
        if study.name != "several groups":
            return request
        request = replace(request, command=self._with_groups(study.groups))
        if sort := request.order.sort:
            request.column_to_sort_by(sort)  # which refuses the mean of such a group
        return request

    def pictures(
        self, facts: "RunFacts", batch: BatchOptions, is_batch: bool, digits: int | None
    ) -> Pictures:
        return _ComparisonPictures(batch, digits)

    def recorded_options(self, batch: BatchOptions) -> dict[str, Any]:
        return vars(self.design)

    def subject(self, request: Request) -> str:
        return f"{QUESTIONS[self.design.name]} in {super().subject(request)}"

    def methods_sentences(self, methods: "Methods") -> Iterator[str]:
        from clumpcli.reporting.study_sentences import comparison_sentences

        return chain(super().methods_sentences(methods), comparison_sentences(methods))

    def columns(self, request: Request) -> tuple[str, ...]:
        return self.all_columns

    def ranking_columns(self, request: Request) -> tuple[str, ...]:
        return ("p",)


def _own_rows(inputs: Sequence["Input"]) -> "SubjectRows":
    """Return the inputs' rows of `--inputs`, as the table of subjects."""
    from clumpcli.reading import Attributes
    from clumpcli.studies.matching import SubjectRows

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
