"""Read JSON and JSON lines, by finding the graphs and tables that the file holds."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from clumpcli.errors import InputError
from clumpcli.reading.arcs.rows import Parts, Rows
from clumpcli.reading.context import Context
from clumpcli.reading.formats.adjacency_signs import looks_like_neighbours
from clumpcli.reading.formats.json_graphs import as_graph, read_graph
from clumpcli.reading.formats.json_tables import as_rows, read_table
from clumpcli.reading.formats.json_text import is_list_of, parse_json, value_text
from clumpcli.reading.text.document import SAMPLE_LINES, Document
from clumpcli.wording import listed

NetworkReader = Callable[[Context], Rows]


def _networks(
    value: object, path: tuple[str, ...], lines: Sequence[int] | None, context: Context
) -> Iterator[tuple[str, NetworkReader]]:
    """Yield each graph or table within the value, named by the keys that lead to it."""
    if isinstance(value, list) and is_list_of(dict, value) and as_graph(value[0]):
        for position, item in enumerate(value, 1):
            yield from _networks(item, (*path, str(position)), None, context)
    elif context.options.read_as != "neighbours" and (graph := as_graph(value)):
        yield ".".join(path), partial(read_graph, graph)
    elif rows := as_rows(value, context):
        yield ".".join(path), partial(read_table, rows, lines)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from _networks(item, (*path, key), None, context)


def _no_network(value: object, context: Context) -> InputError:
    keys = f", whose keys are {listed(value, 6)}," if isinstance(value, dict) and value else ""
    remedy = 'give "nodes" and "links", or a list of rows such as {"source": "a", "target": "b"}'
    if isinstance(value, dict) and all(isinstance(item, list) for item in value.values()):
        rows = [[node, *map(value_text, value[node])] for node in list(value)[:SAMPLE_LINES]]
        if looks_like_neighbours(rows, may_be_even=True):
            remedy = "if each key is a node with a list of neighbours, pass --read-as neighbours"
    if context.options.read_as == "neighbours":
        remedy = "drop --read-as neighbours, or give each node a list of its neighbours"
    return context.error(f"this JSON{keys} holds no graph or table that we know; {remedy}")


def read(document: Document, context: Context) -> Rows | Parts:
    lines, values = parse_json(document, context)
    if values and isinstance(values[0], dict) and {"nodes", "adjacency"} <= values[0].keys():
        raise context.error(
            "this is networkx's adjacency form, and is not read; save it with node_link_data"
        )
    is_one_row = len(values) == 1 and is_list_of(str | int | float, values[0])
    if len(values) == 1 and not is_one_row:
        content, networks = values[0], dict(_networks(values[0], (), None, context))
    else:
        content, networks = values, dict(_networks(values, (), lines, context))
    if not networks:
        raise _no_network(content, context)
    return networks[""](context) if list(networks) == [""] else Parts("part", networks)
