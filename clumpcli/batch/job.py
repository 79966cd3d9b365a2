"""Turning a group of inputs into their tables, here or on a worker."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from clumpcli.batch.outcome import Outcome, Outcomes
from clumpcli.errors import describe
from clumpcli.measures.measurement import Measurement, measure_all, prepare
from clumpcli.measures.significance import SampleMap
from clumpcli.measures.summary import how_read, summarise
from clumpcli.network import Network
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading import LabelNames, Source, read_networks
from clumpcli.request import Request
from clumpcli.support.arrays import labelled, strings
from clumpcli.support.threads import ordered_map, using_threads
from clumpcli.wording import counted

# An input that needs no work, as under --resume, is passed on as its outcome.
Group = Sequence[Source | Outcome]
Read = Sequence[tuple[Outcome, Network]]


def _with_file_column(tables: Sequence[pa.Table], names: Sequence[str]) -> list[pa.Table]:
    lengths, code = (
        list(map(len, tables)),
        {name: at for at, name in enumerate(dict.fromkeys(names))},
    )
    column = labelled(np.repeat([code[name] for name in names], lengths), strings(code))
    starts = np.cumsum([0, *lengths[:-1]]).tolist()
    parts = zip(tables, map(column.slice, starts, lengths), strict=True)
    return [table.add_column(0, "file", part) for table, part in parts]


@dataclass
class Job:
    """Everything that is needed to read and measure inputs. One bad input spares the others."""

    options: ReadOptions
    names: LabelNames
    request: Request
    with_filename: bool = False
    hashed: bool = False  # it also makes each input's record, for a manifest or --resume
    summarised: bool = False
    threads: int | None = None

    def __call__(self, group: Group, sample_map: SampleMap = ordered_map) -> Outcomes:
        outcomes = Outcomes(
            each if isinstance(each, Outcome) else Outcome(each.name) for each in group
        )
        with using_threads(self.threads):
            if read := self._read(group, outcomes):
                self._measure_or_blame(read, sample_map)
        return outcomes

    def _read(self, group: Group, outcomes: Outcomes) -> Read:
        pending = [
            outcome for each, outcome in zip(group, outcomes, strict=True) if each is not outcome
        ]
        started = time.perf_counter()
        sources = [each for each in group if isinstance(each, Source)]
        networks = list(read_networks(sources, self.options, self.names, self.hashed))
        how = f"in {time.perf_counter() - started:.3f} s"
        if len(pending) > 1:
            how += f", together with {counted(len(pending) - 1, 'other file')}"
        read = []
        for outcome, network in zip(pending, networks, strict=True):
            if isinstance(network, Exception):
                outcome.error = describe(network, outcome.name)
            else:
                outcome.details = [f"read {network.reading['rows']:,} rows {how}"]
                outcome.notes = list(network.typed_notes)
                read.append((outcome, network))
        return read

    def _measure_or_blame(self, read: Read, sample_map: SampleMap) -> None:
        """Measure the networks together, or if that fails, find out which is at fault."""
        try:
            self._measure(read, sample_map)
        except Exception as error:
            if len(read) == 1:
                outcome = read[0][0]
                outcome.error = describe(error, outcome.name)
            else:
                for half in read[: len(read) // 2], read[len(read) // 2 :]:
                    self._measure_or_blame(half, sample_map)

    def _measure(self, read: Read, sample_map: SampleMap) -> None:
        results = measure_all([network for _, network in read], self.request, sample_map)
        tables = [table for table, _ in results]
        if self.with_filename:
            tables = _with_file_column(tables, [outcome.name for outcome, _ in read])
        for (outcome, network), table, (_, measurement) in zip(read, tables, results, strict=True):
            outcome.summary = summarise(network) if self.summarised else None
            outcome.table, outcome.facts = table, measurement.facts
            outcome.notes = [*network.typed_notes, *measurement.notes]
            outcome.details += measurement.details
            outcome.record = _record(outcome, measurement) if self.hashed else {}


def _record(outcome: Outcome, measurement: Measurement) -> dict[str, object]:
    found = measurement.network.findings
    return {
        "file": outcome.name,
        "sha256": found.sha256,
        "read": how_read(found),
        "weightings": list(measurement.request.variants.get("weighting", ())),
        "normalising_weight": measurement.normalising_weight,
        "notes": list(map(str, outcome.notes)),
    }


class LargestWeightJob(Job):
    """A job that only finds each input's largest weight, and measures nothing."""

    def _measure(self, read: Read, sample_map: SampleMap) -> None:
        for outcome, network in read:
            coupled = prepare(network, self.request).whole.coupled
            outcome.record, outcome.notes = {"largest": coupled.pairs.weight_range()[1]}, []
