"""What a run leaves on record: its manifest, and the results and hashes that `--resume` checks."""

import hashlib
import json
import os
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

from clumpcli.errors import InputError
from clumpcli.measures.facts import RunFacts
from clumpcli.notes import Note
from clumpcli.options.running import FORMATS, OutputOptions
from clumpcli.reading import Source
from clumpcli.running.command import Result
from clumpcli.running.job import Outcome
from clumpcli.support.version import __version__
from clumpcli.writing.destination import make_folder, opened
from clumpcli.writing.dispatch import write
from clumpcli.writing.style import Style


def run_settings(
    run: RunFacts, label_hashes: dict[str, str], output: OutputOptions, more_options: dict[str, Any]
) -> dict[str, Any]:
    """Return everything that determines a result, apart from the input networks."""
    options = run.request.as_dict() | asdict(run.options)
    options |= {"digits": output.digits, "raw_labels": output.raw_labels, **more_options}
    return {
        "version": __version__,
        "command": run.request.command.name,
        "options": options,
        "label_files": [{"file": path, "sha256": sha} for path, sha in label_hashes.items()],
    }


def write_manifest(path: str, manifest: dict[str, Any]) -> None:
    """Write the file of `--manifest`."""
    with opened(path) as stream:
        stream.write(json.dumps(manifest, indent=2).encode() + b"\n")


RECORDS = ".clump-resume"


class ResultFolder:
    """The output folder. Each result's record holds hashes of it, its input and the settings."""

    def __init__(
        self, path: str, inputs: Sequence[Source], format_name: str, output: OutputOptions
    ) -> None:
        self.path = path
        self.format_name = format_name
        self.output = output
        self.settings = ""  # their hash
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
        """Count a saved result as up to date only if it was made with these settings."""
        self.settings = hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()

    def create(self) -> None:
        """Make the folder, if it is not there."""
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

    def save(self, outcome: Outcome, result: Result, facts: RunFacts) -> list[Note]:
        """Write a result and its record, and return notes."""
        own_facts = replace(facts, networks={outcome.name: facts.networks[outcome.name]})
        style = Style(self.output.digits, self.output.raw_labels, run=own_facts)
        path = self.results[outcome.name]
        with opened(path) as stream:
            write(result.tables(), stream, self.format_name, style)
        if os.path.isfile(path):
            saved = {"settings": self.settings, "input": outcome.record}
            make_folder(os.path.join(self.path, RECORDS))
            with opened(self._record_path(outcome.name)) as stream:
                stream.write(json.dumps(saved | {"result": Source(path).sha256()}).encode())
        return style.notes
