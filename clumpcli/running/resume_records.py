"""The record that `--resume` keeps of each result, from which a run can go on as if it had made it.

A record is a line of JSON, and then the unrounded table as an Arrow stream. Nothing is pickled.
"""

import hashlib
import json
from typing import Any

import pyarrow as pa

from clumpcli.measures.facts import NetworkFacts
from clumpcli.notes import Count, Note
from clumpcli.running.command import Result
from clumpcli.running.job import Outcome
from clumpcli.support.arrays import TEXT, call, cast
from clumpcli.writing.style import Column, is_text


def _with_own_labels(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Drop the labels of the other networks that were measured along with this one."""
    if is_text(column) and any(len(chunk.dictionary) > len(chunk) for chunk in column.chunks):
        return call("dictionary_encode", cast(column, TEXT))
    return column


def _table_bytes(table: pa.Table) -> pa.Buffer:
    table = pa.Table.from_arrays(list(map(_with_own_labels, table.columns)), table.column_names)
    packed = pa.BufferOutputStream()
    with pa.ipc.new_stream(packed, table.schema) as writer:
        writer.write_table(table)
    return packed.getvalue()


def record_parts(outcome: Outcome, proofs: dict[str, Any]) -> tuple[bytes, pa.Buffer]:
    """Return the two parts of an outcome's record. `proofs` show later whether it still holds."""
    result = outcome.result
    assert result and result.facts
    table = _table_bytes(result.own_table)
    contents = proofs | {
        "input": outcome.record,
        "notes": [[n.topic, n.text, n.remedy, n.count, n.place] for n in outcome.notes],
        "facts": result.facts._asdict(),
        "measured": result.record,
        "description": result.description,
        "table_sha256": hashlib.sha256(table).hexdigest(),
    }
    return json.dumps(contents).encode() + b"\n", table


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value


class ResumeRecord:
    """A record on disk. One that is damaged or too old raises one of `UNUSABLE`."""

    UNUSABLE = (AttributeError, KeyError, OSError, TypeError, ValueError)

    def __init__(self, path: str) -> None:
        with open(path, "rb") as file:
            self.contents = json.loads(file.readline())
            self._table = file.read()

    @property
    def is_whole(self) -> bool:
        """Whether its table is as it was written."""
        return bool(hashlib.sha256(self._table).hexdigest() == self.contents["table_sha256"])

    def outcome(self, name: str) -> Outcome:
        """Return the outcome that was recorded, with a table that has no columns of its input."""
        contents = self.contents
        facts = {fact: _as_tuples(value) for fact, value in contents["facts"].items()}
        result = Result(
            pa.ipc.open_stream(self._table).read_all(),
            facts=NetworkFacts(**facts),
            record=contents["measured"],
            description=[[Column(*each) for each in table] for table in contents["description"]],
        )
        notes = [
            Note(topic, text, remedy, count and Count(*count), place)
            for topic, text, remedy, count, place in contents["notes"]
        ]
        return Outcome(name, result, notes=notes, record=contents["input"], is_resumed=True)
