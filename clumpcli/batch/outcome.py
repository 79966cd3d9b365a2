"""The outcome of measuring one input: its table and notes, or its error."""

from dataclasses import dataclass, field, replace
from typing import Any

import pyarrow as pa

from clumpcli.measures.facts import NetworkFacts
from clumpcli.measures.summary import Summary
from clumpcli.notes import Note


@dataclass
class Outcome:
    name: str
    table: pa.Table | None = None
    error: str | None = None
    notes: list[Note] = field(default_factory=list)
    details: list[str] = field(default_factory=list)
    facts: NetworkFacts | None = None
    record: dict[str, Any] = field(default_factory=dict)  # its entry in a manifest
    summary: Summary | None = None  # for a report


class Outcomes(list[Outcome]):
    """The outcomes of one group. Their tables share their labels, so they are pickled as one."""

    def __reduce__(self) -> tuple[Any, ...]:
        tables = [outcome.table for outcome in self if outcome.table is not None]
        packed = pa.BufferOutputStream()
        if tables:
            joined = pa.concat_tables(tables).combine_chunks()
            with pa.ipc.new_stream(packed, joined.schema) as writer:
                writer.write_table(joined)
        lengths = [None if outcome.table is None else len(outcome.table) for outcome in self]
        return _unpacked, (
            [replace(outcome, table=None) for outcome in self],
            lengths,
            packed.getvalue(),
        )


def _unpacked(outcomes: list[Outcome], lengths: list[int | None], packed: pa.Buffer) -> Outcomes:
    joined, start = pa.ipc.open_stream(packed).read_all() if len(packed) else pa.table({}), 0
    for outcome, length in zip(outcomes, lengths, strict=True):
        if length is not None:
            outcome.table, start = joined.slice(start, length), start + length
    return Outcomes(outcomes)
