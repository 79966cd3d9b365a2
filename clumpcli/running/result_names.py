"""Naming the file of each result in `--output-dir`.

A name never depends on where a row is in its table, nor on which of the rows are run.
"""

import hashlib
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from clumpcli.errors import InputError
from clumpcli.running.inputs import Input

MOST_CHARACTERS = 60  # of the words from a path or from flags
HASH_DIGITS = 6


def _key(name: str) -> str:
    """Many file systems tell neither letter cases nor Unicode forms apart."""
    return unicodedata.normalize("NFC", name).casefold()


def _words(text: str) -> str:
    return "-".join(re.findall(r"\w+", text))[:MOST_CHARACTERS].rstrip("-")


def _stem(item: Input) -> str:
    source = item.source
    if source.is_stack:
        return "stack"
    return "stdin" if source.path == "-" else os.path.splitext(source.plain_name)[0]


def _with_folder(item: Input) -> str:
    assert item.row
    return "-".join(filter(None, [_words(item.row.telling_folder), _stem(item)]))


def _with_flags(stem: str, item: Input) -> str:
    assert item.row
    return "-".join(filter(None, [stem, _words(item.row.flags)]))


def _with_hash(stem: str, item: Input) -> str:
    assert item.row
    cells = ascii([item.row.flags, *item.columns.values()])
    return f"{stem}-{hashlib.sha256(cells.encode()).hexdigest()[:HASH_DIGITS]}"


def _stems_of_rows(inputs: Sequence[Input]) -> list[str]:
    """Lengthen the names that several rows would share: by a folder, by flags, and by a hash."""
    stems = list(map(_with_folder, inputs))
    for lengthened in _with_flags, _with_hash:
        uses = Counter(map(_key, stems))
        stems = [
            lengthened(stem, item) if uses[_key(stem)] > 1 else stem
            for stem, item in zip(stems, inputs, strict=True)
        ]
    return stems


def result_paths(folder: str, inputs: Sequence[Input], suffix: str) -> dict[str, str]:
    """Return the path of each input's result, by the input's name. No two may be the same."""
    stems = _stems_of_rows(inputs) if inputs[0].row else map(_stem, inputs)
    paths: dict[str, str] = {}
    claimed: dict[str, str] = {}
    for item, stem in zip(inputs, stems, strict=True):
        path = os.path.join(folder, stem + suffix)
        if (key := _key(path)) in claimed:
            remedy = "remove one of these equal rows" if item.row else "rename one"
            raise InputError(
                f"{claimed[key]} and {item.name} would both be written to {path}; {remedy}, or "
                "collect all results in one file with -o alone"
            )
        claimed[key], paths[item.name] = item.name, path
    return paths
