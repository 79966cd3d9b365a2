"""The tests of a file's format that take more than one pattern.

A test of a binary format needs a run of control bytes that no text holds, in any encoding.
Adjacency lists can pass for edge lists, so they are judged by a sample, and the flags have a say.
"""

import re
import struct
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.records import SAMPLE_LINES, NumberedLine
from clumpcli.reading.cells.weights import is_number
from clumpcli.reading.opening.text.document import Document

STATA_TAGS = rb"<stata_dta><header><release>[0-9]{3}</release><byteorder>[LM]SF</byteorder>"
# Before Stata 13: the format's number, the byte order, a 1, a 0, and the number of variables.
STATA_BYTES = rb"(\x66[\0-\2]|[\x67-\x69\x6c\x6e\x6f\x71-\x73][\1\2])\x01\0(?!\0\0).."

MATLAB_4_HEADER_BYTES = 20
MATLAB_4_ITEM_BYTES = (8, 4, 4, 2, 2, 1)  # by the digit for precision in a matrix's type
MATLAB_4_SPARSE = 2

LGL_NODE = re.compile(r"#[ \t]+([^\s,;|]+)")
LGL_NEIGHBOUR = re.compile(r"([^\s,;|]+)(?:[ \t]+(\S+))?")
NODE_AND_DEGREE = re.compile(r"([^{]*[^{\s,;|])[ \t,;|]+([0-9]{1,12})")
BEFORE_DEGREE = tuple(" \t,;|")
NEIGHBOUR_AND_DICT = re.compile(r"([^{]*[^{\s,;|])[ \t,;|]+(\{.*\})")
# So many lengths of row are not those of an edge list with a title and an optional column.
MANY_WIDTHS = 5
# So many pairs of whole numbers show an edge list, which is then spared the rest of the test.
ENOUGH_PAIRS = 5
METIS_HEADING = re.compile(
    r"\s*(?P<nodes>[0-9]{1,12})\s+(?P<edges>[0-9]{1,12})"
    r"(\s+(?P<flags>[01]{1,3})(\s+(?P<weights>[0-9]{1,4}))?)?\s*"
)
NETWORKX_HEADING = r"#.*\n# GMT .*\n#"


class Matlab4Header(NamedTuple):
    """What stands before each matrix in a MAT file of version 4."""

    cells: int
    length: int  # the bytes of the header, the name and the numbers together


def is_stata(start: bytes) -> bool:
    """Return whether these first bytes are those of a `.dta` file, old or new."""
    return any(re.match(pattern, start, re.DOTALL) for pattern in (STATA_TAGS, STATA_BYTES))


def matlab_4_header(data: bytes, at: int = 0) -> Matlab4Header | None:
    """Return the header at this position, or None if there is no valid one."""
    name_at = at + MATLAB_4_HEADER_BYTES
    if len(data) < name_at:
        return None
    # The thousands of the type give the byte order, its tens the precision, its units the class.
    for order, thousands in ("<", 0), (">", 1000):
        code, rows, columns, is_complex, name_bytes = struct.unpack_from(f"{order}5I", data, at)
        precision, kind = divmod(code - thousands, 10)
        if not 0 <= precision < len(MATLAB_4_ITEM_BYTES) or kind > MATLAB_4_SPARSE:
            continue
        if is_complex > 1 or name_bytes > 256:
            continue
        if re.fullmatch(rb"[A-Za-z_][ -~]*\0+", data[name_at : name_at + name_bytes]):
            copies = 2 if is_complex and kind != MATLAB_4_SPARSE else 1
            size = rows * columns * copies * MATLAB_4_ITEM_BYTES[precision]
            return Matlab4Header(rows * columns, MATLAB_4_HEADER_BYTES + name_bytes + size)
    return None


def is_matlab_4(start: bytes) -> bool:
    """Return whether these first bytes begin a MAT file of version 4, which has no fixed mark."""
    return matlab_4_header(start) is not None


