"""Read UCINET's DL: full and half matrices, edge lists and node lists, one or more to a file."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from clumpcli.reading.arcs.rows import NATIVE_ROWS, RowBatch, convert_fields
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.context import Context
from clumpcli.reading.origin import Origin
from clumpcli.reading.text.document import Document
from clumpcli.support.arrays import numbered, strings
from clumpcli.support.threads import CHUNK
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
BLANK_VALUES = ("0", "", ".", "na", "nan", "1e38", "1e+38")  # the last is UCINET's missing value
Line = tuple[int, list[str]]


def _words(text: str) -> list[str]:
    return [inside or bare for inside, bare in WORD.findall(text)]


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
    embeds = (any(way in ("rc", side) for way in embedded) for side in ("ro", "co"))
    return Heading(nodes, levels, layout, has_diagonal, next(embeds), next(embeds), labels)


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
        yield from (
            (number, [names[row], level, targets[column], level, value, ""])
            for number, row, column, value in entries
        )
    if extra := next(words, None):
        raise context.error(
            "there are more values than its heading declares; correct n, nm or format", extra[0]
        )
    if by_name:
        context.declared.nodes, context.declared.numbered_nodes, context.declared.node_names = (
            strings(map(clean, names)),
            None,
            {},
        )


def _list_arcs(lines: Sequence[Line], heading: Heading, context: Context) -> Iterator[Line]:
    level, weighted = 1, False
    for number, fields in lines:
        if fields in (["!"], ["|"]):
            level += 1
        elif heading.layout == "nodelist1":
            yield from (
                (number, [fields[0], str(level), end, str(level), "1", ""]) for end in fields[1:]
            )
        elif len(fields) > 3 or level > heading.levels:
            raise context.error(
                f"{quoted(' '.join(fields))} is not two nodes and a weight, in one of its "
                f"{heading.levels} levels; correct it",
                number,
            )
        elif len(fields) > 1:
            weighted |= len(fields) == 3
            yield number, [fields[0], str(level), fields[1], str(level), [*fields, "1"][2], ""]
    context.row_format.weighted = weighted


def read(document: Document, context: Context) -> Iterator[RowBatch]:
    context.recognise("DL lists")
    if context.options.columns:
        raise context.error("a DL file fixes its own columns; drop --columns")
    text = "\n".join(line for _, line in document.lines())
    if not (start := re.search(r"(?i)\bdata\s*:", text)):
        raise context.error("this DL file has no `data:` line; add it above the values")
    heading = _heading(text[: start.start()], context.origin)
    numbered_lines = enumerate(
        text[start.end() :].split("\n"), text.count("\n", 0, start.end()) + 1
    )
    lines = [(number, fields) for number, line in numbered_lines if (fields := _words(line))]
    is_matrix = not heading.layout.endswith("1")
    names = heading.labels.get("row", heading.labels.get("col", []))
    if heading.embeds_rows and not is_matrix:
        context.declared.nodes = strings(names)
    else:
        context.number_nodes(heading.nodes)
        context.declared.node_names = {str(place): name for place, name in enumerate(names, 1)}
    if is_matrix:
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
    arcs = (_matrix_arcs if is_matrix else _list_arcs)(lines, heading, context)
    while rows := list(islice(arcs, CHUNK)):
        yield from convert_fields(rows, NATIVE_ROWS, context)
