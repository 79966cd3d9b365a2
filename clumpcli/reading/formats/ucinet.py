"""Read UCINET's DL: full and half matrices, edge lists and node lists, one or more to a file."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from clumpcli.notes import Count
from clumpcli.reading.arcs.numbered_rows import numbered_rows, plain_columns
from clumpcli.reading.arcs.rows import NATIVE_ROWS, Problem, RowBatch, convert_fields
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.cells.node_numbers import WHOLE_NUMBER, UnknownNodeError
from clumpcli.reading.context import Context
from clumpcli.reading.formats.ucinet_nodes import EmbeddedLabels, NumberedLabels
from clumpcli.reading.origin import Origin
from clumpcli.reading.text.decoding import Block
from clumpcli.reading.text.document import Document, after_line
from clumpcli.support.arrays import numbered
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
WEIGHT = NATIVE_ROWS.roles["weight"]
Line = tuple[int, list[str]]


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
    nodes: int
    levels: int
    layout: str
    has_diagonal: bool
    embeds_rows: bool
    embeds_columns: bool
    labels: dict[str, list[str]]  # keyed by "row", "col" and "level"
    is_one_mode: bool  # it gives n, so its rows and columns are the same nodes


def _heading(text: str, origin: Origin) -> Heading:
    embedded = [(match[1] or "rc")[:2].lower() for match in EMBEDDED.finditer(text)]
    settings, *sections = SECTION.split(EMBEDDED.sub(" ", text))

    def setting(name: str, pattern: str = "[0-9]{1,15}") -> str | None:
        match = re.search(rf"(?i)\b{name}\s*[=\s]\s*({pattern})\b", settings)
        return match[1].lower() if match else None

    nodes, levels = int(setting("n") or setting("nr") or 0), int(setting("nm") or 1)
    layout = setting("format", r"\w+") or "fullmatrix"
    layout = {"edgelist": "edgelist1", "nodelist": "nodelist1", **LAYOUTS}.get(layout, layout)
    if setting("nr") != setting("nc") or layout.endswith("2"):
        raise origin.error(
            "a two-mode DL file is bipartite, and has no triangles; give a one-mode projection"
        )
    if not nodes or not levels or layout not in LAYOUTS.values():
        raise origin.error(
            f"this DL heading needs n=COUNT, and a format among {', '.join(LAYOUTS.values())}; "
            "export it as one of those"
        )
    origin.require_room_for_nodes(nodes * levels)
    labels: dict[str, list[str]] = {}
    for kind, listing in zip(sections[::2], sections[1::2], strict=True):
        kind = {"c": "col", "l": "level", "m": "level"}.get((kind or "r")[0].lower(), "row")
        count = levels if kind == "level" else nodes
        if (names := _label_list(listing, count)) and len(names) != count:
            raise origin.error(
                f"it lists {len(names):,} {kind} labels where its heading says {count:,}; "
                "correct one of them"
            )
        labels |= {kind: names} if names else {}
    has_diagonal = not re.search(r"(?i)diag\w*\s*=?\s*(absent|no)", settings)
    embeds_rows, embeds_columns = (
        any(way in ("rc", side) for way in embedded) for side in ("ro", "co")
    )
    is_one_mode = setting("nr") is None
    return Heading(
        nodes, levels, layout, has_diagonal, embeds_rows, embeds_columns, labels, is_one_mode
    )


def _match_axes(
    rows: Sequence[str], columns: Sequence[str], labels: EmbeddedLabels, context: Context
) -> tuple[list[str], list[str]]:
    """Return the nodes of a matrix's rows and of its columns, which are matched by label."""
    for axis in rows, columns:
        label, uses = Counter(map(clean, axis)).most_common(1)[0]
        if uses > 1:
            raise context.error(
                f"{uses:,} rows or columns have the label {quoted(label)}; give each its own"
            )
    if {clean(row).casefold() for row in rows}.isdisjoint(clean(x).casefold() for x in columns):
        raise context.error(
            "its rows and columns share no label, and a bipartite table has no triangles; if "
            "they are the same nodes, label them alike"
        )
    if not labels:
        labels.declare(rows)
    try:
        return [labels[row] for row in rows], [labels[column] for column in columns]
    except UnknownNodeError as error:
        raise context.error(f"{error}; label its rows and columns alike") from None