def filled_lines(lines: Iterable[NumberedLine]) -> Iterator[NumberedLine]:
    """Yield the lines that are not empty, trimmed."""
    return ((number, text.strip()) for number, text in lines if text.strip())


def looks_like_neighbours(rows: Sequence[Sequence[str]], may_be_even: bool = False) -> bool:
    """Return whether each of these rows seems to be a node and its neighbours.

    `rows` are the split lines of a sample, without comments. Rows that are all equally long could
    as well be an edge list, so they count only with `may_be_even`.
    """
    filled_rows = ([cell.strip() for cell in row if cell.strip()] for row in rows)
    lists = [row for row in filled_rows if row]
    nodes = {row[0].removesuffix(":") for row in lists}
    widths = [len(row) for row in lists]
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
            node = heading[1]
            if node in lists:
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
        if is_no_edge_list:
            return "sure"
        return "unsure" if all(node.isdigit() for node in lists) else None
    return "sure" if is_no_edge_list and len(pairs) >= SAMPLE_LINES else None


def _follows_its_degrees(document: Document) -> bool:
    """Return whether each node and its degree are followed by that many lines of neighbours."""
    nodes, neighbours = set[str](), set[str]()
    awaited = 0  # the neighbours that the current node still lacks
    has_text = False
    for _, text in filled_lines(document.text.top):
        if text.startswith("#"):
            continue
        if not awaited:
            if not text.rstrip("0123456789").endswith(BEFORE_DEGREE):  # quicker than the pattern
                return False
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


def _is_unstated(options: ReadOptions) -> bool:
    """Return whether the flags leave open what a table is."""
    return not (options.read_as or options.columns or options.range or options.where)


def is_lgl(document: Document, options: ReadOptions) -> bool:
    """Return whether a text is to be read as LGL, given its name, its lines and the flags."""
    if options.read_as in ("edges", "matrix") or options.columns or options.comments is not None:
        return False
    if document.name.lower().endswith(".lgl"):
        return True
    verdict = lgl_verdict(document)
    return verdict == "sure" or (verdict == "unsure" and options.read_as is None)


def is_multiline_adjlist(document: Document, options: ReadOptions) -> bool:
    """Return whether a text is to be read as networkx's multi-line adjacency list."""
    # Only its dicts are sure enough a sign to outweigh the flags.
    may_be = _is_unstated(options) or "{" in document.top
    return may_be and _follows_its_degrees(document)


def may_be_neighbours(document: Document, options: ReadOptions) -> bool:
    """Return whether a file's name, or networkx's heading, suggests lists of neighbours."""
    if not _is_unstated(options):
        return False
    is_named = document.name.lower().endswith(".adjlist")
    return is_named or re.match(NETWORKX_HEADING, document.opening) is not None


def is_metis(document: Document) -> bool:
    """Return whether a .graph file has the lines and the numbers that a METIS heading promises."""
    if not document.name.lower().endswith((".graph", ".metis")):
        return False
    lines = (text for block in document.text.blocks.peek() for _, text in block.lines())
    rows = (text for text in lines if not text.startswith("%"))
    if not (heading := METIS_HEADING.fullmatch(next(rows, ""))):
        return False
    nodes, edges = int(heading["nodes"]), int(heading["edges"])
    sizes, node_weights, edge_weights = map(int, (heading["flags"] or "").zfill(3))
    per_node = sizes + node_weights * int(heading["weights"] or 1)
    numbers = sum(len(row.split()) for row in islice(rows, nodes))
    is_at_end = not any(map(str.strip, rows))
    return is_at_end and numbers == nodes * per_node + 2 * edges * (1 + edge_weights) > 0


def is_json_by_name(document: Document) -> bool:
    """Return whether a file is named as JSON is, and some line opens a list or an object."""
    is_named = document.name.lower().endswith((".json", ".jsonl", ".ndjson", ".cyjs"))
    return is_named and re.search(r"(?m)^[ \t]*+[\[{]", document.opening) is not None
