"""The options of a whole run: where results go, many files, checks and workers."""

import math
from dataclasses import replace
from typing import Any, Self

from clumpcli.errors import InputError
from clumpcli.note_kinds import WARNINGS, check_kinds
from clumpcli.options.declaration import (
    ANY_TEXT,
    PATH,
    Kind,
    Option,
    OptionGroup,
    number,
    one_of,
    option,
    switch,
    whole_number,
    words_in,
)

OUTPUT, CHECKS, OTHER = "Output", "Checks", "Other"
FORMATS = {
    "table": (".txt",),
    "csv": (".csv", ""),
    "tsv": (".tsv", ".tab"),
    "json": (".json",),
    "jsonl": (".jsonl", ".ndjson"),
    "markdown": (".md", ".markdown"),
    "latex": (".tex",),
    "parquet": (".parquet", ".pq"),
    "xlsx": (".xlsx",),
}
FORMAT_ALIASES = {"md": "markdown", "tex": "latex", "ndjson": "jsonl", "excel": "xlsx"}
WARNING_KINDS = Kind(
    list[str],
    "str | Iterable[str]",
    lambda flag, given: check_kinds(flag, words_in(given)),
    tuple(WARNINGS),
    is_list=True,
)


class OutputOptions(OptionGroup):
    """Where the table goes, and in which format."""

    section = OUTPUT

    path: str | None = option("-o --output PATH", "Write here, in the format of the suffix.", PATH)
    given_format: str | None = option(
        "--format NAME",
        "{choices}. Default: table on a terminal, else csv.",
        one_of(FORMATS, FORMAT_ALIASES),
    )
    digits: int | None = option(
        "--digits N", "Round half up to this many decimals.", whole_number(0, 100)
    )
    raw_labels: bool = switch(
        "--raw-labels", "No apostrophe before labels that look like formulas."
    )

    def settled(self) -> Self:
        return replace(self, path=None) if self.path == "-" else self


def output_options(formats: tuple[str, ...], default: str) -> list[Option]:
    """Return `--output` and `--format` for a command that writes only these formats."""
    path, name = OutputOptions.options("path", "given_format")
    kind = name.kind._replace(choices=formats)
    return [path, name._replace(help=f"{{choices}}. Default: {default}.", kind=kind)]


class BatchOptions(OptionGroup):
    """How several inputs are run, and what is written or checked besides the table."""

    section = "Many files"

    with_filename: bool = switch(
        "-H --with-filename", "Add the file column even for one file.", section=OUTPUT
    )
    plot: str | None = option(
        "--plot FILE", "Also draw it, as PNG, SVG or PDF.", PATH, section=OUTPUT
    )
    report: str | None = option(
        "--report FILE.html", "Also write a page with pictures and methods.", PATH, section=OUTPUT
    )
    files_from: str | None = option(
        "--files-from LIST", "Read paths from LIST, one per line; - is stdin.", PATH
    )
    inputs: Any = option(
        "--inputs TABLE",
        "A row for each network: its file, its reading flags, and columns to copy.",
        PATH._replace(python_type="object"),
    )
    output_dir: str | None = option("--output-dir DIR", "Write a result per input.", PATH)
    resume: bool = switch("--resume", "With --output-dir, skip results that are up to date.")
    fail_fast: bool = switch("--fail-fast", "Stop at the first bad file.")
    skip_bad_files: bool = switch("--skip-bad-files", "Only warn of a file that fails.")
    scheduler: str | None = option(
        "--scheduler ADDRESS", "Run on the Dask cluster at tcp://HOST:PORT.", ANY_TEXT
    )
    expect: str | None = option(
        "--expect TABLE",
        "Compare with a saved table; exit 1 on a difference.",
        PATH,
        section=CHECKS,
    )
    expect_names: str | None = option(
        "--expect-names PAIRS",
        "What the table's own headings mean, as in CC=clustering,Year=layer; _ leaves one out.",
        ANY_TEXT,
        section=CHECKS,
    )
    tolerance: float | None = option(
        "--tolerance X",
        "An absolute bound. Default: from the table's decimals.",
        number(lambda bound: 0 <= bound < math.inf, "a finite number from 0 up"),
        section=CHECKS,
    )
    manifest: str | None = option(
        "--manifest FILE", "Record the version, options and inputs as JSON.", PATH, section=CHECKS
    )
    strict: bool = switch("--strict", "Treat a warning as an error.", section=CHECKS)
    accept: tuple[str, ...] = option(
        "--accept KINDS",
        "These kinds of warning are neither shown nor fatal.",
        WARNING_KINDS,
        section=CHECKS,
    )

    def settled(self) -> Self:
        if self.manifest == "-":
            raise InputError("--manifest needs a file; /dev/stdout names standard output")
        if self.resume and not self.output_dir:
            raise InputError("--resume needs --output-dir")
        if self.tolerance is not None and self.expect is None:
            raise InputError("--tolerance needs --expect")
        if self.expect_names is not None and self.expect is None:
            raise InputError("--expect-names needs --expect")
        if self.skip_bad_files and self.fail_fast:
            raise InputError("--skip-bad-files and --fail-fast contradict each other; give one")
        return self


# Every command that reads networks has the first, and every one that takes many files the second.
STRICTNESS = BatchOptions.options("strict", "accept")
MANY_INPUTS = [*BatchOptions.options("inputs", "skip_bad_files"), *STRICTNESS]
JOBS = Option(
    "-j --jobs N",
    "The number of workers, up to the usable cores. Default: all of them.",
    number(lambda jobs: jobs >= 1, "at least 1")._replace(flag_type=int, python_type="int"),
)
QUIET = Option("-q --quiet", "No notes and no progress bar.", default=False)
VERBOSE = Option(
    "-v --verbose", "Show the plan, timings, each file's notes and all differences.", default=False
)
