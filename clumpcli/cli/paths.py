"""The files that a command is given."""

import os
from collections.abc import Sequence

from clumpcli.errors import InputError
from clumpcli.reading import Source


def sources_for(paths: Sequence[str], stack: bool) -> list[Source]:
    """Return a source for each network: one for each path, or with `stack` one for them all."""
    sources = list(map(Source, paths))
    return [Source.stacked(sources)] if stack else sources


def gather_paths(
    files: list[str] | None, files_from: str | None = None, *others: str | None
) -> list[str]:
    """Return the FILE arguments, followed by the paths listed in `files_from`.

    `others` are the command's other inputs. At most one of all these may be stdin.
    """
    paths = list(files or ())
    if [*paths, files_from, *others].count("-") > 1:
        raise InputError("stdin can be read only once; name - once")
    if files_from is not None:
        data = (Source(files_from).loaded().data or b"").removeprefix(b"\xef\xbb\xbf")
        lines = data.split(b"\0") if b"\0" in data else data.splitlines()  # NULs: find -print0
        paths += [os.fsdecode(b"./-" if line == b"-" else line) for line in lines if line.strip()]
    if not paths:
        raise InputError("no input; name an edge list, or - for stdin (clump -h shows examples)")
    return paths
