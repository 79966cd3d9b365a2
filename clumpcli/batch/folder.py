"""Writing a result per input for `--output-dir`, with the records that `--resume` checks."""

import hashlib
import json
import os
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from clumpcli.batch.outcome import Outcome
from clumpcli.errors import InputError
from clumpcli.notes import Note
from clumpcli.options.running import FORMATS
from clumpcli.reading import Source
from clumpcli.writing.destination import make_folder, opened
from clumpcli.writing.dispatch import write
from clumpcli.writing.style import Style

RECORDS = ".clump-resume"


class ResultFolder:
    """The output folder. Each result's record holds hashes of it, its input and the settings."""

    def __init__(self, path: str, inputs: Sequence[Source], format_name: str) -> None:
        self.path, self.format_name, self.settings = path, format_name, ""
        self.results: dict[str, str] = {}
        claimed: dict[str, str] = {}
        for source in inputs:
            stem = "stdin" if source.path == "-" else os.path.splitext(source.plain_name)[0]
            stem = "stack" if source.is_stack else stem
            result = os.path.join(path, stem + FORMATS[format_name][0])
            # Many file systems tell neither letter cases nor Unicode forms apart.
            if (key := unicodedata.normalize("NFC", result).casefold()) in claimed:
                raise InputError(
                    f"{claimed[key]} and {source.name} would both be written to {result}; rename "
                    "one, or collect all results in one file with -o"
                )
            claimed[key], self.results[source.name] = source.name, result

    def tie_to(self, settings: dict[str, Any]) -> None:
        self.settings = hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()

    def create(self) -> None:
        make_folder(self.path)

    def _record_path(self, name: str) -> str:
        key = hashlib.sha256(os.fsencode(os.path.basename(self.results[name]))).hexdigest()
        return os.path.join(self.path, RECORDS, key[:32])

    def finished(self, source: Source) -> Outcome | None:
        """Return an earlier run's outcome if the input, settings and result are all unchanged."""
        if not source.is_stored():
            return None
        with suppress(InputError, KeyError, OSError, TypeError, ValueError):
            with open(self._record_path(source.name), "rb") as file:
                saved = json.load(file)
            if (
                saved["settings"] == self.settings
                and saved["input"]["file"] == source.name
                and saved["input"]["sha256"] == source.sha256()
                and saved["result"] == Source(self.results[source.name]).sha256()
            ):
                return Outcome(source.name, record=saved["input"])
        return None

    def save(self, outcome: Outcome, style: Style) -> list[Note]:
        """Write a result and its record, and return notes."""
        result = self.results[outcome.name]
        with opened(result) as stream:
            write([outcome.table], stream, self.format_name, style)
        if os.path.isfile(result):
            saved = {"settings": self.settings, "input": outcome.record}
            make_folder(os.path.join(self.path, RECORDS))
            with opened(self._record_path(outcome.name)) as stream:
                stream.write(json.dumps(saved | {"result": Source(result).sha256()}).encode())
        return style.notes
