"""Running a job for each of many inputs, and yielding the outcomes in the order given."""

import os
import time
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing, nullcontext
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import pyarrow as pa

from clumpcli.batch.executor import Executor, LostResult
from clumpcli.batch.outcome import Outcome
from clumpcli.errors import InputError, describe
from clumpcli.measures.measurement import measure, prepare
from clumpcli.measures.significance import SampleMap
from clumpcli.measures.summary import how_read, summarise
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.arcs.label_files import LabelNames
from clumpcli.reading.inputs import read_network
from clumpcli.reading.text.source import Source
from clumpcli.request import Request
from clumpcli.support.arrays import labelled, strings
from clumpcli.support.progress import report, watched_by
from clumpcli.support.threads import ordered_map, thread_count, using_threads
from clumpcli.writing.destination import is_stream

# Starting a worker takes about as long as this many small files, or this many bytes.
WORTH_WORKERS_FILES = 64
WORTH_WORKERS_BYTES = 4 << 20
# Small files are measured together within groups of this many, whatever the number of workers.
FILES_AT_ONCE = 4096


@dataclass
class Job:
    """Everything needed to turn one input into its table, here or on a worker."""

    options: ReadOptions
    names: LabelNames
    request: Request
    with_filename: bool = False
    hashed: bool = False
    summarised: bool = False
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
        outcome.notes = list(network.typed_notes)
        table, measurement = measure(network, self.request, sample_map)
        if self.with_filename:
            column = labelled(np.zeros(table.num_rows, np.int32), strings([source.name]))
            table = pa.Table.from_arrays([column, *table.columns], ["file", *table.column_names])
        outcome.table, outcome.facts = table, measurement.facts
        outcome.summary = summarise(network) if self.summarised else None
        outcome.notes += measurement.notes
        found = network.findings
        outcome.details = [f"read {found.rows:,} rows in {seconds:.3f} s", *measurement.details]
        outcome.record = {
            "file": source.name,
            "sha256": found.sha256,
            "read": how_read(found),
            "weightings": list(measurement.request.variants.get("weighting", ())),
            "normalising_weight": measurement.normalising_weight,
            "notes": list(map(str, outcome.notes)),
        }


class LargestWeightJob(Job):
    """A job that only finds an input's largest weight, and measures nothing."""

    def _fill(self, outcome: Outcome, source: Source, sample_map: SampleMap) -> None:
        network = read_network(source, self.options, self.names)
        coupled = prepare(network, self.request).whole.coupled
        outcome.record = {"largest": coupled.pairs.weight_range()[1]}


def _local_executor(job: Job, sources: Sequence[Source | Outcome], jobs: int) -> Executor:
    paths = [source.path for source in sources if isinstance(source, Source)]
    sizes = (os.path.getsize(path) for path in paths if os.path.isfile(path))
    is_worth_it = len(paths) >= WORTH_WORKERS_FILES or sum(sizes) >= WORTH_WORKERS_BYTES
    if jobs == 1 or len(paths) <= 1 or not (is_worth_it or job.request.significance.null):
        return Executor()
    from clumpcli.batch.processes import Processes

    # More workers than cores would only cost memory; a second one still isolates a crash.
    return Processes(min(jobs, len(paths), max(2, thread_count())))


def _portable(source: Source | Outcome, executor: Executor) -> Source | Outcome:
    """Load a source into memory if a worker cannot open it: a pipe, or any file if remote."""
    if isinstance(source, Outcome) or (executor.count == 1 and not executor.is_remote):
        return source
    try:
        must_load = executor.is_remote or source.path == "-" or is_stream(source.path)
        return source.loaded() if must_load else source
    except InputError as error:
        return Outcome(source.name, error=str(error))


def _small_files(job: Job, sources: Sequence[Source | Outcome]) -> dict[int, Outcome]:
    if len(sources) == 1 or job.hashed or job.summarised or not job.with_filename:
        return {}
    from clumpcli.batch import small_files

    if not small_files.can_measure_together(job.options, job.request):
        return {}
    return small_files.measure_small_files(sources, job.options, job.request)


def _run_group(
    job: Job, sources: Sequence[Source | Outcome], jobs: int, cluster: Executor | None
) -> Generator[Outcome, None, None]:
    done = _small_files(job, sources)
    rest = [source for place, source in enumerate(sources) if place not in done]
    with nullcontext(cluster) if cluster else _local_executor(job, rest, jobs) as executor:
        if not cluster:
            job = replace(job, threads=max(1, thread_count() // executor.count))
        outcomes = executor.map(job, (_portable(source, executor) for source in rest))
        for place, source in enumerate(sources):
            if (outcome := done.pop(place, None)) is not None:
                yield outcome
                continue
            with watched_by(None):  # show only the progress bar that counts files
                found = next(outcomes)
            yield (
                Outcome(source.name, error=f"{source.name}: {found.reason}")
                if isinstance(found, LostResult)
                else found
            )


def run_jobs(
    job: Job,
    count: int,
    sources: Iterator[Source | Outcome],
    jobs: int | None,
    scheduler: str | None,
) -> Generator[Outcome, None, None]:
    """Yield an outcome for each of the `count` sources, passing on any that is already one."""
    with ExitStack() as stack:
        cluster = None
        if scheduler:
            from clumpcli.batch.cluster import Cluster

            cluster = stack.enter_context(Cluster(scheduler))
        if count == 1 and (job.request.significance.null or not cluster):
            yield job(next(sources), cluster.map_strictly if cluster else ordered_map)
            return
        done = 0
        while group := list(islice(sources, FILES_AT_ONCE)):
            with closing(_run_group(job, group, jobs or thread_count(), cluster)) as outcomes:
                for outcome in outcomes:
                    report("Files", done := done + 1, count)
                    yield outcome


def largest_weight(
    job: Job, sources: Sequence[Source], jobs: int | None, scheduler: str | None
) -> float | None:
    """Return the largest weight of the readable inputs. The rest fail later, when measured."""
    finding = LargestWeightJob(job.options, job.names, job.request)
    outcomes = run_jobs(finding, len(sources), iter(sources), jobs, scheduler)
    return max((outcome.record["largest"] for outcome in outcomes if outcome.record), default=None)
