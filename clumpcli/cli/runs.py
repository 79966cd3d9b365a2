"""One run of a measuring command: check everything, work through the files, then report."""

import json
import os
import time
from collections import deque
from collections.abc import Iterator
from contextlib import closing
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from clumpcli.batch.jobs import Job, run_jobs
from clumpcli.batch.outcome import Outcome
from clumpcli.batch.overview import Outline, batch_notes
from clumpcli.cli.batch_flags import BatchFlags
from clumpcli.cli.console import COMPARISON_FAILED, Console
from clumpcli.cli.output import Output
from clumpcli.cli.paths import gather_paths, sources_for
from clumpcli.errors import InputError, counted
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
    from clumpcli.pictures.plots import Plot


def _check_flags(batch: BatchFlags, output: Output, plot_path: str | None) -> None:
    for is_wrong, message in (
        (batch.output_dir and output.path, "-o and --output-dir exclude each other"),
        (batch.manifest == "-", "--manifest needs a file; /dev/stdout names standard output"),
        (batch.resume and not batch.output_dir, "--resume needs --output-dir"),
        (batch.tolerance is not None and batch.expect is None, "--tolerance needs --expect"),
        (
            batch.resume and (batch.expect or plot_path),
            "--resume skips results that --expect and --plot need; drop one of them",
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
        plot_path: str | None = None,
    ) -> None:
        _check_flags(batch, output, plot_path)
        Columns.parse(reading.columns)
        side_inputs = [batch.files_from, batch.expect, reading.node_labels, reading.layer_labels]
        self.reading, self.batch, self.console = reading, batch, console
        # With a folder, nothing goes to stdout.
        self.output = output if batch.output_dir is None else replace(output, path=os.devnull)
        paths = gather_paths(files, *side_inputs)
        self.inputs = sources_for(paths, reading.stack)
        self.expectation = self._expectation(selection)
        self.request = self._request(selection)
        label_hashes: dict[str, str] = {}
        self.names = load_names(reading, label_hashes)
        self.settings = self._settings(label_hashes)
        self.plot = self._plot(plot_path)
        self.folder = self._folder()
        self.records: list[dict[str, Any]] = []
        self.outlines: set[Outline] = set()
        results = self.folder.results.values() if self.folder else ()
        self.output.check([*paths, *side_inputs], [batch.manifest, plot_path, *results])

    def _expectation(self, selection: dict[str, Any]) -> "Expectation | None":
        if self.batch.expect is None:
            return None
        from clumpcli.batch.expect import Expectation

        return Expectation(
            self.batch.expect, self.batch.tolerance, selection.get("command", "compute")
        )

    def _request(self, selection: dict[str, Any]) -> Request:
        given = {name: value for name, value in selection.items() if value not in (None, [])}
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

    def _settings(self, label_hashes: dict[str, str]) -> dict[str, Any]:
        """All that decides a result, apart from its input."""
        options = asdict(self.request) | asdict(self.reading)
        options |= {"digits": self.output.digits, "raw_labels": self.output.raw_labels}
        options["with_filename"] = self.batch.with_filename
        return {
            "version": __version__,
            "command": options.pop("command"),
            "options": options,
            "label_files": [{"file": path, "sha256": sha} for path, sha in label_hashes.items()],
        }

    def _plot(self, path: str | None) -> "Plot | None":
        if path is None:
            return None
        from clumpcli.pictures.plots import Plot

        return Plot(path, len(self.inputs) > 1)

    def _folder(self) -> "Folder | None":
        if self.batch.output_dir is None:
            return None
        from clumpcli.batch.folder import Folder

        folder = Folder(self.batch.output_dir, self.inputs, self.output.format, self.settings)
        folder.create()
        return folder

    def execute(self) -> int:
        batch = self.batch
        # A list may hold any number of files, and its table should keep one shape.
        is_list = (len(self.inputs) > 1 or batch.files_from is not None) and not self.folder
        is_hashed = bool(batch.manifest or self.folder)
        job = Job(self.reading, self.names, self.request, batch.with_filename or is_list, is_hashed)
        with using_threads(batch.jobs):
            outcomes = run_jobs(job, len(self.inputs), self._sources(), batch.jobs, batch.scheduler)
            with closing(outcomes):
                self._write(self._tables(outcomes), uncut=self.request.top is not None)
        return self._finish()

    def _sources(self) -> Iterator[Source | Outcome]:
        for source in self.inputs:
            yield (self.batch.resume and self.folder and self.folder.finished(source)) or source

    def _tables(self, outcomes: Iterator[Outcome]) -> Iterator[pa.Table]:
        console, skipped, failed = self.console, 0, 0
        for outcome in outcomes:
            about = outcome.name if len(self.inputs) > 1 else None
            console.notes(outcome.notes, about)
            console.details(outcome.details, about)
            self.outlines |= {outcome.outline} if outcome.outline else set()
            if self.folder and outcome.table is not None:
                console.notes(self.folder.save(outcome, self.output.style()), about)
            if outcome.error is not None and self.batch.fail_fast:
                raise InputError(outcome.error)
            if self.batch.manifest:
                self.records.append(
                    outcome.record or {"file": outcome.name, "error": outcome.error}
                )
            if outcome.error is not None:
                console.error(outcome.error)
                failed += 1
            elif outcome.table is None:
                skipped += 1
            else:
                if self.expectation:
                    self.expectation.compare(outcome.name, outcome.table)
                if self.plot:
                    self.plot.add(outcome.name, outcome.table)
                yield outcome.table
        if len(self.inputs) > 1:
            console.notes(batch_notes(self.outlines, self.request))
        if skipped:
            console.notes([f"skipped {counted(skipped, 'input')} whose result is up to date"])
        if failed and len(self.inputs) > 1:
            console.error(f"{failed:,} of {len(self.inputs):,} files failed")

    def _write(self, tables: Iterator[pa.Table], uncut: bool) -> None:
        try:
            if not self.folder:
                self.output.write(tables, self.console, uncut)
        except BrokenPipeError:
            # A reader that stops early must not turn a failing check into a pass.
            if not (self.expectation or self.plot or self.batch.manifest):
                raise
        deque(tables, maxlen=0)

    def _finish(self) -> int:
        console = self.console
        if self.plot:
            console.notes(self.plot.save())
        if self.batch.manifest:
            with opened(self.batch.manifest) as stream:
                manifest = self.settings | {"inputs": self.records}
                stream.write(json.dumps(manifest, indent=2).encode() + b"\n")
        console.details([f"finished in {time.perf_counter() - console.started:.3f} s"])
        if not self.expectation:
            return 0
        for difference in self.expectation.report():
            console.say(difference)
        if self.expectation.differences or not console.quiet:
            console.say(self.expectation.verdict())
        return COMPARISON_FAILED if self.expectation.differences else 0
