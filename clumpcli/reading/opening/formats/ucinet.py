"""Read UCINET's DL: full and half matrices, edge lists and node lists, one or more to a file.

A node goes by its number or by its label. UCINET ignores the case of labels.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import TypeAlias

import numpy as np
import pyarrow as pa

from clumpcli.notes import Count, Note, Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.cells.node_numbers import WHOLE_NUMBER, NodeNumbers, UnknownNodeError
from clumpcli.reading.cells.records import Block, Problem, from_line
from clumpcli.reading.cells.weights import read_weights
from clumpcli.reading.opening.formats.numbered_rows import NATIVE_COLUMNS, plain_rows
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.refusals import ReadError, require_room_for_nodes, within_a_network
from clumpcli.reading.table import Piece, Stated, Table
from clumpcli.support.arrays import numbered, strings, text_bounds, text_bytes
from clumpcli.support.threads import CHUNK, ordered_map
from clumpcli.wording import quoted

WORD = re.compile(r'"([^"]*)"|([^\s,]+)')
SECTION = re.compile(r"(?i)\b((?:row|col\w*|level|matrix)\s+)?labels\s*:|\bdata\s*:")
EMBEDDED = re.compile(r"(?i)\b((?:row|col\w*)\s+)?labels?\s*=?\s*embedded\s*:?")
LAYOUTS = {
    "fm": "fullmatrix",
    "uh": "upperhalf",
    "lh": "lowerhalf",
    "el1": "edgelist1",
    "nl1": "nodelist1",
}
BLANK_VALUES = ("0", "", ".", "na", "nan")
# UCINET's missing value is 1e38 in single precision, so its last digits vary with the writer.
MISSING_VALUE, MISSING_TOLERANCE = 1e38, 1e-3
LEVEL_SEPARATORS = (["!"], ["|"])
WEIGHT = NATIVE_COLUMNS.roles["weight"]
Line = tuple[int, list[str]]


class EmbeddedLabels(dict[str, str]):
    """The node that each label in the data stands for, named by its first spelling."""

    def __init__(self, count: int | None) -> None:
        super().__init__()
        self.count = count  # the most nodes that there may be
        self.nodes: set[str] = set()
        self.by_folded_case: dict[str, str] = {}
        self.first_merged: tuple[str, str] | None = None

    def declare(self, labels: Sequence[str]) -> None:
        """Add labels that each have a place of their own, and so stay apart whatever their case."""
        for label in map(clean, labels):
            self[label] = label
            self.nodes.add(label)
            self.by_folded_case.setdefault(label.casefold(), label)

    def __missing__(self, text: str) -> str:
        label = clean(text)
        node = label if label in self.nodes else self.by_folded_case.get(label.casefold())
        if node is None:
            if len(self.nodes) == self.count:
                raise UnknownNodeError(
                    f"{quoted(text)} is one more than the {self.count:,} nodes that it declares"
                )
            node = label
            self.declare([label])
        elif node != label:
            self.first_merged = self.first_merged or (node, label)
        self[text] = node
        return node

    def added_to(self, stated: Stated) -> Stated:
        """Return the statements with these nodes, including those without arcs."""
        return replace(stated, nodes=strings(filter(None, dict.fromkeys(self.values()))))

    def notes(self) -> Iterator[Note]:
        if self.first_merged:
            node, label = map(quoted, self.first_merged)
            text = f"ignored the case of labels, as UCINET does, so {node} and {label} are one node"
            yield Note("merged-case", text)


class NumberedLabels(NodeNumbers):
    """The node that each number stands for. A label from the heading may stand for its number."""

    def __init__(self, count: int, labels: Sequence[str]) -> None:
        super().__init__(count)
        self.names = {str(place): label for place, label in enumerate(labels, 1)}
        self.may_add_zero = not labels
        uses = Counter(label.casefold() for label in labels)
        self.by_folded_case = {
            label.casefold(): node
            for node, label in self.names.items()
            if uses[label.casefold()] == 1 and not WHOLE_NUMBER.fullmatch(label)
        }

    def __missing__(self, text: str) -> str:
        if node := self.by_folded_case.get(clean(text).casefold()):
            return self.setdefault(text, node)
        return super().__missing__(text)

    def added_to(self, stated: Stated) -> Stated:
        """Return the statements with these nodes, including those without arcs."""
        if self.counts_from_zero:
            return replace(stated, nodes=strings(map(str, range(self.count))))
        return replace(stated.with_numbered_nodes(self.count), node_names=self.names)


Nodes: TypeAlias = EmbeddedLabels | NumberedLabels


def _words(text: str) -> list[str]:
    return [inside or bare for inside, bare in WORD.findall(text)]


def _is_missing(value: str) -> bool:
    try:
        return abs(float(value) / MISSING_VALUE - 1) < MISSING_TOLERANCE
    except ValueError:
        return False


def _label_list(text: str, count: int) -> list[str]:
    """Return the labels in `text`. They may contain blanks if there is one label per line."""
    lines = [line.strip().strip('"') for line in text.split("\n") if line.strip()]
    words = _words(text)
    return [clean(label) for label in (lines if len(lines) == count != len(words) else words)]


@dataclass
class Heading:
    """What stands above the data of a DL file."""

    nodes: int
    levels: int
    layout: str
    has_diagonal: bool
    embeds_rows: bool
    embeds_columns: bool
    labels: dict[str, list[str]]  # keyed by "row", "col" and "level"
    is_one_mode: bool  # it gives n, so its rows and columns are the same nodes

    @property
    def is_matrix(self) -> bool:
        return not self.layout.endswith("1")

    @property
    def node_labels(self) -> list[str]:
        return self.labels.get("row", self.labels.get("col", []))


def _heading(text: str) -> Heading:
    embedded = [(match[1] or "rc")[:2].lower() for match in EMBEDDED.finditer(text)]
    settings, *sections = SECTION.split(EMBEDDED.sub(" ", text))

    def setting(name: str, pattern: str = "[0-9]{1,15}") -> str | None:
        match = re.search(rf"(?i)\b{name}\s*[=\s]\s*({pattern})\b", settings)
        return match[1].lower() if match else None

    nodes, levels = int(setting("n") or setting("nr") or 0), int(setting("nm") or 1)
    layout = setting("format", r"\w+") or "fullmatrix"
    layout = {"edgelist": "edgelist1", "nodelist": "nodelist1", **LAYOUTS}.get(layout, layout)
    if setting("nr") != setting("nc") or layout.endswith("2"):
        raise ReadError(
            "a two-mode DL file is bipartite, and has no triangles", "give a one-mode projection"
        )
    if not nodes or not levels or layout not in LAYOUTS.values():
        raise ReadError(
            f"this DL heading needs n=COUNT, and a format among {', '.join(LAYOUTS.values())}",
            "export it as one of those",
        )
    require_room_for_nodes(nodes * levels)
    labels: dict[str, list[str]] = {}
    for kind, listing in zip(sections[::2], sections[1::2], strict=True):
        kind = {"c": "col", "l": "level", "m": "level"}.get((kind or "r")[0].lower(), "row")
        count = levels if kind == "level" else nodes
        if (names := _label_list(listing, count)) and len(names) != count:
            raise ReadError(
                f"it lists {len(names):,} {kind} labels where its heading says {count:,}",
                "correct one of them",
            )
        if names:
            labels[kind] = names
    has_diagonal = not re.search(r"(?i)diag\w*\s*=?\s*(absent|no)", settings)
    embeds_rows, embeds_columns = (
        any(way in ("rc", side) for way in embedded) for side in ("ro", "co")
    )
    is_one_mode = setting("nr") is None
    return Heading(
        nodes, levels, layout, has_diagonal, embeds_rows, embeds_columns, labels, is_one_mode
    )


def _match_axes(
    rows: Sequence[str], columns: Sequence[str], labels: EmbeddedLabels
) -> tuple[list[str], list[str]]:
    """Return the nodes of a matrix's rows and of its columns, which are matched by label."""
    for axis in rows, columns:
        label, uses = Counter(map(clean, axis)).most_common(1)[0]
        if uses > 1:
            raise ReadError(
                f"{uses:,} rows or columns have the label {quoted(label)}", "give each its own"
            )
    if {clean(row).casefold() for row in rows}.isdisjoint(clean(x).casefold() for x in columns):
        raise ReadError(
            "its rows and columns share no label, and a bipartite table has no triangles",
            "if they are the same nodes, label them alike",
        )
    if not labels:
        labels.declare(rows)
    try:
        return [labels[row] for row in rows], [labels[column] for column in columns]
    except UnknownNodeError as error:
        raise ReadError(str(error), "label its rows and columns alike") from None


