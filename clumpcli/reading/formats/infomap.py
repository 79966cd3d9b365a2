"""Infomap and Pajek `.net`: sections under `*Heading` lines, with the layer first."""

import re
from collections.abc import Iterator

from clumpcli.errors import Caution, counted, quoted
from clumpcli.reading.arcs.rows import Problem, RowBatch, convert_fields
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.columns.roles import NATIVE_WITH_DIRECTION
from clumpcli.reading.context import Context
from clumpcli.reading.text.document import Document
from clumpcli.reading.text.fields import COMMENT_MARKS

# Where source, source layer, target and target layer stand; None is the only layer.
ONE_LAYER = (0, None, 1, None)
SECTIONS: dict[str, tuple[int | None, ...]] = {
    "multilayer": (1, 0, 3, 2),
    "multiplex": (1, 0, 3, 2),
    "intra": (1, 0, 2, 0),
    "inter": (1, 0, 1, 2),
    "edges": ONE_LAYER,
    "arcs": ONE_LAYER,
    "links": ONE_LAYER,
}
OTHER_SECTIONS = ("vertices", "network")
RELATION = re.compile(r"\*\w+\s+:[0-9]|[0-9]+:\s")
VERTEX = re.compile(r'(\S+)\s+(?:"(.*)"|(\S+))')


def read(document: Document, context: Context) -> Iterator[RowBatch]:
    if context.options.columns:
        raise context.error(None, "an Infomap file fixes its own columns; drop --columns")
    _, blocks = document.text
    section, given, omitted = "", 0, 0
    for block in blocks:
        rows, problems = [], []
        for number, line in block.lines():
            line = line.strip()
            fields = line.split()
            if not line or line.startswith(COMMENT_MARKS):
                continue
            if RELATION.match(line):
                remedy = "list each relation as a layer, under *Intra"
                raise context.error(number, f"{quoted(line)} names a Pajek relation; {remedy}")
            if line.startswith("*"):
                section = fields[0][1:].lower()
                if section not in (*SECTIONS, *OTHER_SECTIONS):
                    raise context.error(
                        number,
                        f"the section {quoted(fields[0])} is not supported; list the arcs under "
                        "*Multilayer, *Intra, *Inter, *Arcs, *Edges or *Links",
                    )
            elif section == "vertices":
                if vertex := VERTEX.match(line):
                    name = re.sub(r'"\s.*', "", vertex[2]) if vertex[3] is None else vertex[3]
                    context.node_names[vertex[1]] = clean(name) or vertex[1]
            else:
                places = SECTIONS.get(section, ())
                width = len(set(places) - {None})
                if not places or len(fields) not in (width, width + 1):
                    cause = f"{quoted(line)} is not a row of *{section.title()}"
                    problems.append(Problem(number, cause, f"give {width} ids and a weight"))
                    continue
                ends = ["1" if place is None else fields[place] for place in places]
                weight = fields[width:]
                given, omitted = given + len(weight), omitted + 1 - len(weight)
                direction = "undirected" if section == "edges" else ""
                rows.append((number, [*ends, *(weight or ["1"]), direction]))
        yield convert_fields(rows, NATIVE_WITH_DIRECTION, context.options.decimal or ".", problems)
    context.weighted = given > 0
    if given and omitted:
        context.notes.append(Caution(f"gave weight 1 to {counted(omitted, 'row')} without one"))
