"""Read adjacency lists: a line for each node and its neighbours, LGL, and multi-line lists."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from clumpcli.notes import Note, Notes
from clumpcli.options.cell_choices import CellRange
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.cells.records import (
    BATCH_ROWS,
    BLANKS,
    COMMENT_MARKS,
    Problem,
    Record,
    Splitter,
)
from clumpcli.reading.cells.roles import Columns
from clumpcli.reading.cells.weights import is_number
from clumpcli.reading.layout import ListLayout
from clumpcli.reading.opening.formats.edge_list_dialects import parse_attributes
from clumpcli.reading.opening.formats.signs import (
    LGL_NEIGHBOUR,
    NEIGHBOUR_AND_DICT,
    NODE_AND_DEGREE,
    filled_lines,
    lgl_verdict,
    looks_like_neighbours,
)
from clumpcli.reading.opening.graph_tables import graph_table
from clumpcli.reading.opening.graphs import Graph
from clumpcli.reading.opening.sheets import kept_rows, rows_within
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.refusals import ReadError, within_a_network
from clumpcli.reading.table import Piece, Stated, Table
from clumpcli.support.arrays import strings
from clumpcli.wording import counted, quoted

SOURCE_AND_TARGET = ListLayout({"source": 0, "target": 1}, 2)
DELIMITERS = ("\t", ";", "|", ",", BLANKS)  # the likeliest first, where several occur
AFTER_NODE = (":", "->", "=>", "\u2192")
# A # between blanks starts a comment. One that starts a word may be a hashtag.
REMARK = re.compile(r'[ \t]#(?:[ \t][^"]*)?$')
ANY_REMARK = re.compile(r'[ \t]#[^"]*$')
UNCLOSED_BRACKET = re.compile(r"[\[{(][^\]})]*")


class Separators(NamedTuple):
    """What parts the neighbours on a line, and what parts them from their node."""

    delimiter: str
    after_node: str = ""  # as the colon in `a: b, c`

    def unified(self, text: str) -> str:
        return text.replace(self.after_node, self.delimiter, 1) if self.after_node else text

    def split(self, texts: Iterable[str]) -> list[list[str]]:
        splitter = Splitter(self.delimiter, comments=False)
        rows = (splitter.split(self.unified(text)) or [""] for text in texts)
        return [[field.strip() for field in row] for row in rows]


def _content(lines: Iterable[tuple[int, str]], options: ReadOptions) -> Iterator[tuple[int, str]]:
    """Yield the lines that are not empty, without their comments."""
    comments = options.comments
    remark = ANY_REMARK if comments else REMARK
    for number, text in lines:
        if not text.strip():
            continue
        if comments is False:
            yield number, text
        elif not text.lstrip().startswith(COMMENT_MARKS):
            yield number, remark.sub("", text) if "#" in text else text


def _guess_separators(texts: Sequence[str], delimiter: str | None) -> Separators:
    """Choose the separators under which most neighbours have a line of their own."""
    present = [mark for mark in DELIMITERS if any(mark in text for text in texts)]
    delimiters = [delimiter] if delimiter else present or [BLANKS]
    after_node = [mark for mark in AFTER_NODE if all(text.count(mark) == 1 for text in texts)]
    after_node.append("")
    if all(text.count("\t") <= 1 for text in texts):
        after_node.append("\t")

    def fit(separators: Separators) -> tuple[int, bool]:
        rows = separators.split(texts)
        nodes = {row[0] for row in rows} - {""}
        known = sum(label in nodes for row in rows for label in row[1:])
        return known, 2 * sum(len(row) > 1 for row in rows) >= len(rows)

    return max((Separators(each, mark) for mark in after_node for each in delimiters), key=fit)


def _problem(record: Record, options: ReadOptions) -> Problem | None:
    if not record.fields:
        return Problem(record.line, f"the quoting is broken in {quoted(record.text)}", "correct it")
    if not any(mark in record.text for mark in "#[{("):
        return None
    for label in map(str.strip, record.fields[1:]):
        if label.startswith("#") and options.comments is None:
            cause = f"{quoted(label)} may be a node or a comment"
            return Problem(record.line, cause, "pass --no-comments or --comments", may_skip=False)
        if label == "{}" or UNCLOSED_BRACKET.fullmatch(label):
            cause = f"{quoted(label)} is part of a list or a dict, and not a node"
            return Problem(record.line, cause, "give only the names of neighbours, or quote it")
    return None


def _header_notes(first: Record, options: ReadOptions, row_word: str) -> Iterator[Note]:
    if options.header is None and not any(map(is_number, first.fields[:1])):
        place = f"{row_word} {first.line}"
        text = f"read {place}, {quoted(first.text)}, as nodes, though no other has any of them"
        yield Note("header-as-arc", text, "--header skips it, and --no-header confirms it")


@within_a_network()
def neighbour_rows(
    records: Iterable[Record], options: ReadOptions, row_word: str = "line"
) -> Table:
    """Return an arc from the first field of each record to each of its other filled fields."""
    if options.range:
        area, left = CellRange.parse(options.range), replace(options, range=None)
        inside = rows_within(kept_rows(records, options), area)
        return replace(neighbour_rows(inside, left, row_word), options_left=left)
    stated = Stated(shape="lists of neighbours", has_several_targets=True)
    layout = replace(SOURCE_AND_TARGET, has_header=bool(options.header))
    rows = kept_rows(records, options)
    if options.header:
        next(rows, None)
    if (first := next(rows, None)) is None:
        return Table.of_pieces([], layout, stated, row_word=row_word)

    absent = {"", *(options.missing or ())}
    pieces: list[Piece] = []
    arcs: list[tuple[int, tuple[str, str]]] = []
    problems: list[Problem] = []
    nodes, later_labels = list[str](), set[str]()
    for record in chain([first], rows):
        if problem := _problem(record, options):
            problems.append(problem)
            continue
        node, *targets = map(str.strip, record.fields)
        nodes.append(node)
        arcs += [(record.line, (node, target)) for target in targets if target not in absent]
        if record is not first:
            later_labels.update(targets)
        if len(arcs) >= BATCH_ROWS:
            pieces.append(Piece.of_rows(arcs, layout, problems))
            arcs, problems = [], []
    pieces.append(Piece.of_rows(arcs, layout, problems))

    first_labels = set(map(str.strip, first.fields)) - absent
    is_first_apart = first_labels.isdisjoint([*later_labels, *nodes[1:]])
    notes = Notes()
    if len(first_labels) > 1 and later_labels and is_first_apart:
        notes.extend(_header_notes(first, options, row_word))
    stated = replace(stated, nodes=strings(filter(None, map(clean, nodes))))
    return Table.of_pieces(pieces, layout, stated, notes, row_word)


def _records(document: Document, separators: Separators, options: ReadOptions) -> Iterator[Record]:
    splitter = Splitter(separators.delimiter, comments=False)
    lines = _content(document.lines(), options)
    yield from splitter.records((number, separators.unified(text)) for number, text in lines)
    splitter.finish()


def _is_ragged_list(rows: Sequence[Sequence[str]]) -> bool:
    """Return whether the rows differ in length and each starts with a node of its own."""
    widths = {sum(map(bool, row)) for row in rows}
    has_header = any(map(Columns().is_header, rows))
    return len(widths) > 1 and len({row[0] for row in rows}) == len(rows) and not has_header


def read_neighbours(document: Document, options: ReadOptions) -> Table:
    """Read the lists if --read-as asks for them. Otherwise only the file's name suggests them."""
    sample = [text for _, text in _content(document.text.top, options)]
    if options.header:
        sample = sample[1:]
    separators = _guess_separators(sample, options.delimiter)
    if options.read_as == "neighbours":
        table = neighbour_rows(_records(document, separators, options), options)
        layout = replace(
            SOURCE_AND_TARGET,
            delimiter=separators.delimiter,
            has_header=bool(options.header),
            guessed=() if options.delimiter else ("delimiter",),
        )
        return replace(table, layout=layout)
    rows = separators.split(sample)
    if _is_ragged_list(rows) or looks_like_neighbours(rows, may_be_even=True):
        raise ReadError(
            "each line seems to be a node and its neighbours",
            "if so, pass --read-as neighbours, and if not, --read-as edges",
        )
    document.facts.format = "text"
    return Table(document.text)