def _matrix_nodes(heading: Heading) -> Nodes:
    """Return the lookup for a matrix's nodes, which go by position unless both axes name them."""
    row_labels = heading.labels.get("row")
    has_own_column_labels = heading.labels.get("col", row_labels) != row_labels
    if heading.embeds_rows or heading.embeds_columns or has_own_column_labels:
        # With nr and nc, the rows and the columns may each have nodes that the others lack.
        return EmbeddedLabels(heading.nodes if heading.is_one_mode else None)
    return NumberedLabels(heading.nodes, heading.node_labels)


def _matrix_arcs(lines: Sequence[Line], heading: Heading, nodes: Nodes) -> Iterator[Line]:
    """Yield the arcs of the matrices, reading the values in order regardless of line breaks."""
    words = (
        (number, word) for number, fields in lines for word in fields if word not in ("!", "|")
    )
    size, layout = heading.nodes, heading.layout

    def next_words(count: int) -> list[tuple[int, str]]:
        taken = list(islice(words, count))
        if len(taken) < count:
            raise ReadError(
                f"its data ends before the {heading.levels} x {size:,} x {size:,} values that "
                "it declares",
                "correct n, nm or format",
            )
        return taken

    places = [str(place) for place in range(1, size + 1)]
    by_name = isinstance(nodes, EmbeddedLabels)
    rows = heading.node_labels if by_name else places
    columns = heading.labels.get("col", rows) if by_name else places
    for level in map(str, range(1, heading.levels + 1)):
        if heading.embeds_columns:
            columns = [word for _, word in next_words(size)]
        entries, names = [], list[str]()
        for row in range(size):
            if heading.embeds_rows:
                [(_, name)] = next_words(1)
            else:
                name = (rows or columns or places)[row]
            names.append(name)
            start = row if layout == "upperhalf" else 0
            stop = row + 1 if layout == "lowerhalf" else size
            span = [
                column for column in range(start, stop) if heading.has_diagonal or column != row
            ]
            entries += [
                (number, row, column, value)
                for column, (number, value) in zip(span, next_words(len(span)), strict=True)
                if value.lower() not in BLANK_VALUES
            ]
        targets = columns or names
        if isinstance(nodes, EmbeddedLabels):
            names, targets = _match_axes(names, targets, nodes)
        yield from (
            (number, [names[row], level, targets[column], level, value])
            for number, row, column, value in entries
        )
    if extra := next(words, None):
        raise ReadError(
            "there are more values than its heading declares", "correct n, nm or format", extra[0]
        )


