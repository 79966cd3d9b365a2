"""The file of `--manifest`: the version, the options, the inputs and the warnings of a run."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

from clumpcli.measures.facts import RunFacts
from clumpcli.notes import Note
from clumpcli.options.running import OutputOptions
from clumpcli.running.inputs import Input
from clumpcli.running.job import Outcome
from clumpcli.support.version import __version__
from clumpcli.writing.destination import opened


def run_settings(
    run: RunFacts, hashes: Mapping[str, str], output: OutputOptions, more_options: dict[str, Any]
) -> dict[str, Any]:
    """Return everything that determines a result, apart from the input networks."""
    options = run.request.as_dict() | asdict(run.options)
    options |= {"digits": output.digits, "raw_labels": output.raw_labels, **more_options}
    return {
        "version": __version__,
        "command": run.request.command.name,
        "options": options,
        "label_files": [{"file": path, "sha256": sha} for path, sha in hashes.items()],
    }


def input_entry(item: Input, outcome: Outcome) -> dict[str, Any]:
    """Return what the manifest says of one input."""
    entry = {"file": item.source.name} | outcome.record
    if outcome.error is not None:
        entry["error"] = outcome.error
    if item.row:
        entry |= {"line": item.row.line, "flags": item.row.flags, "columns": dict(item.columns)}
    return entry


def write_manifest(path: str, contents: dict[str, Any], notes: Iterable[Note]) -> None:
    """Write the manifest, with the warnings among the run's notes."""
    import json

    warnings = [
        {"kind": note.kind, "message": note.message, "accepted": note.is_accepted}
        for note in notes
        if note.is_warning
    ]
    with opened(path) as stream:
        stream.write(json.dumps(contents | {"warnings": warnings}, indent=2).encode() + b"\n")
