"""One run of a measuring command: check everything, work through the files, then report."""

import os
import time
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from clumpcli.batch.job import Job
from clumpcli.batch.manifest import run_settings, write_manifest
from clumpcli.batch.outcome import Outcome
from clumpcli.batch.overview import batch_notes
from clumpcli.batch.scheduling import largest_weight, run_jobs
from clumpcli.cli.console import COMPARISON_FAILED, Console
from clumpcli.cli.output import Output
from clumpcli.cli.paths import gather_paths, sources_for
from clumpcli.errors import InputError
from clumpcli.measures.facts import RunFacts
from clumpcli.notes import BatchNotes, Count, Note, warning
from clumpcli.options.declaration import Given
from clumpcli.options.measuring import draw_seed
from clumpcli.options.read_options import ReadOptions
from clumpcli.options.running import JOBS, BatchOptions
from clumpcli.reading import Columns, Source, load_names
from clumpcli.request import Request, TableCommand

if TYPE_CHECKING:
    from clumpcli.batch.expect import Expectation
    from clumpcli.batch.folder import ResultFolder
    from clumpcli.reporting.side_outputs import SideOutputs


class Run:
    """A run. The constructor checks everything that can be checked without reading a network."""

    def __init__(self, command: TableCommand, given: Given, console: Console) -> None:
        read_options, output = ReadOptions.parse(given), Output.parse(given)
        batch = BatchOptions.parse(given)
        if batch.output_dir and output.path:
            raise InputError("-o and --output-dir exclude each other")
        Columns.parse(read_options.columns)
        other_inputs = [batch.files_from, batch.expect, given.get("node_groups")]
        other_inputs += read_options.label_files
        self.read_options, self.batch, self.console = read_options, batch, console
        self.jobs = JOBS.read(given)
        # With --output-dir, nothing goes to stdout.
        self.output = output if batch.output_dir is None else replace(output, path=os.devnull)
        paths = gather_paths(given["files"], *other_inputs)
        self.inputs = sources_for(paths, read_options.stack)
        self.expectation = self._expectation(command)
        self.facts = RunFacts(self._request(command, given), read_options)
        self.file_notes = BatchNotes(len(self.inputs), console.verbose, self._report_notes)
        self.label_hashes: dict[str, str] = {}
        self.names = load_names(read_options, self.label_hashes)
        if groups := self.request.group_table:
            self.label_hashes[groups.table.name] = groups.table.sha256 or ""
        self.side_outputs = self._side_outputs()
        self.folder = self._folder()
        self.manifest_entries: list[dict[str, Any]] = []
        # On a terminal, notes are printed late, so that long tables do not scroll them away.
        self.defers_notes = (
            len(self.inputs) == 1 and self.output.on_terminal and self.output.format == "table"
        )
        self.deferred_notes: list[Note] = []
        results = self.folder.results.values() if self.folder else ()
        self.output.check(
            [*paths, *other_inputs], [batch.manifest, batch.plot, batch.report, *results]
        )

    @property
    def request(self) -> Request:
        return self.facts.request

    def _expectation(self, command: TableCommand) -> "Expectation | None":
        if self.batch.expect is None:
            return None
        from clumpcli.batch.expect import Expectation

        return Expectation(self.batch.expect, self.batch.tolerance, command)

    def _request(self, command: TableCommand, given: Given) -> Request:
        implied = self.expectation.selection() if self.expectation else {}
        request = command.request(
            implied | {key: value for key, value in given.items() if value is not None}
        )
        self.console.notes(request.notes())
        if self.expectation:
            self.expectation.check_against(request, self.inputs)
            self.console.notes(self.expectation.notes)
        if request.significance.null and request.significance.seed is None:
            request = request.changed(seed=draw_seed(notes := list[Note]()))
            self.console.notes(notes)
        return request

    def _settings(self) -> dict[str, Any]:
        with_filename = self.batch.with_filename
        return run_settings(self.facts, self.label_hashes, self.output, with_filename=with_filename)

    def _side_outputs(self) -> "SideOutputs | None":
        batch = self.batch
        if batch.plot is None and batch.report is None:
            return None
        from clumpcli.reporting.side_outputs import SideOutputs

        is_batch = len(self.inputs) > 1
        return SideOutputs(self.facts, batch.plot, batch.report, is_batch, self.output.digits)

    def _folder(self) -> "ResultFolder | None":
        if self.batch.output_dir is None:
            return None
        from clumpcli.batch.folder import ResultFolder

        folder = ResultFolder(self.batch.output_dir, self.inputs, self.output.format)
        folder.create()
        return folder

    def execute(self) -> int:
        batch = self.batch
        # --files-from may list only one file. The table names the file even then.
        is_list = (len(self.inputs) > 1 or batch.files_from is not None) and not self.folder
        is_hashed = bool(batch.manifest or self.folder)
        with_filename, is_summarised = batch.with_filename or is_list, batch.report is not None
        job = Job(
            self.read_options, self.names, self.request, with_filename, is_hashed, is_summarised
        )
        if self.request.arithmetic.shares_max_weight and len(self.inputs) > 1:
            job.request = self.facts.request = self._with_shared_weight(job)
        if self.side_outputs or self.output.format == "table":
            job.request = replace(self.request, shows_evidence=True)
        if self.folder:
            self.folder.tie_to(self._settings())
        outcomes = run_jobs(job, len(self.inputs), self._sources(), self.jobs, batch.scheduler)
        try:
            with closing(outcomes):
                self._write(self._tables(outcomes))
        finally:
            self.file_notes.finish()  # print the warnings even if the run stops early
        return self._finish()

    def _with_shared_weight(self, job: Job) -> Request:
        """Return the request with the largest weight of all the inputs as its normalising weight.

        This reads every input an extra time, so the bytes of a pipe are kept.
        """
        self.inputs = [source.rereadable() for source in self.inputs]
        largest = largest_weight(job, self.inputs, self.jobs, self.batch.scheduler)
        if largest:
            text = f"divided every weight by {largest:.12g}, the largest of all the files"
            self._report_notes([Note("shared-weight", text)])
        return self.request.changed(max_weight=largest)

    def _report_notes(self, notes: Iterable[Note]) -> None:
        notes = list(notes)
        if self.side_outputs:
            self.side_outputs.remember(notes)
        self.deferred_notes += notes
        if not self.defers_notes:
            self._flush_notes()

    def _flush_notes(self) -> None:
        self.console.notes(self.deferred_notes)
        self.deferred_notes = []

    def _sources(self) -> Iterator[Source | Outcome]:
        """Yield each input, or with `--resume` its earlier outcome if that is up to date."""
        for source in self.inputs:
            earlier = self.folder.finished(source) if self.batch.resume and self.folder else None
            yield earlier or source

    def _tables(self, outcomes: Iterator[Outcome]) -> Iterator[pa.Table]:
        console, skipped, failed = self.console, 0, 0
        for outcome in outcomes:
            with_evidence = outcome.table
            if with_evidence is not None and self.side_outputs and self.output.format != "table":
                evidence = replace(self.request, shows_evidence=True).evidence_columns
                outcome.table = with_evidence.drop_columns(list(evidence))
            about = outcome.name if len(self.inputs) > 1 else None
            self.file_notes.add(outcome.notes, outcome.name)
            console.details(outcome.details, about)
            if outcome.facts:
                self.facts.networks[outcome.name] = outcome.facts
                if self.folder:
                    file_facts = replace(self.facts, networks={outcome.name: outcome.facts})
                    save_notes = self.folder.save(outcome, self.output.style(run=file_facts))
                    self.file_notes.add(save_notes, outcome.name)
            if outcome.error is not None and self.batch.fail_fast:
                raise InputError(outcome.error)
            if self.batch.manifest:
                self.manifest_entries.append(
                    outcome.record or {"file": outcome.name, "error": outcome.error}
                )
            if outcome.error is not None:
                self._flush_notes()
                console.error(outcome.error)
                if self.side_outputs:
                    self.side_outputs.remember(
                        [warning("failed-file", f"left out {outcome.error}")]
                    )
                failed += 1
            elif outcome.table is None:
                skipped += 1
            else:
                if self.expectation:
                    self.expectation.compare(outcome.name, outcome.table)
                if self.side_outputs:
                    self.side_outputs.add(outcome.name, with_evidence, outcome.summary)
                yield outcome.table
        self.file_notes.finish()
        if len(self.inputs) > 1:
            self._report_notes(batch_notes(self.facts))
        if skipped:
            console.notes(
                [
                    Note(
                        "resumed",
                        "skipped {} whose result is up to date",
                        count=Count(skipped, "input"),
                    )
                ]
            )
        if failed and len(self.inputs) > 1:
            console.error(f"{failed:,} of {len(self.inputs):,} files failed")

    def _write(self, tables: Iterator[pa.Table]) -> None:
        style = self.output.style(all_rows=self.request.order.top is not None, run=self.facts)
        style.before_last_table = self._flush_notes
        try:
            if not self.folder:
                self.output.write(tables, self.console, style)
        except BrokenPipeError:
            # Go on after a closed pipe if --expect or another output needs the remaining tables.
            if not (self.expectation or self.side_outputs or self.batch.manifest):
                raise
        deque(tables, maxlen=0)  # process the inputs that writing did not consume

    def _finish(self) -> int:
        console = self.console
        self._flush_notes()
        if self.side_outputs:
            console.notes(self.side_outputs.save())
        if self.batch.manifest:
            manifest: dict[str, Any] = self._settings() | {"inputs": self.manifest_entries}
            manifest["options"] |= {"plot": self.batch.plot, "report": self.batch.report}
            write_manifest(self.batch.manifest, manifest)
        console.details([f"finished in {time.perf_counter() - console.started:.3f} s"])
        if not self.expectation:
            return 0
        verdict = self.expectation.conclude()
        if verdict.failures or not console.quiet:
            console.say("\n".join(verdict.lines(in_full=console.verbose)))
        return COMPARISON_FAILED if verdict.failures else 0
