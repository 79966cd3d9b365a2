"""One run of any command that reads networks, from the command line or from Python."""

import os
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NoReturn

from clumpcli.core.network import Network
from clumpcli.measures.facts import RunFacts
from clumpcli.notes import BatchNotes, Count, Note, warning
from clumpcli.options.declaration import Given
from clumpcli.options.measuring import draw_seed
from clumpcli.options.read_options import ReadOptions
from clumpcli.options.running import JOBS, BatchOptions, OutputOptions
from clumpcli.reading import Columns, load_names
from clumpcli.request import Request
from clumpcli.running.command import CombiningCommand, Command, Pictures, Result
from clumpcli.running.inputs import Input, gather_paths, object_input, sources_for
from clumpcli.running.job import Job, Outcome
from clumpcli.running.scheduling import largest_weight, run_jobs
from clumpcli.writing.destination import check_outputs

if TYPE_CHECKING:
    from clumpcli.running.expect import Expectation, Verdict
    from clumpcli.running.records import ResultFolder


class FrontEnd(ABC):
    """Where a run's notes and results go: to a console and files, or to a Python caller."""

    output: OutputOptions
    is_verbose = False  # it shows each file's own notes, and not one of each kind
    keeps_networks = False  # it needs each result's network, so no worker can read the inputs
    stops_at_first_failure = False

    @abstractmethod
    def checked_format(self, command: Command) -> str:
        """Return the format in which results will be written, or refuse it."""

    @abstractmethod
    def show_notes(self, notes: Sequence[Note]) -> None:
        """Show notes and warnings."""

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
    def deliver(self, results: Iterator[Result], run: "Run") -> Sequence[Note]:
        """Write or keep the results as they come, and return any notes about doing so."""


