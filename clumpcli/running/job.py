"""Reading a group of inputs and making their results, here or on a worker."""

import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import field, replace
from typing import Any

import pyarrow as pa

from clumpcli.core.network import Network
from clumpcli.errors import InputError, describe
from clumpcli.findings import Findings
from clumpcli.measures.facts import how_read, summarise
from clumpcli.measures.measurement import SampleMap, prepare
from clumpcli.notes import Note
from clumpcli.reading import read_network, read_networks
from clumpcli.request import Request
from clumpcli.running.command import CombiningCommand, Command, Result
from clumpcli.running.input_columns import add_input_columns
from clumpcli.running.inputs import Input
from clumpcli.support.data_classes import mutable
from clumpcli.support.threads import ordered_map, using_threads
from clumpcli.wording import counted
from clumpcli.writing.style import Column


@mutable
class Outcome:
    """What became of one input: a result, or an error."""

    name: str
    result: Result | None = None
    error: str | None = None
    cause: Exception | None = None  # of the error, unless it came from another process
    notes: list[Note] = field(default_factory=list)
    details: list[str] = field(default_factory=list)
    record: dict[str, Any] = field(default_factory=dict)  # its entry in a manifest
    is_resumed: bool = False  # its result is from an earlier run, and is loaded last

    def fail(self, cause: Exception) -> None:
        """Record that the input gives no result."""
        self.error, self.cause = describe(cause, self.name), cause
        self.result = None

    def check_notes(self, item: Input) -> None:
        """Mark the warnings that the input accepts, and under `--strict` fail on any other."""
        try:
            self.notes = item.strictness.checked(self.notes, self.name)
        except InputError as error:
            self.fail(error)
            self.notes = []


class Outcomes(list[Outcome]):
    """The outcomes of one group. Their tables share their labels, so they are pickled as one."""

    def __reduce__(self) -> tuple[Any, ...]:
        tables: list[pa.Table] = []
        without_tables = []
        for outcome in self:
            result = outcome.result
            if result is not None:
                tables.append(result.table)
                result = replace(result, table=None)
            without_tables.append(replace(outcome, result=result, cause=None))
        packed = pa.BufferOutputStream()
        if tables:
            joined = pa.concat_tables(tables).combine_chunks()
            with pa.ipc.new_stream(packed, joined.schema) as writer:
                writer.write_table(joined)
        return _unpacked, (without_tables, list(map(len, tables)), packed.getvalue())


def _unpacked(outcomes: list[Outcome], lengths: list[int], packed: pa.Buffer) -> Outcomes:
    joined = pa.ipc.open_stream(packed).read_all() if lengths else pa.table({})
    results = [outcome.result for outcome in outcomes if outcome.result]
    start = 0
    for result, length in zip(results, lengths, strict=True):
        result.table = joined.slice(start, length)
        start += length
    return Outcomes(outcomes)


# An input that needs no work, as under --resume, is passed on as its outcome.
Group = Sequence[Input | Outcome]
_Read = Sequence[tuple[Input, Outcome, Network]]


def _read_object(item: Input, hashed: bool) -> Network | Exception:
    if isinstance(item.data, Network):
        return item.data
    try:
        return read_network(item.data, item.reading, item.label_names, hashed)
    except Exception as error:
        return error


def _networks(inputs: Sequence[Input], hashed: bool) -> list[Network | Exception]:
    """Return each input's network or error. Files that are read alike go together."""
    networks: dict[int, Network | Exception] = {}
    places_by_reading = defaultdict(list)
    for place, item in enumerate(inputs):
        if item.is_file:
            places_by_reading[id(item.reading)].append(place)  # equal options are one object
        else:
            networks[place] = _read_object(item, hashed)
    for places in places_by_reading.values():
        first, sources = inputs[places[0]], [inputs[place].source for place in places]
        read = read_networks(sources, first.reading, first.label_names, hashed)
        networks.update(zip(places, read, strict=True))
    return [networks[place] for place in range(len(inputs))]


