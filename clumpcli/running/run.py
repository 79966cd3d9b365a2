"""One run of any command that reads networks, from the command line or from Python."""

from collections import deque
from collections.abc import Collection, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from clumpcli.core.network import Network
from clumpcli.errors import InputError
from clumpcli.measures.facts import RunFacts
from clumpcli.notes import BatchNotes, Count, Note, with_accepted
from clumpcli.options.declaration import Given
from clumpcli.options.measuring import draw_seed
from clumpcli.options.read_options import ReadOptions
from clumpcli.options.running import JOBS, BatchOptions, OutputOptions
from clumpcli.request import Request
from clumpcli.running.command import CombiningCommand, Command, Pictures, Result
from clumpcli.running.front_end import Delivery, FrontEnd
from clumpcli.running.input_columns import add_input_columns
from clumpcli.running.input_list import list_inputs
from clumpcli.running.inputs import Input
from clumpcli.running.job import Job, Outcome
from clumpcli.running.manifest import input_entry, run_settings, write_manifest
from clumpcli.running.scheduling import largest_weight, run_jobs
from clumpcli.writing.destination import check_outputs

if TYPE_CHECKING:
    from clumpcli.running.expect import Expectation, Verdict
    from clumpcli.running.result_folder import ResultFolder


RECORDED_BATCH_OPTIONS = ("inputs", "skip_bad_files", "strict", "accept", "expect_names")
_Success = tuple[Input | None, Outcome]  # a result that combines the inputs is no single one's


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
        self.told_notes: list[Note] = []  # for --report and --manifest
        self.warnings: list[Note] = []  # they travel with the facts, to pictures and methods
        self.input_records: list[dict[str, Any]] = []  # for --manifest
        self.combined_record: dict[str, Any] = {}

        self.listed = list_inputs(self.command, given, self.batch, objects)
        self.inputs = self.listed.inputs
        self.command = self.command.for_inputs(self.inputs)
        self.is_batch = len(self.inputs) > 1
        self.input_notes = BatchNotes(len(self.inputs), front_end.is_verbose, self._tell)
        self._tell(self.listed.notes)
        self.expectation = self._load_expectation()
        self.facts = RunFacts(self._check_request(given), self.listed.reading)
        self.facts.own_flags = self.listed.own_flags
        self.facts.warnings = self.warnings
        self.pictures = self._check_pictures()
        if self._may_draw_top_nodes:
            self.facts.request = replace(self.facts.request, defers_top=True)
        self.folder = self._make_folder(given)
        self._check_outputs()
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
        """Pass notes to the user. Under `--strict`, a warning that comes here ends the run."""
        self._show(self.listed.strictness.checked(notes))

    def _show(self, notes: Sequence[Note]) -> None:
        self._record(notes)
        self.front_end.show_notes(notes)

    def _record(self, notes: Sequence[Note]) -> None:
        self.warnings += [note for note in notes if note.is_warning]
        if self.batch.report or self.batch.manifest:
            self.told_notes += notes

    # Before any work

    def _load_expectation(self) -> "Expectation | None":
        if self.batch.expect is None:
            return None
        from clumpcli.running.expect import Expectation

        return Expectation(self.batch, self.command, self.inputs)

    def _check_request(self, given: Given) -> Request:
        """Return the checked options, with those that `--expect` implies and a seed if needed."""
        implied = self.expectation.selection() if self.expectation else {}
        stated = {key: value for key, value in given.items() if value is not None}
        request = self.command.request(implied | stated)
        if self.command.only_describes:
            return request
        self._tell(request.notes())
        if request.order.wide_by == "file":
            self._check_wide_by_file()
        if self.expectation:
            self.expectation.check_against(request, stated)
            request = replace(request, sizes=self.expectation.sizes)
            self._tell(self.expectation.notes)
        if request.significance.null and request.significance.seed is None:
            notes: list[Note] = []
            request = request.changed(seed=draw_seed(notes))
            self._tell(notes)
        return request

    def _check_wide_by_file(self) -> None:
        """Refuse a run whose result has no files, or files that its columns do not tell apart."""
        if not self.command.names_files:
            raise InputError(
                f"{self.command.name} makes one table of all the files; drop --wide-by file"
            )
        if not self.listed.has_file_column:
            raise InputError(
                "this is one network, so it has no files to put side by side; pass "
                "--wide-by layer, or list the files in --inputs"
            )
        seen = set()
        for item in self.inputs:
            if (cells := tuple(item.columns.values())) in seen:
                cause = f"--wide-by file cannot tell two readings of {item.source.name} apart"
                remedy = "add a column that does" if item.row else "give each file once"
                raise InputError(f"{item.row or item.name}: {cause}; {remedy}")
            seen.add(cells)

    @property
    def _may_draw_top_nodes(self) -> bool:
        """Whether a picture may follow the top nodes over time, which takes all their rows."""
        request = self.facts.request
        is_drawn = self.pictures or self.front_end.may_plot_later
        scales = {"node-layer", "node"} if self.is_batch else {"node-layer"}
        has_nodes = not scales.isdisjoint(request.selection.scales)
        is_measured = self.command.measures_each_input
        return bool(is_drawn and is_measured and has_nodes and request.order.top)

    def _check_pictures(self) -> Pictures | None:
        if self.batch.plot is None and self.batch.report is None:
            return None
        digits = self.front_end.output.digits
        return self.command.pictures(self.facts, self.batch, self.is_batch, digits)

    def _make_folder(self, given: Given) -> "ResultFolder | None":
        if self.batch.output_dir is None:
            return None
        from clumpcli.running.result_folder import ResultFolder

        output = OutputOptions.parse(given)
        return ResultFolder(self.batch.output_dir, self.inputs, output, self.batch.with_filename)

    def _check_outputs(self) -> None:
        batch = self.batch
        outputs = [self.front_end.output.path, batch.manifest, batch.plot, batch.report]
        if self.folder:
            outputs += self.folder.results.values()
        paths_read = filter(None, self.listed.paths_read)
        check_outputs([path for path in outputs if path is not None], paths_read)

    # Reading and measuring

    def _read_and_measure(self) -> Generator[Outcome, None, None]:
        """Return the outcome of each input, in order. The work is done as they are asked for."""
        measures_each = self.command.measures_each_input
        job = Job(
            self.command,
            self.facts.request,
            hashed=bool(self.batch.manifest or self.folder),
            summarised=measures_each and bool(self.batch.report or self.folder),
            keeps_networks=self.front_end.keeps_networks,
            tells_reading_notes=not isinstance(self.command, CombiningCommand),
        )
        if measures_each and self.is_batch and job.request.arithmetic.shares_max_weight:
            job.request = self.facts.request = self._with_shared_weight(job)
        if measures_each and (self.format == "table" or self._needs_evidence):
            job.request = replace(job.request, shows_evidence=True)
        skipped = self._inputs_to_skip()
        work = (
            Outcome(item.name, is_resumed=True) if item.name in skipped else item
            for item in self.inputs
        )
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

    def _inputs_to_skip(self) -> Collection[str]:
        """Set aside the folder's outdated results. Return the names that `--resume` skips."""
        if not self.folder:
            return ()
        # How an input is read is part of its own record, so that a change to one row redoes one.
        facts = replace(self.facts, options=ReadOptions())
        settings = run_settings(facts, self._side_table_hashes(), self.front_end.output, {})
        finished = self.folder.take_stock(self.inputs, settings, facts.request)
        return finished if self.batch.resume else ()

    # What became of each input

    def _report_on_inputs(self, outcomes: Iterator[Outcome]) -> Iterator[tuple[Input, Outcome]]:
        """Tell each input's notes and errors, and yield those that gave a result."""
        resumed = failed = 0
        for outcome, item in zip(outcomes, self.inputs, strict=True):
            if outcome.is_resumed:
                outcome = self._resumed(item)
            self.input_notes.add(outcome.notes, outcome.name)
            self.front_end.show_details(outcome.details, outcome.name if self.is_batch else None)
            if self.batch.manifest:
                self.input_records.append(input_entry(item, outcome))
            if outcome.result is None:
                self._handle_failure(item, outcome)
                failed += 1
            else:
                resumed += outcome.is_resumed
                self._note_facts(item, outcome.name, outcome.result)
                if self._uses_resumed_tables or not outcome.is_resumed:
                    yield item, outcome
        self._sum_up(resumed, failed)

    @property
    def _uses_resumed_tables(self) -> bool:
        return bool(self.front_end.wants_results or self.expectation or self.pictures)

    def _resumed(self, item: Input) -> Outcome:
        """Return an earlier run's outcome, as if this run had just made it."""
        assert self.folder
        outcome = self.folder.recorded(item)
        assert outcome.result
        if self._uses_resumed_tables:
            request = replace(self.facts.request, shows_evidence=True)
            add_input_columns([outcome.result], [item], request)
        outcome.check_notes(item)
        return outcome

    def _handle_failure(self, item: Input, outcome: Outcome) -> None:
        """Stop the run or go on without the input. Every failed input comes through here."""
        if item.row and item.name != item.source.name:  # its file has other rows too
            outcome.error = f"{item.row}: {outcome.error}"
        if self.folder and (stale := self.folder.withdraw(item)):
            outcome.error = f"{outcome.error} (its earlier result is now {stale})"
        left_out = Note("failed-file", f"left out {outcome.error}")
        if self.batch.skip_bad_files:
            # The flag asks for just this, so --strict does not turn it back into an error.
            self._show(with_accepted([left_out], item.strictness.accepted))
            return
        is_fatal = self.batch.fail_fast or self.command.needs_every_input
        if is_fatal or self.front_end.stops_at_first_failure:
            self.front_end.stop_at(item, outcome)
        self.front_end.show_error(str(outcome.error))
        self._record([left_out])

    def _note_facts(self, item: Input, name: str, result: Result) -> None:
        if result.facts:
            self.facts.networks[name] = result.facts
        if not item.is_file and result.network and result.network.options:
            self.facts.options = result.network.options  # it may have been read before this run

    def _sum_up(self, resumed: int, failed: int) -> None:
        self.input_notes.finish()
        if resumed:
            text = "skipped {} whose result is up to date"
            self._tell([Note("resumed", text, count=Count(resumed, "input"))])
        if failed and self.batch.skip_bad_files:
            if failed == len(self.inputs):
                raise InputError("no file gave a result, so --skip-bad-files has left nothing")
        elif failed and self.is_batch:
            self.front_end.show_error(f"{failed:,} of {len(self.inputs):,} files failed")
        if self.is_batch:
            self._tell(self.command.notes_on_batch(self.facts))

    def _combined(self, succeeded: Iterator[tuple[Input, Outcome]]) -> Iterable[_Success]:
        """Return the outcomes as they are, or one for all of them if the command combines them."""
        if not isinstance(self.command, CombiningCommand):
            return succeeded
        read = ((item, _network_of(item, outcome)) for item, outcome in succeeded)
        result, self.facts = self.command.combine(read, self.facts)
        self.facts.warnings = self.warnings
        self._tell(result.notes)
        self.combined_record = result.record
        return [(None, Outcome("", result))]

    # Where the results go

    def _share_results(self, outcomes: Iterable[_Success]) -> Iterator[Result]:
        """Show each result to `--plot`, `--report`, `--output-dir` and `--expect`, and yield it."""
        for item, outcome in outcomes:
            assert outcome.result is not None
            cut = self._cut_to_top(outcome.result)
            if self.pictures:
                self.pictures.add(outcome.name, cut)
            # --wide-by ranks its own rows, which are made of many of these.
            result = outcome.result if self.facts.request.order.wide_by else cut
            if self.folder and item and not outcome.is_resumed:
                table = self._as_written(result, self.folder.format).table
                notes = self.folder.save(item, outcome, table, self.facts)
                self.input_notes.add(notes, outcome.name)
            if self.expectation:
                self.expectation.compare(outcome.name, result)
            yield self._as_written(result, self.format)

    def _cut_to_top(self, result: Result) -> Result:
        """Apply `--top`, if this run or the one that it resumes has left that until now."""
        request = self.facts.request
        may_be_uncut = request.keeps_all_rows or self.batch.resume
        if not (request.order.top and may_be_uncut and self.command.measures_each_input):
            return result
        from clumpcli.running.top_rows import top_rows

        return replace(result, table=top_rows(result.table, request), uncut_table=result.table)

    @property
    def _needs_evidence(self) -> bool:
        """Whether anything but the output itself shows or checks what each value rests on.

        A later run may do either, from what a folder keeps.
        """
        is_expected = self.expectation and self.expectation.needs_evidence
        return bool(self.pictures or self.folder or is_expected)

    def _as_written(self, result: Result, format_name: str) -> Result:
        """Drop the last columns, which only people are shown, unless the format is `table`."""
        has_evidence = self.command.measures_each_input and self._needs_evidence
        if format_name == "table" or not has_evidence:
            return result
        assert result.table is not None
        evidence = replace(self.facts.request, shows_evidence=True).evidence_columns
        kept = range(result.table.num_columns - len(evidence))
        return replace(result, table=result.table.select(kept))

    def _deliver(self, results: Iterator[Result]) -> None:
        try:
            if self.front_end.wants_results:
                run = Delivery(self.command, self.facts, self.format, self.inputs)
                self._tell(self.front_end.deliver(results, run))
        except BrokenPipeError:
            # Go on after a closed pipe if --expect or another output needs the remaining results.
            if not (self.expectation or self.pictures or self.batch.manifest or self.folder):
                raise
        deque(results, maxlen=0)  # process the inputs that writing did not consume

    def _save_pictures(self) -> None:
        if self.pictures:
            self._tell(self.pictures.save(self.told_notes))

    def _side_table_hashes(self) -> dict[str, str]:
        tables = self.command.side_tables(self.facts.request)
        return {table.name: table.sha256 or "" for table in tables}

    def _write_manifest(self) -> None:
        batch = self.batch
        if not batch.manifest:
            return
        options = self.command.recorded_options(batch)
        options = options | {name: getattr(batch, name) for name in RECORDED_BATCH_OPTIONS}
        hashes = self.listed.hashes | self._side_table_hashes()
        settings = run_settings(self.facts, hashes, self.front_end.output, options)
        contents = settings | {"inputs": self.input_records} | self.combined_record
        write_manifest(batch.manifest, contents, self.told_notes)


def _network_of(item: Input, outcome: Outcome) -> Network:
    """Return an input's network, under a name that tells it from other rows of the same file."""
    assert outcome.result and outcome.result.network
    network = outcome.result.network
    return replace(network, name=item.name) if item.row else network
