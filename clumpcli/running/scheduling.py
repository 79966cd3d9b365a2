"""Running a job on many inputs, in groups, and yielding the outcomes in the order given."""

import math
import os
import stat
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from itertools import chain, islice, tee

from clumpcli.errors import InputError
from clumpcli.running.inputs import Input
from clumpcli.running.job import Group, Job, LargestWeightJob, Outcome
from clumpcli.running.workers import Executor, LostResult, Processes
from clumpcli.support.progress import only_compiling, report, watched_by
from clumpcli.support.threads import ordered_map, thread_count
from clumpcli.writing.destination import is_stream

# Small files are measured together. The groups never depend on the number of workers, so that the
# last digits do not. Within these limits, a batch is cut into GROUPS groups.
GROUPS, FEWEST_FILES, MOST_FILES, GROUP_BYTES = 4, 32, 256, 2 << 20
# Under --null, the limit on a group's bytes times its samples, which keeps workers evenly busy.
SAMPLED_BYTES = 1 << 21


def _bytes_of(item: Input | Outcome) -> int:
    """Return an input's size. One whose size says little of its network fills a group."""
    if isinstance(item, Outcome) or not item.is_file:
        return 0
    source = item.source
    with suppress(OSError, ValueError):
        status = os.stat(source.path)
        is_plain = stat.S_ISREG(status.st_mode) and source.path != "-"
        return status.st_size if is_plain and not source.is_compressed else GROUP_BYTES
    return GROUP_BYTES if source.path == "-" or source.members else 0


def _groups(inputs: Iterable[Input | Outcome], most_files: int, most_bytes: int) -> Iterator[Group]:
    group: list[Input | Outcome] = []
    size = 0
    for item in inputs:
        own_size = _bytes_of(item)
        if group and (len(group) == most_files or size + own_size > most_bytes):
            yield group
            group, size = [], 0
        group.append(item)
        size += own_size
    yield group


def _local_executor(groups: int, jobs: int | None) -> Executor:
    if jobs == 1 or groups == 1 or (jobs is None and thread_count() == 1):
        return Executor()

    # More workers than cores would only cost memory; a second one still isolates a crash.
    return Processes(min(jobs or groups, groups, max(2, thread_count())))


def _portable(item: Input | Outcome, executor: Executor) -> Input | Outcome:
    """Load an input into memory if a worker cannot open it: a pipe, or any file if remote."""
    if isinstance(item, Outcome) or (executor.count == 1 and not executor.is_remote):
        return item
    source = item.source
    try:
        must_load = executor.is_remote or source.path == "-" or is_stream(source.path)
        return replace(item, data=source.loaded()) if must_load else item
    except InputError as error:
        return Outcome(item.name, error=str(error))


def _outcomes(job: Job, groups: Iterable[Group], executor: Executor) -> Iterator[Outcome]:
    sent, groups = tee([_portable(item, executor) for item in group] for group in groups)
    results = executor.map(job, sent)
    for group in groups:
        with watched_by(only_compiling()):  # the progress bar counts files, not their stages
            outcomes = next(results)
        if not isinstance(outcomes, LostResult):
            yield from outcomes
        elif len(group) == 1:
            yield Outcome(group[0].name, error=f"{group[0].name}: {outcomes.reason}")
        else:  # find the file that the worker died of
            yield from _outcomes(job, ([item] for item in group), executor)


def run_jobs(
    job: Job,
    count: int,
    inputs: Iterator[Input | Outcome],
    jobs: int | None,
    scheduler: str | None,
) -> Generator[Outcome, None, None]:
    """Yield an outcome for each of the `count` inputs, passing on any that is already one."""
    with ExitStack() as stack:
        cluster = None
        if scheduler:
            from clumpcli.running.cluster import Cluster

            cluster = stack.enter_context(Cluster(scheduler))
        if count == 1 and (job.request.significance.null or job.must_run_here or not cluster):
            yield from job([next(inputs)], cluster.map_strictly if cluster else ordered_map)
            return
        most_files = min(max(math.ceil(count / GROUPS), FEWEST_FILES), MOST_FILES)
        most_bytes = min(GROUP_BYTES, SAMPLED_BYTES // (job.request.significance.null or 1))
        groups = _groups(inputs, most_files, most_bytes)
        first = list(islice(groups, max(2, thread_count())))
        workers = 1 if job.must_run_here else jobs
        executor = cluster or stack.enter_context(_local_executor(len(first), workers))
        if not cluster:
            job = replace(job, threads=max(1, thread_count() // executor.count))
        for done, outcome in enumerate(_outcomes(job, chain(first, groups), executor), 1):
            report("Files", done, count)
            yield outcome


def largest_weight(
    job: Job, inputs: Sequence[Input], jobs: int | None, scheduler: str | None
) -> float | None:
    """Return the largest weight of the readable inputs. The rest fail later, when measured."""
    finding = LargestWeightJob(job.command, job.request.changed(null=None))
    outcomes = run_jobs(finding, len(inputs), iter(inputs), jobs, scheduler)
    return max((outcome.result.value for outcome in outcomes if outcome.result), default=None)
