"""Writing CSV, TSV and JSON, which differ only in how labels are escaped and rows punctuated."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import IO, NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.notes import Count
from clumpcli.result_columns import LEVELS
from clumpcli.support.arrays import (
    call,
    compute,
    matches,
    select,
    string,
    strings,
    text_bytes,
    to_arrow,
    to_numpy,
)
from clumpcli.support.progress import track
from clumpcli.support.threads import chunk_slices, ordered_map
from clumpcli.wording import printable, quoted
from clumpcli.writing.number_format import decimals_for, for_programs
from clumpcli.writing.style import ROWS_AT_ONCE, Style, guard_formula, is_text, merge_small_tables

# Labels like these need no escaping in any format, and are nearly all labels.
NEEDS_NO_ESCAPE = r"^[A-Za-z0-9/.][A-Za-z0-9_ ./:-]*$"
CHUNKS_FOR_PROGRESS = 32


class _Syntax(NamedTuple):
    """The punctuation of one text format."""

    escape: Callable[[str], str]
    opening: str
    before: Sequence[str]  # written before each cell
    after: str  # written after each row
    closing: str = ""
    quote: str = ""  # written around labels that need no escaping
    null: str = ""


def _delimited(names: Sequence[str], mark: str, style: Style, guarded: list[str]) -> _Syntax:
    # A row of an edge list starts with a label, which must not make it a comment.
    comment_marks = ("#", "%") if names[0] == "source" else ()

    def escape(label: str) -> str:
        if not style.raw_labels and (safe := guard_formula(label)) != label:
            guarded.append(label)
            label = safe
        label = printable(label) if style.on_terminal else label
        needs_quotes = re.search(f'[{mark}"\r\n]', label) or label.startswith(comment_marks)
        return '"' + label.replace('"', '""') + '"' if needs_quotes else label

    before = ["", *(mark for _ in names[1:])]
    return _Syntax(escape, opening=mark.join(map(escape, names)) + "\n", before=before, after="\n")


def _json(names: Sequence[str], as_list: bool, style: Style) -> _Syntax:
    import json

    def escape(label: str) -> str:
        return json.dumps(label, ensure_ascii=style.on_terminal or printable(label) != label)

    first = f"{{{escape(names[0])}: "
    others = [f", {escape(name)}: " for name in names[1:]]
    lines = _Syntax(
        escape, opening="", before=[first, *others], after="}\n", quote='"', null="null"
    )
    if not as_list:
        return lines
    return lines._replace(opening="[", before=[f",\n{first}", *others], after="}", closing="\n]\n")


def _escaped(column: pa.Array, syntax: _Syntax) -> pa.Array:
    """Return the column's dictionary of labels, escaping those that its rows use."""
    labels = column.dictionary
    needs_escape = np.zeros(len(labels), np.bool_)
    needs_escape[to_numpy(call("drop_null", column.indices))] = True
    needs_escape &= ~matches(labels, NEEDS_NO_ESCAPE)
    escaped = strings(map(syntax.escape, select(labels, needs_escape).to_pylist()))
    if quote := syntax.quote:
        labels = call("binary_join_element_wise", string(quote), labels, string(quote), string(""))
    return call("replace_with_mask", labels, to_arrow(needs_escape), escaped)


def _rows(table: pa.Table, syntax: _Syntax, style: Style) -> Iterator[memoryview]:
    if not table.num_rows:
        return
    columns = [column.chunk(0) for column in table.combine_chunks().columns]
    labels = [_escaped(column, syntax) if is_text(column) else None for column in columns]
    digits = style.digits
    decimals = [
        None
        if digits is None or name in LEVELS or is_text(column)
        else decimals_for(name, column, digits)
        for name, column in zip(table.column_names, columns, strict=True)
    ]
    punctuation = strings([*syntax.before, syntax.after, ""])

    def format_rows(rows: slice) -> memoryview:
        fragments = []
        for place, column in enumerate(column[rows] for column in columns):
            if (texts := labels[place]) is not None:
                formatted = call("take", texts, column.indices)
            else:
                formatted = for_programs(column, decimals[place])
            fragments += [punctuation[place], formatted]
        options = compute.JoinOptions("replace", syntax.null)
        joined = call(
            "binary_join_element_wise",
            *fragments,
            punctuation[-2],
            punctuation[-1],
            options=options,
        )
        return text_bytes(joined).data

    chunks = chunk_slices(table.num_rows, ROWS_AT_ONCE)
    formatted = ordered_map(format_rows, chunks)
    if len(chunks) >= CHUNKS_FOR_PROGRESS and not style.on_terminal:
        yield from track("Writing", formatted, len(chunks))
    else:
        yield from formatted


def write_text(tables: Iterable[pa.Table], stream: IO[bytes], name: str, style: Style) -> None:
    """Write the tables as one, in the format `csv`, `tsv`, `json` or `jsonl`."""
    guarded: list[str] = []
    tables = iter(tables) if style.on_terminal else merge_small_tables(tables)
    first = next(tables)
    if name in ("csv", "tsv"):
        syntax = _delimited(first.column_names, "," if name == "csv" else "\t", style, guarded)
    else:
        syntax = _json(first.column_names, name == "json", style)
    stream.write(syntax.opening.encode())
    rows = (chunk for table in chain([first], tables) for chunk in _rows(table, syntax, style))
    for place, chunk in enumerate(rows):
        # A JSON row starts with a comma, which the first must lose.
        stream.write(chunk[1:] if name == "json" and not place else chunk)
        if style.on_terminal:
            stream.flush()
    stream.write(syntax.closing.encode())
    if first.column_names[-1] == "flags":  # of `clump info`; `--inputs` takes the apostrophe off
        guarded = [label for label in guarded if not label.startswith("--")]
    if guarded:
        style.notes.add(
            "formula-labels",
            "put an apostrophe before {} that a spreadsheet would "
            f"evaluate, such as {quoted(guarded[0])}",
            "--raw-labels leaves them as they are",
            Count(len(guarded), "label"),
        )