def _list_nodes(lines: Sequence[Line], heading: Heading) -> Nodes:
    """Return the lookup for the ends of a list, which may be labels though it does not say so."""
    names = heading.node_labels
    width = 2 if heading.layout == "edgelist1" else None
    ends = (end for _, fields in lines for end in fields[:width])
    if heading.embeds_rows or not (names or any(map(WHOLE_NUMBER.fullmatch, ends))):
        labels = EmbeddedLabels(heading.nodes)
        labels.declare(names)
        return labels
    return NumberedLabels(heading.nodes, names)


def _list_arcs(lines: Sequence[Line], heading: Heading, nodes: Nodes) -> Iterator[Line | Problem]:
    """Yield the arcs and the bad rows of edge lists or node lists. An absent weight is empty."""
    is_node_list = heading.layout == "nodelist1"
    level, layer = 1, "1"
    for number, fields in lines:
        if fields in LEVEL_SEPARATORS:
            level += 1
            layer = str(level)
            continue
        if level > heading.levels or (len(fields) > 3 and not is_node_list):
            row = "a node and its neighbours" if is_node_list else "two nodes and a weight"
            raise ReadError(
                f"{quoted(' '.join(fields))} is not {row}, in one of its {heading.levels} levels",
                "correct it",
                number,
            )
        try:
            source = nodes[fields[0]]
            if is_node_list:
                targets = [nodes[end] for end in fields[1:]]
                yield from ((number, [source, layer, end, layer, ""]) for end in targets)
            elif len(fields) > 1:
                weight = fields[2] if len(fields) == 3 else ""
                yield number, [source, layer, nodes[fields[1]], layer, weight]
        except UnknownNodeError as error:
            yield Problem(number, str(error), "correct the row or n")


def _may_hold_missing_value(weights: pa.Array) -> bool:
    """Return whether a weight is about as large as UCINET's mark for missing."""
    has_exponents = text_bytes(weights).max(initial=0) > ord("9")
    if not has_exponents and np.diff(text_bounds(weights)).max() < math.log10(MISSING_VALUE) - 1:
        return False
    values = read_weights(weights, range(len(weights)), ".").under(".")
    return bool((values > MISSING_VALUE / 2).any())


