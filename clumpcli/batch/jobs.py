"""Many inputs, one job each, with outcomes in the order given."""

import os
import time
from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa

from clumpcli.batch.executor import Executor, Lost
from clumpcli.batch.overview import Outline
from clumpcli.errors import InputError, describe
from clumpcli.measures.results import measure
from clumpcli.measures.significance import SampleMap
from clumpcli.measures.summary import how_read
from clumpcli.options import ReadOptions
from clumpcli.reading.arcs.label_files import LabelNames
from clumpcli.reading.inputs import read_network
from clumpcli.reading.text.source import Source
from clumpcli.request import Request
from clumpcli.support.arrays import labelled, strings
from clumpcli.support.progress import track, watched_by
from clumpcli.support.threads import ordered_map, thread_count, using_threads
from clumpcli.writing.destination import is_stream

# Starting a worker takes about as long as this many small files, or this many bytes.
WORTH_WORKERS_FILES = 64
WORTH_WORKERS_BYTES = 4 << 20


@dataclass
class Outcome:
    name: str
    table: pa.Table | None = None
    error: str | None = None
    notes: list[str] = field(default_factory=list)
    details: list[str] = field(default_factory=list)
    outline: Outline | None = None
    record: dict[str, Any] = field(default_factory=dict)  # its entry in a manifest

    def __getstate__(self) -> dict[str, Any]:
        """Arrow's stream format carries a small table several times faster than pickle does."""
        if self.table is None:
            return vars(self)
        packed = pa.BufferOutputStream()
        with pa.ipc.new_stream(packed, self.table.schema) as writer:
            writer.write_table(self.table)
        return vars(self) | {"table": packed.getvalue()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if state["table"] is not None:
            self.table = pa.ipc.open_stream(state["table"]).read_all()


@dataclass
class Job:
    """Everything needed to turn one input into its table, here or on a worker."""

    options: ReadOptions
    names: LabelNames
    request: Request
    with_filename: bool = False
    hashed: bool = False
    threads: int | None = None

    def __call__(self, source: Source | Outcome, sample_map: SampleMap = ordered_map) -> Outcome:
        if isinstance(source, Outcome):
            return source
        outcome = Outcome(source.name)
        try:
            with using_threads(self.threads):
                self._fill(outcome, source, sample_map)
        except Exception as error:  # one file must not take the others down
            outcome.error = describe(error, source.name)
        return outcome

    def _fill(self, outcome: Outcome, source: Source, sample_map: SampleMap) -> None:
        started = time.perf_counter()
        network = read_network(source, self.options, self.names, self.hashed)
        seconds = time.perf_counter() - started
        outcome.notes = list(network.notes)
        result = measure(network, self.request, sample_map)
        table = result.table
        if self.with_filename:
            column = labelled(np.zeros(table.num_rows, np.int32), strings([source.name]))
            table = pa.Table.from_arrays([column, *table.columns], ["file", *table.column_names])
        outcome.table, outcome.outline = table, Outline.of(network, result)
        outcome.notes += result.notes
        rows = network.reading["rows"]
        outcome.details = [f"read {rows:,} rows in {seconds:.3f} s", *result.details]
        outcome.record = {
            "file": source.name,
            "sha256": network.reading.get("sha256"),
            "read": how_read(network),
            "weightings": list(result.request.variants.get("weighting", ())),
            "normalising_weight": result.unit,
            "notes": list(map(str, outcome.notes)),
        }


def _local_executor(job: Job, inputs: Sequence[Source], jobs: int) -> Executor:
    sizes = (os.path.getsize(each.path) for each in inputs if os.path.isfile(each.path))
    is_worth_it = len(inputs) >= WORTH_WORKERS_FILES or sum(sizes) >= WORTH_WORKERS_BYTES
    if jobs == 1 or len(inputs) == 1 or not (is_worth_it or job.request.null):
        return Executor()
    from clumpcli.batch.processes import Processes

    # More workers than cores would only cost memory; a second one still isolates a crash.
    return Processes(min(jobs, len(inputs), max(2, thread_count())))


def _portable(source: Source | Outcome, executor: Executor) -> Source | Outcome:
    """A worker cannot open our pipes, and a remote one cannot open our files."""
    if isinstance(source, Outcome) or (executor.count == 1 and not executor.is_remote):
        return source
    try:
        is_ours = executor.is_remote or source.path == "-" or is_stream(source.path)
        return source.loaded() if is_ours else source
    except InputError as error:
        return Outcome(source.name, error=str(error))


def run_jobs(
    job: Job,
    inputs: Sequence[Source],
    sources: Iterable[Source | Outcome],
    jobs: int | None,
    scheduler: str | None,
) -> Generator[Outcome, None, None]:
    """`sources` has an entry per input; one that is already an outcome keeps its place."""
    if scheduler:
        from clumpcli.batch.cluster import Cluster

        executor: Executor = Cluster(scheduler)
    else:
        executor = _local_executor(job, inputs, jobs or thread_count())
    with executor:
        if len(inputs) == 1 and (job.request.null or not scheduler):
            sample_map = executor.map_strictly if scheduler else ordered_map
            yield from (job(source, sample_map) for source in sources)
            return
        if not scheduler:
            job = replace(job, threads=max(1, thread_count() // executor.count))
        outcomes = executor.map(job, (_portable(source, executor) for source in sources))
        for each in track("Files", inputs, len(inputs)):
            with watched_by(None):  # one bar, for the files
                outcome = next(outcomes)
            if isinstance(outcome, Lost):
                outcome = Outcome(each.name, error=f"{each.name}: {outcome.reason}")
            yield outcome
