"""Read JSON and JSON lines, by finding the graphs and tables that the file holds."""

from collections.abc import Iterator, Sequence
from functools import partial

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.records import SAMPLE_LINES
from clumpcli.reading.opening.formats.adjacency_signs import looks_like_neighbours
from clumpcli.reading.opening.formats.json_graphs import as_graph, read_graph
from clumpcli.reading.opening.formats.json_tables import as_table, read_table
from clumpcli.reading.opening.formats.json_text import is_list_of, parse_json, value_text
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import Opener, Parts, Table
from clumpcli.wording import listed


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
    lines, values = parse_json(document, options)
    if values and isinstance(values[0], dict) and {"nodes", "adjacency"} <= values[0].keys():
        raise ReadError(
            "this is networkx's adjacency form, and is not read", "save it with node_link_data"
        )
    is_one_row = len(values) == 1 and is_list_of(str | int | float, values[0])
    if len(values) == 1 and not is_one_row:
        content, networks = values[0], dict(_networks(values[0], (), None, options))
    else:
        content, networks = values, dict(_networks(values, (), lines, options))
    if not networks:
        raise _no_network(content, options)
    return networks[""]() if list(networks) == [""] else Parts("part", networks)
