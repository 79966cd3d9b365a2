"""The folder of `--output-dir`, in which every file with a result's name is up to date.

Before any work, each result that no longer holds is renamed to end in `.stale`. A new one is
written whole or not at all. So however a run ends, it leaves nothing old among the new.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

import pyarrow as pa

from clumpcli.errors import InputError
from clumpcli.measures.facts import NetworkFacts, RunFacts
from clumpcli.notes import Note
from clumpcli.options.running import FORMATS, OutputOptions
from clumpcli.reading import Source
from clumpcli.request import Request
from clumpcli.running.inputs import Input
from clumpcli.running.job import Outcome
from clumpcli.running.result_names import result_paths
from clumpcli.running.resume_records import ResumeRecord, record_parts
from clumpcli.writing.destination import make_folder, opened, rename
from clumpcli.writing.dispatch import pick_format, write
from clumpcli.writing.style import Style

RECORDS = ".clump-resume"
STALE = ".stale"


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()


class ResultFolder:
    """The output folder. Each result's record holds hashes of it, its input and the settings."""

    def __init__(
        self, path: str, inputs: Sequence[Input], output: OutputOptions, with_filename: bool
    ) -> None:
        self.path = path
        self.format = pick_format(output.given_format or "csv", None, on_terminal=False)
        self.output = output
        self.has_file_column = with_filename or inputs[0].row is not None
        self.results = result_paths(path, inputs, FORMATS[self.format][0])
        self._settings = ""  # the hash of those that all inputs share
        self._readings: dict[int, str] = {}  # the hash of each `ReadOptions`, by its id
        make_folder(path)

    def _record_path(self, result_path: str) -> str:
        key = hashlib.sha256(os.fsencode(os.path.basename(result_path))).hexdigest()
        return os.path.join(self.path, RECORDS, key[:32])

    def _settings_of(self, item: Input) -> str:
        """Return a hash of all that determines an input's result, apart from its bytes."""
        if (key := id(item.reading)) not in self._readings:
            self._readings[key] = _digest([asdict(item.reading), item.label_hashes])
        columns = list(item.columns.items()) if self.has_file_column else []
        return _digest([self._settings, self._readings[key], item.source.name, columns])

    # Before any work

    def _valid_record(self, item: Input) -> dict[str, Any] | None:
        """Return the record of an input's result, if that is up to date."""
        path = self.results[item.name]
        with suppress(InputError, *ResumeRecord.UNUSABLE):
            record = ResumeRecord(self._record_path(path))
            saved: dict[str, Any] = record.contents
            if (
                saved["settings"] == self._settings_of(item)
                and item.source.is_stored()
                and os.path.isfile(path)
                and saved["input"]["sha256"] == item.source.sha256()
                and saved["result"] == Source(path).sha256()
                and saved["facts"].keys() == set(NetworkFacts._fields)
                and record.is_whole
            ):
                return saved
        return None

    def _results_of_former_rows(self, inputs: Sequence[Input]) -> list[str]:
        """Return the results of these files that a changed row of the same table has renamed."""
        in_use = set(map(self._record_path, self.results.values()))
        origins = {(item.row.table, item.source.name) for item in inputs if item.row}
        former = []
        records = os.path.join(self.path, RECORDS)
        for name in os.listdir(records) if origins and os.path.isdir(records) else ():
            if (record := os.path.join(records, name)) in in_use:
                continue
            with suppress(InputError, *ResumeRecord.UNUSABLE):
                saved = ResumeRecord(record).contents
                path = os.path.join(self.path, os.path.basename(saved["name"]))
                is_ours = (saved["table"], saved["file"]) in origins
                if is_ours and path.endswith(FORMATS[self.format][0]):
                    former += [path] if saved["result"] == Source(path).sha256() else []
        return former

    def take_stock(
        self, inputs: Sequence[Input], settings: dict[str, Any], request: Request
    ) -> set[str]:
        """Mark outdated results as stale, and return the names of the inputs that are done.

        Their records must also hold the sizes that `--expect` asks for, and the rows beyond `--top`
        that a picture does.
        """
        self._settings = _digest(settings)
        finished, outdated = set(), self._results_of_former_rows(inputs)
        for item in inputs:
            if (saved := self._valid_record(item)) is None:
                outdated.append(self.results[item.name])
            elif request.defers_top and not saved.get("is_uncut"):
                continue
            elif set(request.sizes) <= set(saved.get("sizes", ())):
                finished.add(item.name)
        for path in outdated:
            # A link stays unless its input fails, so that the new result is written through it.
            if os.path.isfile(path) and not os.path.islink(path):
                rename(path, path + STALE)
        return finished

    # For each input

    def recorded(self, item: Input) -> Outcome:
        """Return the earlier outcome of an input that is up to date."""
        try:
            return ResumeRecord(self._record_path(self.results[item.name])).outcome(item.name)
        except ResumeRecord.UNUSABLE:
            cause = f"{self.path}: the record of {item.name} changed during this run"
            raise InputError(f"{cause}; run it again, and alone in this folder") from None

    def withdraw(self, item: Input) -> str | None:
        """Mark the result of an input that failed as stale. Return its path, if there is one."""
        path = self.results[item.name]
        if os.path.isfile(path):
            rename(path, path + STALE)
        return path + STALE if os.path.isfile(path + STALE) else None

    def save(self, item: Input, outcome: Outcome, table: pa.Table, facts: RunFacts) -> list[Note]:
        """Write an input's table and its record, and return notes."""
        own_facts = replace(facts, networks={item.name: facts.networks[item.name]})
        style = Style(self.output.digits, self.output.raw_labels, run=own_facts)
        if item.columns and not self.has_file_column:
            table = table.remove_column(0)
        path = self.results[item.name]
        with opened(path) as stream:
            write([table], stream, self.format, style)
        with suppress(OSError):
            shutil.copymode(path + STALE, path)
        with suppress(OSError):
            os.remove(path + STALE)
        if os.path.isfile(path):
            proofs = {
                "settings": self._settings_of(item),
                "result": Source(path).sha256(),
                "name": os.path.basename(path),
                "sizes": list(facts.request.sizes),
                "is_uncut": facts.request.keeps_all_rows,
                "file": item.source.name,
                "table": item.row.table if item.row else None,
            }
            make_folder(os.path.join(self.path, RECORDS))
            # A record that is cut short fails its own hash, so it need not wait for the disk.
            with opened(self._record_path(path), is_durable=False) as stream:
                stream.writelines(record_parts(outcome, proofs))
        return style.notes
