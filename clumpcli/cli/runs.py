"""One run of a measuring command: check everything, work through the files, then report."""

import json
import os
import time
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from clumpcli.batch.jobs import Job, largest_weight, run_jobs
from clumpcli.batch.outcome import Outcome
from clumpcli.batch.overview import batch_notes
from clumpcli.cli.batch_flags import BatchFlags
from clumpcli.cli.console import COMPARISON_FAILED, Console
from clumpcli.cli.flags import given_flags
from clumpcli.cli.output import Output
from clumpcli.cli.paths import gather_paths, sources_for
from clumpcli.errors import Caution, InputError, about_file, counted
from clumpcli.measures.outline import Study
from clumpcli.options import ReadOptions, draw_seed
from clumpcli.reading.arcs.label_files import load_names
from clumpcli.reading.columns.roles import Columns
from clumpcli.reading.text.source import Source
from clumpcli.request import Request
from clumpcli.support.threads import using_threads
from clumpcli.support.version import __version__
from clumpcli.writing.destination import opened

if TYPE_CHECKING:
    from clumpcli.batch.expect import Expectation
    from clumpcli.batch.folder import Folder
    from clumpcli.reporting.extras import Extras


def _check_flags(batch: BatchFlags, output: Output) -> None:
    for is_wrong, message in (
        (batch.output_dir and output.path, "-o and --output-dir exclude each other"),
        (batch.manifest == "-", "--manifest needs a file; /dev/stdout names standard output"),
        (batch.resume and not batch.output_dir, "--resume needs --output-dir"),
        (batch.tolerance is not None and batch.expect is None, "--tolerance needs --expect"),
        (
            batch.resume and (batch.expect or batch.plot or batch.report),
            "--resume skips results that --expect, --plot and --report need; drop one of them",
        ),
    ):
        if is_wrong:
            raise InputError(message)


