"""Replacing ids with names from label files."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pyarrow as pa

from clumpcli.errors import InputError
from clumpcli.notes import Count, Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.cells.weights import is_number
from clumpcli.reading.columns.roles import normalised_name
from clumpcli.reading.context import Context
from clumpcli.reading.origin import Origin
from clumpcli.reading.text.decoding import decode
from clumpcli.reading.text.fields import BLANKS, COMMENT_MARKS, Splitter
from clumpcli.reading.text.source import Source, read_chunks
from clumpcli.support.arrays import strings
from clumpcli.wording import counted, listed, quoted

ID_HEADERS = ("nodeid", "layerid", "id", "node", "layer", "index")
NAME_HEADERS = ("nodelabel", "layerlabel", "label", "name", "nodename", "layername")
LIST_HEADERS = ("labels", "names", "nodes", "layers", "region", "roi", "x", "v1", "0")


def _find_column(names: list[str], wanted: tuple[str, ...]) -> int | None:
    names = [normalised_name(name) for name in names]
    return next((names.index(name) for name in wanted if name in names), None)


def _header_columns(names: list[str], where: str) -> tuple[int, int] | None:
    """Return the positions of the id and name columns, or None if this row is not a header."""
    id_at, name_at = _find_column(names, ID_HEADERS), _find_column(names, NAME_HEADERS)
    # An unnamed column holds row numbers.
    others = [at for at, name in enumerate(names) if name.strip() and at not in (id_at, name_at)]
    if id_at is not None and name_at is not None:
        return id_at, name_at
    if (id_at is None and name_at is None) or not others:
        return None
    if len(others) > 1:
        raise InputError(f"{where}: {listed(names)} leaves it open; call two of them id and name")
    return others[0] if id_at is None else id_at, others[0] if name_at is None else name_at


@dataclass
class LabelFile:
    """A label file, parsed both as ids with names and as a plain list of names.

    Which of the two it is can be decided only once the network is known.
    """

    name: str
    by_id: dict[str, str]
    in_order: list[str]
    id_error: str | None = None  # why it could not be parsed as ids with names

    def names(self, count: int | None, kind: str, notes: Notes) -> dict[str, str]:
        """Return the names by id. Pass `count` if the ids are just the positions 1 to `count`."""
        if count is not None and self.by_id.keys() == set(map(str, range(count))):
            notes.add(
                f"{kind}-names-from-zero",
                f"{self.name} counts from 0, so its 0 names the first {kind}",
            )
            return {str(int(key) + 1): name for key, name in self.by_id.items()}
        has_ids = any(map(str.isdigit, self.by_id)) and (
            len(self.by_id) > 1 or len(self.in_order) != count
        )
        if count is None or has_ids:
            if self.id_error:
                raise InputError(self.id_error)
            return self.by_id
        names = self.in_order
        if len(names) == count + 1 and normalised_name(names[0]) in (
            *NAME_HEADERS,
            *ID_HEADERS,
            *LIST_HEADERS,
        ):
            names = names[1:]
        if len(names) != count:
            raise InputError(
                f"{self.name}: it has {counted(len(names), 'name')} for {counted(count, kind)}; "
                "give one for each, in order, on one line or one to a line"
            )
        return {str(place): name for place, name in enumerate(names, 1)}


LabelNames = Mapping[str, LabelFile]  # for "node" and "layer"


def _names_in_order(texts: Sequence[str], name: str) -> list[str]:
    delimiter = next((mark for mark in "\t;|," if mark in texts[0]), BLANKS)
    splitter = Splitter(name, delimiter if len(texts) == 1 else "\0")
    fields = (field for text in texts for field in splitter.split(text) or [text])
    return list(filter(None, map(clean, fields)))


def _read_label_file(source: Source) -> LabelFile:
    context = Context(Origin(source.name))
    blocks = decode(read_chunks(source, context.found), context)
    lines = [line for block in blocks for line in block.lines() if line[1].strip()]
    content = [line for line in lines if not line[1].startswith(COMMENT_MARKS)]
    if not content:
        raise InputError(f"{source.name}: there are no labels; give lines of id and name")
    in_order = _names_in_order([text for _, text in content], source.name)
    try:
        by_id = _names_by_id(lines, content, source)
    except InputError as error:
        return LabelFile(source.name, {}, in_order, str(error))
    return LabelFile(source.name, by_id, in_order)


def _names_by_id(
    lines: list[tuple[int, str]], content: list[tuple[int, str]], source: Source
) -> dict[str, str]:
    """Parse the lines as ids with names. Without a header, the id is first and the name second."""
    first_words = "".join(text.split(" ")[0] for _, text in content[:2])
    delimiter = next((mark for mark in "\t;|," if mark in first_words), BLANKS)
    splitter = Splitter(source.name, delimiter)
    records = list(splitter.records(lines))
    splitter.finish()

    id_at, name_at, width = 0, 1, 2
    rows = [record for record in records if not record.marked]
    for header in [record for record in records if record.line <= content[0][0]][-2:]:
        names = splitter.split(header.text.lstrip("#% ")) or []
        is_prose = header.marked and None in (
            _find_column(names, ID_HEADERS),
            _find_column(names, NAME_HEADERS),
        )
        if is_prose or any(map(is_number, names)):
            continue
        if found := _header_columns(names, f"{source.name}, line {header.line}"):
            (id_at, name_at), width = found, len(names)
            rows = [row for row in rows if row.line > header.line]

    mapping: dict[str, str] = {}
    for line, text, fields, _ in rows:
        # When a row is split at blanks, its extra words belong to the name.
        if delimiter == BLANKS and len(fields) > width:
            words = slice(name_at, name_at + len(fields) - width + 1)
            fields[words] = [" ".join(fields[words])]
        if len(fields) <= max(id_at, name_at) or not clean(fields[name_at]):
            raise InputError(f"{source.name}, line {line}: {quoted(text)} has no name; add one")
        key, name = clean(fields[id_at]), clean(fields[name_at])
        if mapping.setdefault(key, name) != name:
            raise InputError(f"{source.name}, line {line}: {quoted(key)} is named twice; keep one")
    return mapping


def rename(labels: pa.Array, names: dict[str, str], kind: str, notes: Notes) -> pa.Array:
    """Replace ids with names. Where names clash, add the id, so that two ids never merge."""
    ids = labels.to_pylist()
    if unnamed := [key for key in ids if key not in names]:
        notes.add(
            f"unnamed-{kind}s",
            f"found no name for {{}}; kept {listed(unnamed, 3)}",
            count=Count(len(unnamed), kind),
        )
    renamed = [names.get(key, key) for key in ids]
    shared = sorted(name for name, count in Counter(renamed).items() if count > 1)
    if shared:
        notes.add(
            f"shared-{kind}-names",
            f"several {kind}s are named {listed(shared, 3)}; added their ids",
        )
    while len(uses := Counter(renamed)) < len(renamed):
        pairs = zip(ids, renamed, strict=True)
        renamed = [f"{name} ({key})" if uses[name] > 1 else name for key, name in pairs]
    return strings(renamed)


def load_names(options: ReadOptions, hashes: dict[str, str] | None = None) -> LabelNames:
    """Read the label files that the options name, and put each one's SHA-256 in `hashes`."""
    names = {}
    for kind, path in ("node", options.node_labels), ("layer", options.layer_labels):
        if path is not None:
            source = Source(os.fspath(path)).loaded()
            names[kind] = _read_label_file(source)
            if hashes is not None:
                hashes[source.name] = source.sha256()
    return names
