"""Names in place of ids, from label files."""

import os
from collections import Counter
from collections.abc import Mapping

import pyarrow as pa

from clumpcli.errors import InputError, counted, listed, quoted
from clumpcli.options import ReadOptions
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.cells.weights import is_number
from clumpcli.reading.columns.roles import plain
from clumpcli.reading.context import Context
from clumpcli.reading.text.decoding import decode
from clumpcli.reading.text.fields import BLANKS, COMMENT_MARKS, Splitter
from clumpcli.reading.text.source import Source, read_chunks
from clumpcli.support.arrays import strings

LabelNames = Mapping[str, dict[str, str]]  # for "node" and "layer", id -> name

ID_HEADERS = ("nodeid", "layerid", "id", "node", "layer", "index")
NAME_HEADERS = ("nodelabel", "layerlabel", "label", "name", "nodename", "layername")


def _find(names: list[str], wanted: tuple[str, ...]) -> int | None:
    names = [plain(name) for name in names]
    return next((names.index(name) for name in wanted if name in names), None)


def _header_columns(names: list[str], where: str) -> tuple[int, int] | None:
    """Where the id and the name stand, if this row is a header."""
    id_at, name_at = _find(names, ID_HEADERS), _find(names, NAME_HEADERS)
    # An unnamed column holds row numbers.
    others = [at for at, name in enumerate(names) if name.strip() and at not in (id_at, name_at)]
    if id_at is not None and name_at is not None:
        return id_at, name_at
    if (id_at is None and name_at is None) or not others:
        return None
    if len(others) > 1:
        raise InputError(f"{where}: {listed(names)} leaves it open; call two of them id and name")
    return others[0] if id_at is None else id_at, others[0] if name_at is None else name_at


def read_names(source: Source) -> dict[str, str]:
    """A header picks the columns; without one they are the id, then the name."""
    context = Context(source.name)
    blocks = decode(read_chunks(source, context), context)
    lines = [line for block in blocks for line in block.lines() if line[1].strip()]
    content = [line for line in lines if not line[1].startswith(COMMENT_MARKS)]
    if not content:
        raise InputError(f"{source.name}: there are no labels; give lines of id and name")
    first_words = "".join(text.split(" ")[0] for _, text in content[:2])
    delimiter = next((mark for mark in "\t;|," if mark in first_words), BLANKS)
    splitter = Splitter(source.name, delimiter)
    records = list(splitter.records(lines))
    splitter.finish()

    id_at, name_at, width = 0, 1, 2
    rows = [record for record in records if not record.marked]
    for header in [record for record in records if record.line <= content[0][0]][-2:]:
        names = splitter.split(header.text.lstrip("#% ")) or []
        is_prose = header.marked and None in (_find(names, ID_HEADERS), _find(names, NAME_HEADERS))
        if is_prose or any(map(is_number, names)):
            continue
        if found := _header_columns(names, f"{source.name}, line {header.line}"):
            (id_at, name_at), width = found, len(names)
            rows = [row for row in rows if row.line > header.line]

    mapping: dict[str, str] = {}
    for line, text, fields, _ in rows:
        # Between blanks, the words that a row has too many belong to its name.
        if delimiter == BLANKS and len(fields) > width:
            words = slice(name_at, name_at + len(fields) - width + 1)
            fields[words] = [" ".join(fields[words])]
        if len(fields) <= max(id_at, name_at) or not clean(fields[name_at]):
            raise InputError(f"{source.name}, line {line}: {quoted(text)} has no name; add one")
        key, name = clean(fields[id_at]), clean(fields[name_at])
        if mapping.setdefault(key, name) != name:
            raise InputError(f"{source.name}, line {line}: {quoted(key)} is named twice; keep one")
    return mapping


def rename(labels: pa.Array, names: dict[str, str], kind: str, notes: list[str]) -> pa.Array:
    """Naming never merges two ids."""
    ids = labels.to_pylist()
    if unnamed := [key for key in ids if key not in names]:
        notes.append(f"found no name for {counted(len(unnamed), kind)}; kept {listed(unnamed, 3)}")
    renamed = [names.get(key, key) for key in ids]
    shared = sorted(name for name, count in Counter(renamed).items() if count > 1)
    if shared:
        notes.append(f"several {kind}s are named {listed(shared, 3)}; added their ids")
    while len(uses := Counter(renamed)) < len(renamed):
        pairs = zip(ids, renamed, strict=True)
        renamed = [f"{name} ({key})" if uses[name] > 1 else name for key, name in pairs]
    return strings(renamed)


def load_names(options: ReadOptions, hashes: dict[str, str] | None = None) -> LabelNames:
    """`hashes` receives each label file's SHA-256."""
    names = {}
    for kind, path in ("node", options.node_labels), ("layer", options.layer_labels):
        if path is not None:
            source = Source(os.fspath(path)).loaded()
            names[kind] = read_names(source)
            if hashes is not None:
                hashes[source.name] = source.sha256()
    return names