def read_lgl(document: Document, options: ReadOptions) -> Table:
    """Read LGL: a line `# node`, and then a line for each neighbour, with an optional weight."""
    if not document.name.lower().endswith(".lgl") and lgl_verdict(document) == "unsure":
        raise ReadError(
            "this may be LGL, where a line such as '# 1' names a node, or an edge list with "
            "comments",
            "end its name in .lgl, or pass --read-as edges",
        )
    graph = Graph(states_direction=False, declares_ids=False)
    node = None
    for number, text in filled_lines(document.lines()):
        fields = text.removeprefix("#").split()
        if text.startswith("#"):
            if len(fields) != 1:
                cause = f"{quoted(text)} does not name one node, as a # line of LGL must"
                raise ReadError(cause, "correct it", number)
            node = fields[0]
            graph.nodes[node] = None
        elif node is None or len(fields) > 2:
            cause = f"{quoted(text)} is not a neighbour and its weight, below a line '# node'"
            graph.problems.append(Problem(number, cause, "correct it"))
        else:
            graph.nodes[fields[0]] = None
            graph.add_edge(number, node, fields[0], True, [("weight", x) for x in fields[1:]])
    return graph_table(graph, options)


def _neighbour(text: str, has_dicts: bool) -> tuple[str, list[tuple[str, str]]] | None:
    """Return a neighbour's name and attributes, or None if the line does not hold those."""
    if entry := NEIGHBOUR_AND_DICT.fullmatch(text):
        attributes = parse_attributes(entry[2])
        return None if attributes is None else (entry[1], attributes)
    # Among dicts, a name and a number are the next node, and show that a neighbour is missing.
    if (entry := LGL_NEIGHBOUR.fullmatch(text)) and not (has_dicts and entry[2]):
        return entry[1], [("weight", entry[2])] if entry[2] else []
    return None


def read_multiline(document: Document, options: ReadOptions) -> Table:
    """Read networkx's multi-line lists: a node and its degree, then a line for each neighbour."""
    graph = Graph(states_direction=False, declares_ids=False)
    node = ""
    awaited = 0  # the neighbours that the node still lacks
    number = 0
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
