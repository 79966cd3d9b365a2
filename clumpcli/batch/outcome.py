"""The outcome of measuring one input: its table and notes, or its error."""

from dataclasses import dataclass, field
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

    def __getstate__(self) -> dict[str, Any]:
        """Pack the table as an Arrow stream, which for a small one is quicker than pickle."""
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