def _matrix_arcs(lines: Sequence[Line], heading: Heading, context: Context) -> Iterator[Line]:
    """Yield the arcs of the matrices, reading the values in order regardless of line breaks."""
    words = (
        (number, word) for number, fields in lines for word in fields if word not in ("!", "|")
    )
    size, layout = heading.nodes, heading.layout

    def next_words(count: int) -> list[tuple[int, str]]:
        if len(found := list(islice(words, count))) < count:
            raise context.error(
                f"its data ends before the {heading.levels} x {size:,} x {size:,} values that it "
                "declares; correct n, nm or format"
            )
        return found

    places = [str(place) for place in range(1, size + 1)]
    by_name = (
        heading.embeds_rows
        or heading.embeds_columns
        or heading.labels.get("col", heading.labels.get("row")) != heading.labels.get("row")
    )
    rows = heading.labels.get("row", heading.labels.get("col")) if by_name else places
    columns = heading.labels.get("col", rows) if by_name else places
    # With nr and nc, the rows and the columns may each have nodes that the others lack.
    labels = EmbeddedLabels(size if heading.is_one_mode else None)
    for level in map(str, range(1, heading.levels + 1)):
        if heading.embeds_columns:
            columns = [word for _, word in next_words(size)]
        entries, names = [], list[str]()
        for row in range(size):
            names.append(
                next_words(1)[0][1] if heading.embeds_rows else (rows or columns or places)[row]
            )
            reach = range(
                row if layout == "upperhalf" else 0, row + 1 if layout == "lowerhalf" else size
            )
            span = [column for column in reach if heading.has_diagonal or column != row]
            entries += [
                (number, row, column, value)
                for column, (number, value) in zip(span, next_words(len(span)), strict=True)
                if value.lower() not in BLANK_VALUES
            ]
        targets = columns or names
        if by_name:
            names, targets = _match_axes(names, targets, labels, context)
        yield from (
            (number, [names[row], level, targets[column], level, value, ""])
            for number, row, column, value in entries
        )
    if extra := next(words, None):
        raise context.error(
            "there are more values than its heading declares; correct n, nm or format", extra[0]
        )
    if by_name:
        labels.finish(context)


def _list_nodes(lines: Sequence[Line], heading: Heading) -> EmbeddedLabels | NumberedLabels:
    """Return the lookup for the ends of a list, which may be labels though it does not say so."""
    names = heading.labels.get("row", heading.labels.get("col", []))
    width = 2 if heading.layout == "edgelist1" else None
    ends = (end for _, fields in lines for end in fields[:width])
    if heading.embeds_rows or not (names or any(map(WHOLE_NUMBER.fullmatch, ends))):
        labels = EmbeddedLabels(heading.nodes)
        labels.declare(names)
        return labels
    return NumberedLabels(heading.nodes, names)


