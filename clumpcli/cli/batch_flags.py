"""The flags of a whole run: many files, further outputs, and checks."""

from dataclasses import dataclass
from typing import Annotated

from clumpcli.cli import flags
from clumpcli.cli.flags import OUTPUT, Number, Text, flag

MANY, CHECKS = "Many files", "Checks"


@dataclass
class BatchFlags:
    with_filename: Annotated[
        bool, flag(OUTPUT, "-H --with-filename", "Add the file column even for one file.")
    ] = False
    plot: Annotated[Text, flag(OUTPUT, "--plot FILE", "Also draw it, as PNG, SVG or PDF.")] = None
    report: Annotated[
        Text, flag(OUTPUT, "--report FILE.html", "Also write a page with pictures and methods.")
    ] = None
    files_from: Annotated[
        Text, flag(MANY, "--files-from LIST", "Read paths from LIST, one per line; - is stdin.")
    ] = None
    output_dir: Annotated[Text, flag(MANY, "--output-dir DIR", "Write a result per input.")] = None
    resume: Annotated[
        bool, flag(MANY, "--resume", "With --output-dir, skip results that are up to date.")
    ] = False
    fail_fast: Annotated[bool, flag(MANY, "--fail-fast", "Stop at the first bad file.")] = False
    scheduler: Annotated[
        Text, flag(MANY, "--scheduler ADDRESS", "Run on the Dask cluster at tcp://HOST:PORT.")
    ] = None
    expect: Annotated[
        Text, flag(CHECKS, "--expect TABLE", "Compare with a saved table; exit 1 on a difference.")
    ] = None
    tolerance: Annotated[
        Number,
        flag(CHECKS, "--tolerance X", "An absolute bound. Default: from the table's decimals."),
    ] = None
    manifest: Annotated[
        Text, flag(CHECKS, "--manifest FILE", "Record the version, options and inputs as JSON.")
    ] = None
    jobs: flags.Jobs = None
