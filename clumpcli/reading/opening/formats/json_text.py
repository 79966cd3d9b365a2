"""Parse JSON and JSON lines, within the limits on size and nesting."""

import json
import os
import re
from collections.abc import Iterator
from types import UnionType
from typing import Any

from clumpcli.errors import InputError
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.opening.graphs import attribute_text
from clumpcli.reading.opening.text.compression import require_room_to_expand
from clumpcli.reading.opening.text.decoding import announced_encoding
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.refusals import ReadError, require_room

DEEPEST_VALUE = 100
TOO_DEEP = f"it is nested more than {DEEPEST_VALUE} deep, which is past the limit"
BYTES_PER_VALUE, BYTES_PER_CONTAINER = 150, 250
WHITESPACE = re.compile(r"[ \t\r\n]*")
SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
# The keys under which Cytoscape, graphology and JSON Graph Format keep an item's attributes.
WRAPPERS = ("data", "attributes", "metadata", "properties")


def value_text(value: object) -> str:
    """Return a JSON value as the text of a cell."""
    if type(value) in (str, int):
        return str(value)
    if type(value) in (list, dict):
        return json.dumps(value, ensure_ascii=False)
    return attribute_text(value)


def unwrapped(item: dict[str, Any]) -> dict[str, Any]:
    """Return a node, link or row with its attributes beside its own keys, which take priority."""
    for wrapper in WRAPPERS:
        if wrapper in item and isinstance(inner := item[wrapper], dict):
            item = inner | {key: value for key, value in item.items() if key != wrapper}
    return item


def is_list_of(kind: type | UnionType, value: object) -> bool:
    """Return whether the value is a list that starts with an item of this kind."""
    return isinstance(value, list) and bool(value) and isinstance(value[0], kind)


def _require_room(document: Document) -> None:
    data = document.data
    containers = data.count(b"{") + data.count(b"[")
    memory = 3 * len(data) + BYTES_PER_VALUE * data.count(b",") + BYTES_PER_CONTAINER * containers
    if document.facts.compression and not document.is_member and os.path.isfile(document.path):
        require_room_to_expand(memory, len(data), os.path.getsize(document.path))
    require_room(memory, "its JSON", "save its links as CSV or Parquet")


def _decoded(document: Document, options: ReadOptions) -> str:
    """Decode the file in one piece, since JSON is often one line, and past the limit for one."""
    encoding = options.encoding or announced_encoding(document.start) or "utf-8"
    document.facts.encoding = encoding
    try:
        text = document.data.decode(encoding).removeprefix("\ufeff")
    except UnicodeError as error:
        line = document.data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        remedy = "name the encoding with --encoding, or save the file as UTF-8"
        raise ReadError(f"bytes that are not {encoding} text", remedy, line) from None
    if skipped := options.skip_lines:
        lines = text.split("\n")
        text = "\n".join([""] * len(lines[:skipped]) + lines[skipped:])
    return text


def _values(text: str) -> Iterator[tuple[int, Any]]:
    decoder, line, start, end = json.JSONDecoder(), 1, 0, 0
    while (blanks := WHITESPACE.match(text, end)) and blanks.end() < len(text):
        line, start = line + text.count("\n", start, blanks.end()), blanks.end()
        value, end = decoder.raw_decode(text, start)
        yield line, value


def _is_too_deep(values: list[Any]) -> bool:
    level: list[Any] = [values]
    for _ in range(DEEPEST_VALUE + 1):
        level = [
            child
            for parent in level
            for child in (parent.values() if type(parent) is dict else parent)
            if type(child) in (dict, list)
        ]
    return bool(level)


def parse_json(document: Document, options: ReadOptions) -> tuple[list[int], list[Any]]:
    """Return the line on which each top-level value starts, and the values."""
    _require_room(document)
    text = _decoded(document, options)
    try:
        numbered = list(_values(text))
        values = [value for _, value in numbered]
        if _is_too_deep(values):
            raise ReadError(TOO_DEEP, "flatten it")
        if SURROGATE.search(text):
            json.dumps(values, ensure_ascii=False).encode()
    except RecursionError:
        raise ReadError(TOO_DEEP, "flatten it") from None
    except json.JSONDecodeError as error:
        cause = f"the JSON is broken at column {error.colno:,} ({error.msg.removesuffix(' at')})"
        raise ReadError(cause, "correct it, or fetch it again", error.lineno) from None
    except UnicodeError:
        raise ReadError("a \\u escape in it is half of a character", "correct it") from None
    except InputError:
        raise
    except ValueError:
        raise ReadError("a number in it has thousands of digits", "correct it") from None
    return [line for line, _ in numbered], values


def rows_of_columns(columns: dict[str, Any]) -> list[dict[str, Any]] | None:
    """Turn an object of equally long lists into rows, or return None if it is not one."""
    lists = list(columns.values())
    if not all(isinstance(each, list) and len(each) == len(lists[0]) for each in lists):
        return None
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]