def _list_arcs(
    lines: Sequence[Line], heading: Heading, problems: list[Problem], context: Context
) -> Iterator[Line]:
    """Yield the arcs of edge lists or node lists, and add their bad rows to `problems`."""
    level, weighted, nodes = 1, False, _list_nodes(lines, heading)
    is_node_list, layer = heading.layout == "nodelist1", "1"
    for number, fields in lines:
        if fields in (["!"], ["|"]):
            level += 1
            layer = str(level)
            continue
        if level > heading.levels or (len(fields) > 3 and not is_node_list):
            row = "a node and its neighbours" if is_node_list else "two nodes and a weight"
            raise context.error(
                f"{quoted(' '.join(fields))} is not {row}, in one of its "
                f"{heading.levels} levels; correct it",
                number,
            )
        try:
            source = nodes[fields[0]]
            if is_node_list:
                targets = [nodes[end] for end in fields[1:]]
                yield from ((number, [source, layer, end, layer, "1", ""]) for end in targets)
            elif len(fields) > 1:
                weighted |= len(fields) == 3
                yield number, [source, layer, nodes[fields[1]], layer, [*fields, "1"][2], ""]
        except UnknownNodeError as error:
            problems.append(Problem(number, str(error), "correct the row or n"))
    context.row_format.weighted = weighted
    nodes.finish(context)


def _list_in_bulk(
    blocks: Sequence[Block], heading: Heading, context: Context
) -> list[RowBatch] | None:
    """Convert the data of an edge list, if it is all plain rows of numbered nodes."""
    if heading.layout != "edgelist1" or heading.embeds_rows or not blocks:
        return None
    nodes = NumberedLabels(heading.nodes, heading.labels.get("row", heading.labels.get("col", [])))
    batches, is_weighted = [], False
    for block, columns in zip(blocks, ordered_map(plain_columns, blocks), strict=True):
        if not (columns and (batch := numbered_rows(block, columns, nodes, "1", context))):
            return None
        if batch.weights and batch.weights.under(".").max() > MISSING_VALUE / 2:
            return None
        batches.append(batch)
        is_weighted |= len(columns) == 3
    context.row_format.weighted = is_weighted
    nodes.finish(context)
    return batches


def read(document: Document, context: Context) -> Iterator[RowBatch]:
    context.recognise("DL lists")
    if context.options.columns:
        raise context.error("a DL file fixes its own columns; drop --columns")
    blocks = list(document.text[1])
    text = "".join(block.data.decode() for block in blocks)
    if not (start := re.search(r"(?i)\bdata\s*:", text)):
        raise context.error("this DL file has no `data:` line; add it above the values")
    heading = _heading(text[: start.start()], context.origin)
    data, data_line = text[start.end() :], text.count("\n", 0, start.end()) + 1
    is_matrix = not heading.layout.endswith("1")
    if is_matrix:
        names = heading.labels.get("row", heading.labels.get("col", []))
        NumberedLabels(heading.nodes, names).finish(context)
        context.recognise("DL matrices", is_matrix=True)
    context.direction.is_undirected = heading.layout.endswith("half")
    context.row_format.fixed_decimal, context.row_format.has_layers = (
        ".",
        heading.levels > 1 or "level" in heading.labels,
    )
    context.declared.layers = numbered(heading.levels).to_pylist()
    context.declared.layer_names = {
        str(at): name for at, name in enumerate(heading.labels.get("level", ()), 1)
    }
    below = list(after_line(blocks, blocks[0].first_line + data_line - 1))
    if not data.partition("\n")[0].strip() and (batches := _list_in_bulk(below, heading, context)):
        yield from batches
        return
    numbered_lines = enumerate(data.split("\n"), data_line)
    lines = [(number, fields) for number, line in numbered_lines if (fields := _words(line))]
    problems: list[Problem] = []
    if is_matrix:
        arcs = _matrix_arcs(lines, heading, context)
    else:
        arcs = _list_arcs(lines, heading, problems, context)
    missing = 0
    while (rows := list(islice(arcs, CHUNK))) or problems:
        marks = set(filter(_is_missing, {fields[WEIGHT] for _, fields in rows}))
        known = [row for row in rows if row[1][WEIGHT] not in marks] if marks else rows
        missing += len(rows) - len(known)
        yield from convert_fields(known, NATIVE_ROWS, context, problems)
        problems.clear()
    if missing:
        text = "read {} of 1e38, UCINET's mark for missing, as no arc"
        context.notes.add("ucinet-missing", text, count=Count(missing, "value"))
