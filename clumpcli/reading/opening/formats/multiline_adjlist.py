"""Read networkx's multi-line adjacency lists: a node and its degree, then a line per neighbour."""

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.opening.formats.adjacency_signs import (
    LGL_NEIGHBOUR,
    NEIGHBOUR_AND_DICT,
    NODE_AND_DEGREE,
    filled_lines,
)
from clumpcli.reading.opening.formats.attribute_dicts import parse_attributes
from clumpcli.reading.opening.graphs import Graph, graph_table
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import Table
from clumpcli.wording import counted, quoted


def _neighbour(text: str, has_dicts: bool) -> tuple[str, list[tuple[str, str]]] | None:
    """Return a neighbour's name and attributes, or None if the line does not hold those."""
    if entry := NEIGHBOUR_AND_DICT.fullmatch(text):
        attributes = parse_attributes(entry[2])
        return None if attributes is None else (entry[1], attributes)
    # Among dicts, a name and a number are the next node, and show that a neighbour is missing.
    if (entry := LGL_NEIGHBOUR.fullmatch(text)) and not (has_dicts and entry[2]):
        return entry[1], [("weight", entry[2])] if entry[2] else []
    return None


def read(document: Document, options: ReadOptions) -> Table:
    graph = Graph(states_direction=False, declares_ids=False)
    node, awaited, number = "", 0, 0
    has_dicts = any(text.rstrip().endswith("}") for _, text in document.text.top)
    for number, text in filled_lines(document.lines()):
        if text.startswith("#"):
            continue
        # One bad line puts the count out for all that follow, so none can be skipped.
        if awaited and (neighbour := _neighbour(text, has_dicts)):
            graph.nodes[neighbour[0]] = None
            graph.add_edge(number, node, neighbour[0], True, neighbour[1])
            awaited -= 1
        elif not awaited and (heading := NODE_AND_DEGREE.fullmatch(text)):
            node, awaited = heading[1], int(heading[2])
            graph.nodes[node] = None
        else:
            expected = f"a neighbour of {quoted(node)}" if awaited else "a node and its degree"
            cause = f"{quoted(text)} stands where this multi-line adjacency list has {expected}"
            raise ReadError(cause, "correct it, or the degree above it", number)
    if awaited:
        cause = f"the file ends {counted(awaited, 'neighbour')} short of {quoted(node)}'s degree"
        raise ReadError(cause, "it may be cut short, so fetch or save it again", number)
    return graph_table(graph, options)
