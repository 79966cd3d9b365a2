"""Tell lists of neighbours, LGL and networkx's multi-line lists from edge lists, by a sample."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from clumpcli.reading.cells.records import SAMPLE_LINES, NumberedLine
from clumpcli.reading.cells.weights import is_number
from clumpcli.reading.opening.text.document import Document

LGL_NODE = re.compile(r"#[ \t]+([^\s,;|]+)")
LGL_NEIGHBOUR = re.compile(r"([^\s,;|]+)(?:[ \t]+(\S+))?")
NODE_AND_DEGREE = re.compile(r"([^{]*[^{\s,;|])[ \t,;|]+([0-9]{1,12})")
NEIGHBOUR_AND_DICT = re.compile(r"([^{]*[^{\s,;|])[ \t,;|]+(\{.*\})")
# So many lengths of row are not those of an edge list with a title and an optional column.
MANY_WIDTHS = 5
# So many pairs of whole numbers show an edge list, which is then spared the rest of the test.
ENOUGH_PAIRS = 5


def filled_lines(lines: Iterable[NumberedLine]) -> Iterator[NumberedLine]:
    """Yield the lines that are not empty, trimmed."""
    return ((number, text.strip()) for number, text in lines if text.strip())


def looks_like_neighbours(rows: Sequence[Sequence[str]], may_be_even: bool = False) -> bool:
    """Return whether each of these rows seems to be a node and its neighbours.

    `rows` are the split lines of a sample, without comments. Rows that are all equally long could
    as well be an edge list, so they count only with `may_be_even`.
    """
    lists = [filled for row in rows if (filled := [cell.strip() for cell in row if cell.strip()])]
    nodes, widths = {row[0].removesuffix(":") for row in lists}, [len(row) for row in lists]
    if len(lists) < 3 or len(nodes) < len(lists) or (len(set(widths)) == 1 and not may_be_even):
        return False
    labels = {label for row in lists for label in row}
    has_fractions = any(is_number(label) and not label.isdigit() for label in labels)
    if has_fractions or any(len(set(row[1:])) < len(row) - 1 for row in lists):
        return False
    # The second field is a node in an edge list too, so only the later ones are evidence.
    later = [label for row in lists for label in row[2:]]
    if 2 * sum(label in nodes for label in later) > len(later):
        return True
    # In the sample of a large network, few of the neighbours have had a line of their own.
    is_triangle = all(abs(above - below) == 1 for above, below in pairwise(widths))
    is_one_kind = len({label.isdigit() for label in labels}) == 1
    return len(set(widths)) >= MANY_WIDTHS and is_one_kind and not is_triangle


def _lgl_lists(lines: Iterable[tuple[int, str]]) -> dict[str, dict[str, str | None]]:
    """Return each node's neighbours with their weights, or nothing if the lines are not LGL."""
    lists: dict[str, dict[str, str | None]] = {}
    node = None
    for _, text in lines:
        if heading := LGL_NODE.fullmatch(text):
            if (node := heading[1]) in lists:
                return {}
            lists[node] = {}
            continue
        if node is None or text[0] in "#%" or not (entry := LGL_NEIGHBOUR.fullmatch(text)):
            return {}
        name, weight = entry.groups()
        if weight and not is_number(weight):
            return {}
        # Between whole numbers, a repeat or a loop is what the sources of an edge list look like.
        if weight and f"{name}{weight}".isdigit() and (name == node or name in lists[node]):
            return {}
        lists[node][name] = weight
    return lists


def lgl_verdict(document: Document) -> str | None:
    """Return "sure" for LGL, "unsure" if it may also be an edge list with comments, or None."""
    lists = _lgl_lists(filled_lines(document.text.top))
    filled = [entries for entries in lists.values() if entries]
    pairs = [pair for entries in filled for pair in entries.items()]
    is_unweighted = all(weight is None for _, weight in pairs)
    has_names = not any(name.isdigit() for name, _ in pairs)
    has_fractions = any(weight and not weight.isdigit() for _, weight in pairs)
    is_no_edge_list = is_unweighted or has_names or has_fractions
    if len(filled) > 1:
        is_numbered = all(node.isdigit() for node in lists)
        return "sure" if is_no_edge_list else "unsure" if is_numbered else None
    return "sure" if is_no_edge_list and len(pairs) >= SAMPLE_LINES else None


def is_multiline_adjlist(document: Document) -> bool:
    """Return whether each node and its degree are followed by that many lines of neighbours."""
    nodes, neighbours, awaited, has_text = set[str](), set[str](), 0, False
    for _, text in filled_lines(document.text.top):
        if text.startswith("#"):
            continue
        if not awaited:
            if not (heading := NODE_AND_DEGREE.fullmatch(text)) or heading[1] in nodes:
                return False
            if len(heading[1].replace(",", " ").split()) > 1 and "{" not in document.top:
                return False  # a weighted edge list
            nodes.add(heading[1])
            awaited = int(heading[2])
        elif NEIGHBOUR_AND_DICT.fullmatch(text):
            return True
        elif (entry := LGL_NEIGHBOUR.fullmatch(text)) and is_number(entry[2] or "1"):
            neighbours.add(entry[1])
            has_text |= entry[2] is None or not f"{entry[1]}{entry[2]}".isdigit()
            awaited -= 1
            if len(neighbours) >= ENOUGH_PAIRS and not has_text:
                return False
        else:
            return False
    # Without dicts, pairs of whole numbers are an edge list that fits by chance.
    is_whole = not awaited or len(document.text.top) >= SAMPLE_LINES
    return has_text and is_whole and len(nodes) > 1 and not nodes.isdisjoint(neighbours)
