"""Read multinet's `.mpx`: sections under `#HEADING` lines, with a direction for each layer."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain

from clumpcli.notes import Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.cells.records import Problem, Record, Splitter
from clumpcli.reading.cells.roles import AS_SHOWN, Columns
from clumpcli.reading.layout import NATIVE_ROWS, ListLayout
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.refusals import ReadError, within_a_network
from clumpcli.reading.table import Piece, Stated, Table
from clumpcli.support.arrays import strings
from clumpcli.wording import counted, listed, pasteable, quoted

HEADING = re.compile(
    r"#\s*(type|version|layers|actors|vertices|nodes|edges|(?:actor|vertex|node|edge) attributes)"
    r"(?:\s+(multiplex|multilayer|[0-9.]+))?\s*",
    re.IGNORECASE,
)
LAYER_OPTIONS = {"directed", "undirected", "loops", "no loops", "no_loops"}
NUMERIC_TYPES = ("numeric", "double", "integer")
Attribute = tuple[str, bool]  # its name, and whether it is numeric


def _sections(lines: Iterable[tuple[int, str]]) -> dict[str, list[Record]]:
    sections: defaultdict[str, list[Record]] = defaultdict(list)
    splitter = Splitter(",", comments=False)
    section = "edges"
    for number, line in lines:
        line = line.strip()
        if heading := HEADING.fullmatch(line):
            section, line = heading[1].lower(), heading[2] or ""
        elif line.startswith("#") and "," not in line:
            raise ReadError(f"the section {quoted(line)} is unknown", "correct it", number)
        if line and not line.startswith("--"):
            fields = [clean(field) for field in splitter.split(line) or []]
            sections[section].append(Record(number, line, fields))
    return sections


def _directions(records: Iterable[Record]) -> dict[frozenset[str], str]:
    directions = {}
    for record in records:
        words = [field.lower() for field in record.fields]
        # Options follow one layer or two, in any order.
        place = next(
            (at for at, word in enumerate(words) if at and word in LAYER_OPTIONS), len(words)
        )
        if (
            place > 2
            or not LAYER_OPTIONS.issuperset(filter(None, words[place:]))
            or place == 2 == len(words)
        ):
            raise ReadError(
                f"{quoted(record.text)} is not a layer with its options",
                "write DIRECTED, UNDIRECTED or LOOPS",
                record.line,
            )
        directions[frozenset(record.fields[:place])] = (
            "directed" if "directed" in words[place:] else "undirected"
        )
    return directions


def _attributes(records: Iterable[Record]) -> dict[frozenset[str], list[Attribute]]:
    """Return edge attributes by layer or pair of layers. The empty set stands for all layers."""
    attributes = defaultdict(list)
    for record in records:
        if len(record.fields) not in (2, 3, 4):
            raise ReadError(
                f"{quoted(record.text)} is not an attribute", "write [layer,]name,type", record.line
            )
        *layer, name, kind = record.fields
        attributes[frozenset(layer)].append((name, kind.lower() in NUMERIC_TYPES))
    return attributes


def _weight_name(attributes: Iterable[Attribute], options: ReadOptions) -> tuple[str | None, Notes]:
    """Return the attribute that is the weight, with a note if that is a guess."""
    numeric = sorted({name for name, is_numeric in attributes if is_numeric})
    columns = Columns.parse(options.columns)
    chosen = dict(columns.headers).get("weight")
    if options.columns and (len(columns.headers) > 1 or chosen not in numeric):
        raise ReadError(
            "in an .mpx file --columns can only pick the weight, as weight=NAME, among the "
            f"numeric edge attributes: {listed(numeric) or 'there are none'}",
        )
    if options.ignores_weights:
        return next((name for name in numeric if name.lower() == "none"), None), Notes()
    chosen = chosen or next((name for name in numeric if name.lower() == "weight"), None)
    if chosen is None and len(numeric) > 1:
        raise ReadError(
            f"any of the attributes {listed(numeric)} may be the weight",
            f"pick one, as in --columns {pasteable(f'weight={numeric[0]}')}",
        )
    notes = Notes()
    if chosen is None and numeric:
        chosen = numeric[0]
        notes.add("guessed-weight", f"read the edge attribute {quoted(chosen)} as the weight")
    return chosen, notes


def _tested_attributes(
    attributes: Iterable[Attribute], weight_name: str | None, options: ReadOptions
) -> list[Attribute]:
    """Return the attributes that --where may need, besides the weight."""
    return sorted(set(attributes) - {(weight_name, True)}) if options.where else []


def _layout_with(tested: Sequence[Attribute], weight_name: str | None) -> ListLayout:
    """Return the layout with named columns, and one more for each attribute."""
    own = ["source", "layer", "target", "target_layer", weight_name or "", "direction"]
    header = [*own, *(name for name, _ in tested)]
    several = {AS_SHOWN: list(range(len(own), len(header)))}
    return ListLayout(NATIVE_ROWS.roles, len(header), header=header, several=several)


@within_a_network()
def read(document: Document, options: ReadOptions) -> Table:
    """Return the edges of all layers, each with its layer's direction."""
    sections = _sections(document.lines())
    kind = sections["type"][0] if sections["type"] else Record(1, "multiplex", [])
    if kind.text.lower() not in ("multiplex", "multilayer"):
        raise ReadError(
            f"the type {quoted(kind.text)} is not multiplex or multilayer", "", kind.line
        )
    places = (0, 2, 1, 2) if kind.text.lower() == "multiplex" else (0, 1, 2, 3)
    width = max(places) + 1
    directions = _directions(sections["layers"])
    attributes = _attributes(sections["edge attributes"])
    weight_name, notes = _weight_name(chain.from_iterable(attributes.values()), options)

    tested = _tested_attributes(chain.from_iterable(attributes.values()), weight_name, options)

    rows, problems = [], []
    for line, text, fields, _ in sections["edges"]:
        ends = [fields[place] for place in places] if len(fields) >= width else ["", "", "", ""]
        declared = attributes[frozenset(ends[1::2])] + attributes[frozenset()]
        if len(fields) != width + len(declared):
            cause = f"{counted(len(fields), 'field')} where {width + len(declared)} are expected"
            remedy = "correct the row, declare its attributes under #EDGE ATTRIBUTES"
            problems.append(Problem(line, f"{cause} in {quoted(text)}", remedy))
            continue
        values = dict(zip(declared, fields[width:], strict=True))
        direction = directions.get(frozenset(ends[1::2]), "undirected")
        weight = values.get((weight_name or "", True), "")
        rows.append((line, [*ends, weight, direction, *(values.get(each, "") for each in tested)]))
    actors = (
        row.fields[0]
        for name in ("actors", "vertices", "nodes")
        for row in sections[name]
        if row.fields
    )
    stated = Stated(
        shape="sections of arcs",
        optional_weights=True,
        decimal=".",
        has_direction=True,
        nodes=strings(filter(None, actors)),
    )
    layout = _layout_with(tested, weight_name) if options.where else NATIVE_ROWS
    return Table.of_pieces([Piece.of_rows(rows, layout, problems)], layout, stated, notes)