@mutable
class Job:
    """Everything that is needed to turn inputs into results. One bad input spares the others."""

    command: Command
    request: Request
    hashed: bool = False  # it also makes each input's record, for a manifest or --resume
    summarised: bool = False  # it also describes each network, for a report
    keeps_networks: bool = False  # in the results
    tells_reading_notes: bool = True
    threads: int | None = None

    @property
    def must_run_here(self) -> bool:
        """Whether its results hold more than a worker can send back."""
        return self.keeps_networks or not self.command.measures_each_input

    def __call__(self, group: Group, sample_map: SampleMap = ordered_map) -> Outcomes:
        outcomes = Outcomes(
            each if isinstance(each, Outcome) else Outcome(each.name) for each in group
        )
        with using_threads(self.threads):
            if read := self._read(group, outcomes):
                self._measure_or_blame(read, sample_map)
        return outcomes

    def _read(self, group: Group, outcomes: Outcomes) -> _Read:
        pending = [
            (item, outcome)
            for item, outcome in zip(group, outcomes, strict=True)
            if isinstance(item, Input)
        ]
        started = time.perf_counter()
        networks = _networks([item for item, _ in pending], self.hashed)
        how = f"in {time.perf_counter() - started:.3f} s"
        if len(pending) > 1:
            how += f", together with {counted(len(pending) - 1, 'other file')}"
        read = []
        for (item, outcome), network in zip(pending, networks, strict=True):
            if isinstance(network, Exception):
                outcome.fail(network)
                continue
            if item.is_file:
                outcome.details = [f"read {network.reading['rows']:,} rows {how}"]
            else:
                outcome.name = network.name
            outcome.notes = list(network.typed_notes)
            outcome.check_notes(item)
            if not self.tells_reading_notes:
                outcome.notes = []
            if outcome.error is None:
                read.append((item, outcome, network))
        return read

    def _measure_or_blame(self, read: _Read, sample_map: SampleMap) -> None:
        """Measure the networks together, or if that fails, find out which is at fault."""
        try:
            results = self._measure(read, sample_map)
        except Exception as error:
            if len(read) == 1:
                ((_, outcome, _),) = read
                outcome.fail(error)
            else:
                for half in read[: len(read) // 2], read[len(read) // 2 :]:
                    self._measure_or_blame(half, sample_map)
            return
        for (item, outcome, network), result in zip(read, results, strict=True):
            outcome.result = result
            outcome.notes += result.notes
            outcome.details += result.details
            if self.hashed:
                outcome.record = _record(outcome, network, result, self.tells_reading_notes)
            outcome.check_notes(item)

    def _measure(self, read: _Read, sample_map: SampleMap) -> list[Result]:
        inputs = [item for item, _, _ in read]
        networks = [network for _, _, network in read]
        results = self.command.results(networks, self.request, sample_map)
        if not isinstance(self.command, CombiningCommand):
            add_input_columns(results, inputs, self.request)
        for result, network in zip(results, networks, strict=True):
            if self.summarised:
                result.description = _description(network)
            if self.keeps_networks:
                result.network = network
        return results


def _description(network: Network) -> list[list[Column]]:
    from clumpcli.writing.pages import summary_tables

    return list(summary_tables(summarise(network)))


def _record(outcome: Outcome, network: Network, result: Result, has_notes: bool) -> dict[str, Any]:
    findings = Findings.of(network)
    record: dict[str, Any] = {
        "file": network.name,
        "sha256": findings.sha256,
        "read": how_read(findings),
    }
    record |= result.record
    if has_notes:
        record["notes"] = list(map(str, outcome.notes))
    return record


class LargestWeightJob(Job):
    """A job that only finds each input's largest weight, as the `value` of its result."""

    def _measure(self, read: _Read, sample_map: SampleMap) -> list[Result]:
        prepared = [prepare(network, self.request) for _, _, network in read]
        weights = [each.whole.coupled.pairs.weight_range()[1] for each in prepared]
        return [Result(pa.table({}), value=weight) for weight in weights]