class Run:
    """One run. The constructor checks all that can be checked without reading a network.

    The inputs are the files that `given` names, or else `objects`, by their keys.
    """

    def __init__(
        self,
        command: Command,
        given: Given,
        front_end: FrontEnd,
        objects: Mapping[str, object] | None = None,
    ) -> None:
        self.command = command.configured(given)
        self.front_end = front_end
        self.batch = BatchOptions.parse(given)
        self.jobs = JOBS.read(given)
        self.reported_notes: list[Note] = []  # for --report
        self.hashes: dict[str, str] = {}  # of the label files and other side tables
        self.input_records: list[dict[str, Any]] = []  # for --manifest
        self.combined_record: dict[str, Any] = {}

        reading = ReadOptions.parse(given)
        if objects is None:  # for a graph object, it may instead name the parts of its nodes
            Columns.parse(reading.columns)
        self.inputs, paths_read = self._list_inputs(given, reading, objects)
        self.is_batch = len(self.inputs) > 1
        self.input_notes = BatchNotes(len(self.inputs), front_end.is_verbose, self._tell)
        self.expectation = self._load_expectation()
        self.facts = RunFacts(self._check_request(given), reading)
        self.pictures = self._check_pictures()
        self.folder = self._make_folder()
        self._check_outputs(paths_read)
        self.format = front_end.checked_format(self.command)

    def execute(self) -> "Verdict | None":
        """Read, measure, write and check. Return the verdict of `--expect`, if there is one."""
        try:
            with closing(self._read_and_measure()) as outcomes:
                succeeded = self._report_on_inputs(outcomes)
                results = self._share_results(self._combined(succeeded))
                self._deliver(results)
        finally:
            self.input_notes.finish()  # warn even if the run stops early
        self._save_pictures()
        self._write_manifest()
        return self.expectation.conclude() if self.expectation else None

    def _tell(self, notes: Iterable[Note]) -> None:
        """Pass notes to the user. Every note of a run comes through here."""
        notes = list(notes)
        if self.batch.report:
            self.reported_notes += notes
        self.front_end.show_notes(notes)

    # Before any work

    def _list_inputs(
        self, given: Given, reading: ReadOptions, objects: Mapping[str, object] | None
    ) -> tuple[list[Input], list[str]]:
        """Return the inputs, and the path of every file that the run reads."""
        batch, command = self.batch, self.command
        others = [batch.files_from, batch.expect, *command.side_paths(given), *reading.label_files]
        other_paths = [os.fsdecode(each) for each in others if isinstance(each, str | os.PathLike)]
        if objects is not None:
            inputs = [object_input(data, reading, key) for key, data in objects.items()]
            return inputs, [*(item.name for item in inputs if item.name), *other_paths]

        paths = given["files"] or []
        if paths or not command.only_describes:
            paths = gather_paths(paths, batch.files_from, other_paths)
        paths = command.network_paths(paths, other_paths, reading.stack)
        sources = sources_for(paths, reading.stack)
        # --files-from may list only one file. The table names the file even then.
        is_list = (len(sources) > 1 or batch.files_from is not None) and batch.output_dir is None
        has_file_column = command.names_files and (batch.with_filename or is_list)
        label_names = load_names(reading, self.hashes)
        inputs = []
        for source in sources:
            columns = {"file": source.name} if has_file_column else {}
            inputs.append(Input(source.name, source, reading, label_names, columns))
        return inputs, [*paths, *other_paths]

    def _load_expectation(self) -> "Expectation | None":
        if self.batch.expect is None:
            return None
        from clumpcli.running.expect import Expectation

        return Expectation(self.batch.expect, self.batch.tolerance, self.command)

    def _check_request(self, given: Given) -> Request:
        """Return the checked options, with those that `--expect` implies and a seed if needed."""
        implied = self.expectation.selection() if self.expectation else {}
        stated = {key: value for key, value in given.items() if value is not None}
        request = self.command.request(implied | stated)
        if self.command.only_describes:
            return request
        self._tell(request.notes())
        if self.expectation:
            has_one_table = isinstance(self.command, CombiningCommand)
            names = [] if has_one_table else [item.name for item in self.inputs]
            self.expectation.check_against(request, names)
            self._tell(self.expectation.notes)
        if request.significance.null and request.significance.seed is None:
            notes: list[Note] = []
            request = request.changed(seed=draw_seed(notes))
            self._tell(notes)
        return request

    def _check_pictures(self) -> Pictures | None:
        if self.batch.plot is None and self.batch.report is None:
            return None
        digits = self.front_end.output.digits
        return self.command.pictures(self.facts, self.batch, self.is_batch, digits)

    def _make_folder(self) -> "ResultFolder | None":
        if self.batch.output_dir is None:
            return None
        from clumpcli.running.records import ResultFolder

        sources = [item.source for item in self.inputs]
        format_name = self.front_end.checked_format(self.command)
        folder = ResultFolder(self.batch.output_dir, sources, format_name, self.front_end.output)
        folder.create()
        return folder

    def _check_outputs(self, paths_read: list[str]) -> None:
        batch = self.batch
        outputs = [self.front_end.output.path, batch.manifest, batch.plot, batch.report]
        if self.folder:
            outputs += self.folder.results.values()
        check_outputs([path for path in outputs if path is not None], filter(None, paths_read))

    # Reading and measuring

    def _read_and_measure(self) -> Generator[Outcome, None, None]:
        """Return the outcome of each input, in order. The work is done as they are asked for."""
        measures_each = self.command.measures_each_input
        job = Job(
            self.command,
            self.facts.request,
            hashed=bool(self.batch.manifest or self.folder),
            summarised=measures_each and self.batch.report is not None,
            keeps_networks=self.front_end.keeps_networks,
            tells_reading_notes=not isinstance(self.command, CombiningCommand),
        )
        if measures_each and self.is_batch and job.request.arithmetic.shares_max_weight:
            job.request = self.facts.request = self._with_shared_weight(job)
        if measures_each and (self.pictures or self.format == "table"):
            job.request = replace(job.request, shows_evidence=True)
        if self.folder:
            self.folder.tie_to(self._settings(with_filename=self.batch.with_filename))
        work = map(self._unless_up_to_date, self.inputs)
        return run_jobs(job, len(self.inputs), work, self.jobs, self.batch.scheduler)

    def _with_shared_weight(self, job: Job) -> Request:
        """Return the request with the largest weight of all the inputs as its normalising weight.

        This reads every input an extra time, so the bytes of a pipe are kept.
        """
        self.inputs = [replace(item, data=item.source.rereadable()) for item in self.inputs]
        largest = largest_weight(job, self.inputs, self.jobs, self.batch.scheduler)
        if largest:
            text = f"divided every weight by {largest:.12g}, the largest of all the files"
            self._tell([Note("shared-weight", text)])
        return job.request.changed(max_weight=largest)

    def _unless_up_to_date(self, item: Input) -> Input | Outcome:
        """Return the input, or with `--resume` its earlier outcome if that still holds."""
        if self.batch.resume and self.folder:
            return self.folder.finished(item.source) or item
        return item

    # What became of each input

    def _report_on_inputs(self, outcomes: Iterator[Outcome]) -> Iterator[tuple[Input, Outcome]]:
        """Tell each input's notes and errors, and yield those that gave a result."""
        skipped = failed = 0
        for outcome, item in zip(outcomes, self.inputs, strict=True):
            self.input_notes.add(outcome.notes, outcome.name)
            self.front_end.show_details(outcome.details, outcome.name if self.is_batch else None)
            if self.batch.manifest:
                record = outcome.record or {"file": outcome.name, "error": outcome.error}
                self.input_records.append(record)
            if outcome.error is not None:
                self._handle_failure(item, outcome)
                failed += 1
            elif outcome.result is None:
                skipped += 1
            else:
                self._note_facts(item, outcome.name, outcome.result)
                yield item, outcome
        self._sum_up(skipped, failed)

    def _handle_failure(self, item: Input, outcome: Outcome) -> None:
        """Stop the run or go on without the input. Every failed input comes through here."""
        is_fatal = self.batch.fail_fast or self.command.needs_every_input
        if is_fatal or self.front_end.stops_at_first_failure:
            self.front_end.stop_at(item, outcome)
        self.front_end.show_error(str(outcome.error))
        if self.batch.report:
            self.reported_notes.append(warning("failed-file", f"left out {outcome.error}"))

    def _note_facts(self, item: Input, name: str, result: Result) -> None:
        if result.facts:
            self.facts.networks[name] = result.facts
        if not item.is_file and result.network and result.network.options:
            self.facts.options = result.network.options  # it may have been read before this run

    def _sum_up(self, skipped: int, failed: int) -> None:
        self.input_notes.finish()
        if self.is_batch:
            self._tell(self.command.notes_on_batch(self.facts))
        if skipped:
            text = "skipped {} whose result is up to date"
            self._tell([Note("resumed", text, count=Count(skipped, "input"))])
        if failed and self.is_batch:
            self.front_end.show_error(f"{failed:,} of {len(self.inputs):,} files failed")

    def _combined(self, succeeded: Iterator[tuple[Input, Outcome]]) -> Iterable[Outcome]:
        """Return the outcomes as they are, or one for all of them if the command combines them."""
        if not isinstance(self.command, CombiningCommand):
            return (outcome for _, outcome in succeeded)
        read = ((item, _network_of(outcome)) for item, outcome in succeeded)
        result, self.facts = self.command.combine(read, self.facts)
        self._tell(result.notes)
        self.combined_record = result.record
        return [Outcome("", result)]

    # Where the results go

    def _share_results(self, outcomes: Iterable[Outcome]) -> Iterator[Result]:
        """Show each result to `--plot`, `--report`, `--output-dir` and `--expect`, and yield it."""
        for outcome in outcomes:
            result = outcome.result
            assert result is not None
            if self.pictures:
                self.pictures.add(outcome.name, result)
                result = self._without_evidence(result)
            if self.folder:
                notes = self.folder.save(outcome, result, self.facts)
                self.input_notes.add(notes, outcome.name)
            if self.expectation:
                self.expectation.compare(outcome.name, result.table)
            yield result

    def _without_evidence(self, result: Result) -> Result:
        """Drop the columns that were measured only for the pictures."""
        if self.format == "table" or not self.command.measures_each_input:
            return result
        assert result.table is not None
        evidence = replace(self.facts.request, shows_evidence=True).evidence_columns
        return replace(result, table=result.table.drop_columns(list(evidence)))

    def _deliver(self, results: Iterator[Result]) -> None:
        try:
            if not self.folder:
                self._tell(self.front_end.deliver(results, self))
        except BrokenPipeError:
            # Go on after a closed pipe if --expect or another output needs the remaining results.
            if not (self.expectation or self.pictures or self.batch.manifest):
                raise
        deque(results, maxlen=0)  # process the inputs that writing did not consume

    def _save_pictures(self) -> None:
        if self.pictures:
            self._tell(self.pictures.save(self.reported_notes))

    def _settings(self, **more_options: Any) -> dict[str, Any]:
        from clumpcli.running.records import run_settings

        tables = self.command.side_tables(self.facts.request)
        hashes = self.hashes | {table.name: table.sha256 or "" for table in tables}
        return run_settings(self.facts, hashes, self.front_end.output, more_options)

    def _write_manifest(self) -> None:
        if not self.batch.manifest:
            return
        from clumpcli.running.records import write_manifest

        settings = self._settings(**self.command.recorded_options(self.batch))
        contents = settings | {"inputs": self.input_records} | self.combined_record
        write_manifest(self.batch.manifest, contents)


def _network_of(outcome: Outcome) -> Network:
    assert outcome.result and outcome.result.network
    return outcome.result.network
