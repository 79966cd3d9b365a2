"""Read JSON and JSON lines: parse within the limits, and find the graphs and tables inside."""

import json
import os
import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, compress
from typing import Any

from clumpcli.errors import InputError
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.records import SAMPLE_LINES
from clumpcli.reading.opening.formats.json_graphs import as_graph, read_graph
from clumpcli.reading.opening.formats.json_tables import (
    as_table,
    is_list_of,
    read_table,
    value_text,
)
from clumpcli.reading.opening.formats.signs import looks_like_neighbours
from clumpcli.reading.opening.text.decoding import announced_encoding
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.opening.text.source import require_room_to_expand
from clumpcli.reading.refusals import ReadError, require_room
from clumpcli.reading.table import Opener, Parts, Table
from clumpcli.wording import listed

DEEPEST_VALUE = 100
TOO_DEEP = f"it is nested more than {DEEPEST_VALUE} deep, which is past the limit"
BYTES_PER_VALUE, BYTES_PER_CONTAINER = 150, 250
WHITESPACE = re.compile(r"[ \t\r\n]*")
SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")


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
    decoder = json.JSONDecoder()
    line = 1
    start = end = 0
    while (blanks := WHITESPACE.match(text, end)) and blanks.end() < len(text):
        line += text.count("\n", start, blanks.end())
        start = blanks.end()
        value, end = decoder.raw_decode(text, start)
        yield line, value


def _is_too_deep(values: list[Any]) -> bool:
    def children(parents: list[Any]) -> Iterator[Any]:
        if set(map(type, parents)) == {dict}:
            return chain.from_iterable(map(dict.values, parents))
        return chain.from_iterable(
            each.values() if type(each) is dict else each for each in parents
        )

    level: list[Any] = [values]
    for _ in range(DEEPEST_VALUE + 1):
        is_container = map({dict, list}.__contains__, map(type, children(level)))
        level = list(compress(children(level), is_container))
    return bool(level)


def _parse_json(document: Document, options: ReadOptions) -> tuple[list[int], list[Any]]:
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


def _describes_columns(key: str, item: object) -> bool:
    """Return whether this is the schema that pandas writes beside the data with orient="table"."""
    return key == "schema" and isinstance(item, dict) and "fields" in item


def _networks(
    value: object, path: tuple[str, ...], lines: Sequence[int] | None, options: ReadOptions
) -> Iterator[tuple[str, Opener]]:
    """Yield each graph or table within the value, named by the keys that lead to it."""
    if isinstance(value, list) and is_list_of(dict, value) and as_graph(value[0]):
        for position, item in enumerate(value, 1):
            yield from _networks(item, (*path, str(position)), None, options)
    elif options.read_as != "neighbours" and (graph := as_graph(value)):
        yield ".".join(path), partial(read_graph, graph, options)
    elif table := as_table(value, options):
        yield ".".join(path), partial(read_table, table, lines, options)
    elif isinstance(value, dict):
        for key, item in value.items():
            if not _describes_columns(key, item):
                yield from _networks(item, (*path, key), None, options)


def _no_network(value: object, options: ReadOptions) -> ReadError:
    keys = f", whose keys are {listed(value, 6)}," if isinstance(value, dict) and value else ""
    remedy = 'give "nodes" and "links", or a list of rows such as {"source": "a", "target": "b"}'
    if isinstance(value, dict) and all(isinstance(item, list) for item in value.values()):
        rows = [[node, *map(value_text, value[node])] for node in list(value)[:SAMPLE_LINES]]
        if looks_like_neighbours(rows, may_be_even=True):
            remedy = "if each key is a node with a list of neighbours, pass --read-as neighbours"
    if isinstance(value, dict) and value and all(isinstance(x, dict) for x in value.values()):
        remedy += '; if it is a matrix from pandas, save it with orient="split"'
    if options.read_as == "neighbours":
        remedy = "drop --read-as neighbours, or give each node a list of its neighbours"
    return ReadError(f"this JSON{keys} holds no graph or table that we know", remedy)


def read(document: Document, options: ReadOptions) -> Table | Parts:
    """Return the file's one graph or table, or a part for each if it has several."""
    lines, values = _parse_json(document, options)
    if values and isinstance(values[0], dict) and {"nodes", "adjacency"} <= values[0].keys():
        raise ReadError(
            "this is networkx's adjacency form, and is not read", "save it with node_link_data"
        )
    is_one_row = len(values) == 1 and is_list_of(str | int | float, values[0])
    if len(values) == 1 and not is_one_row:
        content = values[0]
        networks = dict(_networks(values[0], (), None, options))
    else:
        content = values
        networks = dict(_networks(values, (), lines, options))
    if not networks:
        raise _no_network(content, options)
    return networks[""]() if list(networks) == [""] else Parts("part", networks)