def _list_in_bulk(blocks: Sequence[Block], nodes: NumberedLabels) -> list[Piece]:
    """Return the data of an edge list if it is all plain rows of numbered nodes, or nothing."""
    pieces = []
    for rows in ordered_map(plain_rows, blocks):
        if not (rows and (piece := rows.piece(nodes, "1"))):
            return []
        if rows.weights is not None and _may_hold_missing_value(rows.weights):
            return []
        pieces.append(piece)
    return pieces


def _pieces(arcs: Iterator[Line | Problem]) -> tuple[list[Piece], Notes]:
    """Collect the arcs, without those that have UCINET's mark for missing."""
    pieces, missing = [], 0
    while chunk := list(islice(arcs, CHUNK)):
        problems = [row for row in chunk if isinstance(row, Problem)]
        rows = [row for row in chunk if not isinstance(row, Problem)]
        marks = set(filter(_is_missing, {fields[WEIGHT] for _, fields in rows}))
        known = [row for row in rows if row[1][WEIGHT] not in marks] if marks else rows
        missing += len(rows) - len(known)
        piece = Piece.of_rows(known, NATIVE_COLUMNS, problems)
        pieces.append(piece._replace(two_way=np.zeros(len(known), np.bool_)))
    notes = Notes()
    if missing:
        text = "read {} of 1e38, UCINET's mark for missing, as no arc"
        notes.add("ucinet-missing", text, count=Count(missing, "value"))
    return pieces, notes


def _missing_level_notes(heading: Heading, levels: int) -> Iterator[Note]:
    if levels < heading.levels:
        yield Note(
            "cut-short",
            f"it declares {heading.levels:,} levels and has {levels:,}, so it may be cut short",
            "get the whole file, or correct nm",
        )


def _stated(heading: Heading) -> Stated:
    level_labels = heading.labels.get("level", ())
    return Stated(
        shape="DL matrices" if heading.is_matrix else "DL lists",
        is_matrix=heading.is_matrix,
        has_layers=heading.levels > 1 or bool(level_labels),
        optional_weights=not heading.is_matrix,
        decimal=".",
        is_undirected=heading.layout.endswith("half"),
        layers=numbered(heading.levels).to_pylist(),
        layer_names={str(level): name for level, name in enumerate(level_labels, 1)},
    )


def _table_by_lines(lines: Sequence[Line], heading: Heading) -> Table:
    if heading.is_matrix:
        nodes = _matrix_nodes(heading)
        pieces, notes = _pieces(_matrix_arcs(lines, heading, nodes))
    else:
        nodes = _list_nodes(lines, heading)
        pieces, notes = _pieces(_list_arcs(lines, heading, nodes))
        levels = 1 + sum(fields in LEVEL_SEPARATORS for _, fields in lines)
        notes.extend(_missing_level_notes(heading, levels))
    if isinstance(nodes, EmbeddedLabels):
        notes = Notes([*nodes.notes(), *notes])
    return Table.of_pieces(pieces, NATIVE_COLUMNS, nodes.added_to(_stated(heading)), notes)


@within_a_network()
def read(document: Document, options: ReadOptions) -> Table:
    """Return the arcs of all the levels, each of which is a layer."""
    if options.columns:
        raise ReadError("a DL file fixes its own columns", "drop --columns")
    blocks = list(document.text.blocks)
    text = "".join(block.data.decode() for block in blocks)
    if not (start := re.search(r"(?i)\bdata\s*:", text)):
        raise ReadError("this DL file has no `data:` line", "add it above the values")
    heading, data = _heading(text[: start.start()]), text[start.end() :]
    data_line = blocks[0].first_line + text.count("\n", 0, start.end())

    starts_below = not data.partition("\n")[0].strip()
    if heading.layout == "edgelist1" and starts_below and not heading.embeds_rows:
        nodes = NumberedLabels(heading.nodes, heading.node_labels)
        if pieces := _list_in_bulk(list(from_line(blocks, data_line + 1)), nodes):
            notes = list(_missing_level_notes(heading, 1))
            return Table.of_pieces(pieces, NATIVE_COLUMNS, nodes.added_to(_stated(heading)), notes)
    numbered_lines = enumerate(data.split("\n"), data_line)
    lines = [(number, fields) for number, line in numbered_lines if (fields := _words(line))]
    return _table_by_lines(lines, heading)
