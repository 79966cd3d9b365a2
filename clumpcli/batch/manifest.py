"""The record of a run, for `--manifest` and `--resume`."""

import json
from dataclasses import asdict
from typing import Any

from clumpcli.measures.facts import RunFacts
from clumpcli.options.running import OutputOptions
from clumpcli.support.version import __version__
from clumpcli.writing.destination import opened


def run_settings(
    run: RunFacts, label_hashes: dict[str, str], output: OutputOptions, **more_options: Any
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
    with opened(path) as stream:
        stream.write(json.dumps(manifest, indent=2).encode() + b"\n")
