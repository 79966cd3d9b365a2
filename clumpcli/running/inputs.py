"""The inputs of a run: which there are, and how each is to be read."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import field
from typing import NamedTuple

from clumpcli.core.network import Network
from clumpcli.errors import InputError
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading import LabelNames, Source
from clumpcli.running.strictness import Strictness
from clumpcli.support.data_classes import frozen


class TableRow(NamedTuple):
    """The row of `--inputs` that an input came from."""

    table: str
    row_word: str  # "line", or "row" in a workbook
    line: int
    flags: str
    telling_folder: str  # of its file, if the table names another file of the same name

    def __str__(self) -> str:
        return f"{self.table}, {self.row_word} {self.line}"


@frozen
class Input:
    """One network to be read, with everything that may differ from one input to the next."""

    name: str  # in messages; no two rows share one; empty for an object, which the reader names
    data: object  # the `Source` of a file, or whatever a Python caller gave
    reading: ReadOptions
    label_names: LabelNames | None = None  # what the label files hold, if loaded in advance
    columns: Mapping[str, str] = field(default_factory=dict)  # put before those of its result
    key: str = ""  # of an object, in the caller's list or dict
    strictness: Strictness = field(default_factory=Strictness)
    row: TableRow | None = None
    label_hashes: Mapping[str, str] = field(default_factory=dict)  # by the label file's path

    @property
    def source(self) -> Source:
        """The file or stack of files, for an input that is known to be one."""
        assert isinstance(self.data, Source)
        return self.data

    @property
    def is_file(self) -> bool:
        """Whether a worker could read it."""
        return isinstance(self.data, Source)


def gather_paths(
    files: Sequence[str], files_from: str | None, other_paths: Sequence[str]
) -> list[str]:
    """Return the FILE arguments, followed by the paths listed in `files_from`.

    `other_paths` are all else that the run reads. At most one of all these may be stdin.
    """
    paths = list(files)
    if [*paths, *other_paths].count("-") > 1:
        raise InputError("stdin can be read only once; name - once")
    if files_from is not None:
        data = (Source(files_from).loaded().data or b"").removeprefix(b"\xef\xbb\xbf")
        lines = data.split(b"\0") if b"\0" in data else data.splitlines()  # NULs: find -print0
        paths += [os.fsdecode(b"./-" if line == b"-" else line) for line in lines if line.strip()]
    return paths


def sources_for(paths: Sequence[str], stack: bool) -> list[Source]:
    """Return a source for each network: one for each path, or with `stack` one for them all."""
    sources = list(map(Source, paths))
    return [Source.stacked(sources)] if stack and sources else sources


def object_input(data: object, reading: ReadOptions, key: str) -> Input:
    """Return the input for what a Python caller gave, which may be a path or a `Network` too."""
    name = ""
    if isinstance(data, Network):
        name = data.name
    elif isinstance(data, str | os.PathLike):
        name = os.fsdecode(data)
    return Input(name, data, reading, key=key)