class Run:
    """Making one checks everything that can be checked without reading a network."""

    def __init__(
        self,
        files: list[str],
        selection: dict[str, Any],
        reading: ReadOptions,
        output: Output,
        batch: BatchFlags,
        console: Console,
    ) -> None:
        _check_flags(batch, output)
        Columns.parse(reading.columns)
        side_inputs = [batch.files_from, batch.expect, reading.node_labels, reading.layer_labels]
        self.reading, self.batch, self.console = reading, batch, console
        # With a folder, nothing goes to stdout.
        self.output = output if batch.output_dir is None else replace(output, path=os.devnull)
        paths = gather_paths(files, *side_inputs)
        self.inputs = sources_for(paths, reading.stack)
        self.expectation = self._expectation(selection)
        self.request = self._request(selection)
        self.study = Study(self.request, reading)
        self.label_hashes: dict[str, str] = {}
        self.names = load_names(reading, self.label_hashes)
        self.extras = self._extras()
        self.folder = self._folder()
        self.records: list[dict[str, Any]] = []
        # On a screen, notes wait until the long tables have gone by.
        self.holds_notes = (
            len(self.inputs) == 1 and self.output.on_terminal and self.output.format == "table"
        )
        self.held_notes: list[str] = []
        results = self.folder.results.values() if self.folder else ()
        self.output.check(
            [*paths, *side_inputs], [batch.manifest, batch.plot, batch.report, *results]
        )

    def _expectation(self, selection: dict[str, Any]) -> "Expectation | None":
        if self.batch.expect is None:
            return None
        from clumpcli.batch.expect import Expectation

        return Expectation(
            self.batch.expect, self.batch.tolerance, selection.get("command", "compute")
        )

    def _request(self, selection: dict[str, Any]) -> Request:
        given = given_flags(selection)
        if self.expectation:
            implied = self.expectation.selection()
            given |= {key: value for key, value in implied.items() if not given.get(key)}
        request = Request(**given)
        self.console.notes(request.notes())
        if self.expectation:
            self.expectation.check_against(request, self.inputs)
            self.console.notes(self.expectation.notes)
        if request.null and request.seed is None:
            request.seed = draw_seed(notes := list[str]())
            self.console.notes(notes)
        return request

    def _settings(self) -> dict[str, Any]:
        """All that decides a result, apart from its input."""
        options = asdict(self.request) | asdict(self.reading)
        options |= {"digits": self.output.digits, "raw_labels": self.output.raw_labels}
        options["with_filename"] = self.batch.with_filename
        return {
            "version": __version__,
            "command": options.pop("command"),
            "options": options,
            "label_files": [
                {"file": path, "sha256": sha} for path, sha in self.label_hashes.items()
            ],
        }

    def _extras(self) -> "Extras | None":
        batch = self.batch
        if batch.plot is None and batch.report is None:
            return None
        from clumpcli.reporting.extras import Extras

        is_batch = len(self.inputs) > 1
        return Extras(self.study, batch.plot, batch.report, is_batch, self.output.digits)

    def _folder(self) -> "Folder | None":
        if self.batch.output_dir is None:
            return None
        from clumpcli.batch.folder import Folder

        folder = Folder(self.batch.output_dir, self.inputs, self.output.format)
        folder.create()
        return folder

    def execute(self) -> int:
        batch = self.batch
        # A list may hold any number of files, and its table should keep one shape.
        is_list = (len(self.inputs) > 1 or batch.files_from is not None) and not self.folder
        is_hashed = bool(batch.manifest or self.folder)
        with_filename, is_summarised = batch.with_filename or is_list, batch.report is not None
        job = Job(self.reading, self.names, self.request, with_filename, is_hashed, is_summarised)
        with using_threads(batch.jobs):
            if self.request.shares_max_weight and len(self.inputs) > 1:
                self._share_max_weight(job)
            if self.folder:
                self.folder.tie_to(self._settings())
            outcomes = run_jobs(job, len(self.inputs), self._sources(), batch.jobs, batch.scheduler)
            with closing(outcomes):
                self._write(self._tables(outcomes))
        return self._finish()

    def _share_max_weight(self, job: Job) -> None:
        """This reads every input once more, so a pipe's bytes are kept."""
        self.inputs = [source.rereadable() for source in self.inputs]
        largest = largest_weight(job, self.inputs, self.batch.jobs, self.batch.scheduler)
        self.request.max_weight = largest
        if largest:
            self._tell([f"divided every weight by {largest:.12g}, the largest of all the files"])

    def _tell(self, notes: Iterable[str], about: str | None = None) -> None:
        notes = [about_file(about, note) for note in notes]
        if self.extras:
            self.extras.remember(notes)
        self.held_notes += notes
        if not self.holds_notes:
            self._release_notes()

    def _release_notes(self) -> None:
        self.console.notes(self.held_notes)
        self.held_notes = []

    def _sources(self) -> Iterator[Source | Outcome]:
        for source in self.inputs:
            yield (self.batch.resume and self.folder and self.folder.finished(source)) or source

    def _tables(self, outcomes: Iterator[Outcome]) -> Iterator[pa.Table]:
        console, skipped, failed = self.console, 0, 0
        for outcome in outcomes:
            about = outcome.name if len(self.inputs) > 1 else None
            self._tell(outcome.notes, about)
            console.details(outcome.details, about)
            if outcome.outline:
                self.study.networks[outcome.name] = outcome.outline
                if self.folder:
                    alone = replace(self.study, networks={outcome.name: outcome.outline})
                    self._tell(self.folder.save(outcome, self.output.style(study=alone)), about)
            if outcome.error is not None and self.batch.fail_fast:
                raise InputError(outcome.error)
            if self.batch.manifest:
                self.records.append(
                    outcome.record or {"file": outcome.name, "error": outcome.error}
                )
            if outcome.error is not None:
                self._release_notes()
                console.error(outcome.error)
                if self.extras:
                    self.extras.remember([Caution(f"left out {outcome.error}")])
                failed += 1
            elif outcome.table is None:
                skipped += 1
            else:
                if self.expectation:
                    self.expectation.compare(outcome.name, outcome.table)
                if self.extras:
                    self.extras.add(outcome.name, outcome.table, outcome.summary)
                yield outcome.table
        if len(self.inputs) > 1:
            self._tell(batch_notes(self.study))
        if skipped:
            console.notes([f"skipped {counted(skipped, 'input')} whose result is up to date"])
        if failed and len(self.inputs) > 1:
            console.error(f"{failed:,} of {len(self.inputs):,} files failed")

    def _write(self, tables: Iterator[pa.Table]) -> None:
        style = self.output.style(uncut=self.request.top is not None, study=self.study)
        style.before_last_table = self._release_notes
        try:
            if not self.folder:
                self.output.write(tables, self.console, style)
        except BrokenPipeError:
            # A reader that stops early must not turn a failing check into a pass.
            if not (self.expectation or self.extras or self.batch.manifest):
                raise
        deque(tables, maxlen=0)

    def _finish(self) -> int:
        console = self.console
        self._release_notes()
        if self.extras:
            console.notes(self.extras.save())
        if self.batch.manifest:
            with opened(self.batch.manifest) as stream:
                manifest: dict[str, Any] = self._settings() | {"inputs": self.records}
                manifest["options"] |= {"plot": self.batch.plot, "report": self.batch.report}
                stream.write(json.dumps(manifest, indent=2).encode() + b"\n")
        console.details([f"finished in {time.perf_counter() - console.started:.3f} s"])
        if not self.expectation:
            return 0
        verdict = self.expectation.conclude()
        if verdict.failures or not console.quiet:
            console.say("\n".join(verdict.lines(in_full=console.verbose)))
        return COMPARISON_FAILED if verdict.failures else 0
