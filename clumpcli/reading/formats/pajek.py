"""Read Pajek's `.net` and `.paj`, and Infomap's extension: sections under `*Heading` lines.

Pajek's numbered relations are layers. Infomap's rows have the layer first.
"""

import re
import sys
from collections.abc import Iterable, Iterator
from functools import partial

from clumpcli.reading.arcs.rows import NATIVE_ROWS, Parts, Problem, RowBatch, Rows, convert_fields
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.cells.weights import is_number, unit_weight_note
from clumpcli.reading.context import Context
from clumpcli.reading.text.decoding import Block
from clumpcli.reading.text.document import Document
from clumpcli.reading.text.fields import COMMENT_MARKS
from clumpcli.support.arrays import numbered, strings
from clumpcli.wording import counted, quoted

# Field positions of source, source layer, target and target layer. None means the current relation.
ONE_LAYER = (0, None, 1, None)
ROW_SECTIONS: dict[str, tuple[int | None, ...]] = {
    "multilayer": (1, 0, 3, 2),
    "multiplex": (1, 0, 3, 2),
    "intra": (1, 0, 2, 0),
    "inter": (1, 0, 1, 2),
    "edges": ONE_LAYER,
    "arcs": ONE_LAYER,
    "links": ONE_LAYER,
}
PAJEK_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")  # these state direction
# These describe nodes, each with a *Vertices line of its own.
SKIPPED_SECTIONS = ("partition", "vector", "permutation", "cluster", "hierarchy", "description")
RELATION_HEADING = re.compile(r'\*\w+\s*:\s*([0-9]+)\s*(?:"(.*)"|(\S+))?')
RELATION_PREFIX = re.compile(r"([0-9]+):\s")
VERTEX = re.compile(r'(\S+)(?:\s+(?:"(.*)"|(\S+)))?')
NETWORK_HEADING = re.compile(rb"(?im)^[ \t]*\*network\b(.*)")
# What may follow an arc without a weight: how to draw it, when it exists, or a comment.
DRAWING = re.compile(r"(?i)([cpwsalb]|ap|lp|lr|lphi|lc|la|fos|font|[ahk][12])$|[\[#%]")


class _Sections:
    def __init__(self, context: Context) -> None:
        self.context = context
        self.section, self.relation = "", "1"
        self.size, self.matrix_row, self.is_two_mode = 0, 0, False
        self.seen: set[str] = set()
        self.ids: list[str] = []
        self.weights_given = self.weights_omitted = 0
        self.has_relations = self.counts_from_zero = False
        self.attribute: str | None = None  # the first ignored text after a weight

    def heading(self, number: int, line: str) -> None:
        context, words = self.context, line.replace(":", " :", 1).split()
        name = words[0][1:].lower()
        if name not in (*ROW_SECTIONS, *PAJEK_SECTIONS, *SKIPPED_SECTIONS, "vertices", "network"):
            raise context.error(
                f"the section {quoted(words[0])} is not supported; list the arcs under "
                "*Multilayer, *Intra, *Inter, *Arcs, *Edges or *Links",
                number,
            )
        if name == "vertices" and self.section in SKIPPED_SECTIONS:
            return
        self.finish_section(number)
        self.section, self.relation, self.matrix_row = name, "1", 0
        if name == "vertices" and (
            sizes := [int(word) for word in words[1:] if re.fullmatch("[0-9]{1,18}", word)]
        ):
            self.size, self.is_two_mode = sizes[0], len(sizes) > 1
            context.origin.require_room_for_nodes(self.size)
        elif name == "matrix" and self.is_two_mode:
            raise context.error(
                "a two-mode matrix is bipartite, and has no triangles; give a one-mode projection",
                number,
            )
        elif name in PAJEK_SECTIONS and (relation := RELATION_HEADING.match(line)):
            self.relation, self.has_relations = relation[1], True
            if label := clean(relation[2] or relation[3] or ""):
                context.declared.layer_names[self.relation] = label

    def finish_section(self, number: int) -> None:
        if self.section == "matrix" and self.matrix_row != self.size:
            cause = f"the *Matrix has {counted(self.matrix_row, 'row')} for {self.size:,} vertices"
            raise self.context.error(f"{cause}; correct it", number)

    def vertex(self, line: str) -> None:
        vertex = VERTEX.match(line)
        assert vertex
        self.ids.append(vertex[1])
        if vertex[2] is not None or vertex[3] is not None:
            name = re.sub(r'"\s.*', "", vertex[2]) if vertex[3] is None else vertex[3]
            self.context.declared.node_names[vertex[1]] = clean(name) or vertex[1]

    def arcs(self, line: str) -> list[list[str]] | None:
        """Return the arcs on a line, or None if the line does not fit its section."""
        section, layer = self.section, self.relation
        if section in PAJEK_SECTIONS and (prefix := RELATION_PREFIX.match(line)):
            layer, line, self.has_relations = prefix[1], line[prefix.end() :], True
        fields, direction = line.split(), "undirected" if section.startswith("edges") else ""
        self.seen.add(section)
        if section == "matrix":
            self.matrix_row += 1
            entries = [(str(at), value) for at, value in enumerate(fields, 1) if value.strip("0.")]
            self.weights_given += len(entries)
            return (
                [[str(self.matrix_row), layer, at, layer, value, ""] for at, value in entries]
                if len(fields) == self.size
                else None
            )
        if section.endswith("list"):
            self.weights_omitted += len(fields) - 1
            return [[fields[0], layer, end, layer, "1", direction] for end in fields[1:]]
        places = ROW_SECTIONS.get(section, ())
        width = len(set(places) - {None})
        weight, tail = fields[width : width + 1], fields[width + 1 :]
        if weight and DRAWING.match(weight[0]):
            weight, tail = [], []
        if not places or len(fields) < width or (tail and is_number(tail[0])):
            return None
        if tail and not DRAWING.match(tail[0]):
            self.attribute = self.attribute or " ".join(tail)
        self.weights_given, self.weights_omitted = (
            self.weights_given + len(weight),
            self.weights_omitted + 1 - len(weight),
        )
        ends = [layer if place is None else fields[place] for place in places]
        self.counts_from_zero |= "0" in ends[::2]
        return [[*ends, *(weight or ["1"]), direction]]

    def finish(self) -> None:
        context = self.context
        context.row_format.weighted, context.direction.is_stated = self.weights_given > 0, True
        context.row_format.has_layers = self.has_relations or not self.seen <= {
            *PAJEK_SECTIONS,
            "links",
        }
        is_listed = len(self.ids) >= self.size or self.counts_from_zero
        context.declared.nodes = strings(self.ids) if is_listed else numbered(self.size)
        if self.weights_given and self.weights_omitted:
            context.notes.append(unit_weight_note(self.weights_omitted))
        if self.attribute:
            context.notes.add(
                "unused-attributes",
                f"ignored what follows the weights, such as {quoted(self.attribute)}",
            )
        options = context.options
        if self.seen - {*PAJEK_SECTIONS} and not (options.directed or options.symmetry_rule):
            context.notes.add(
                "infomap-direction",
                "read its links as directed, where Infomap's own default is undirected",
                "say which they are with --undirected or --directed",
            )


def _rows(blocks: Iterable[Block], lines: range, context: Context) -> Iterator[RowBatch]:
    context.recognise("sections of arcs")
    context.row_format.fixed_decimal = context.options.decimal or "."
    sections, number = _Sections(context), 1
    for block in blocks:
        rows, problems = list[tuple[int, list[str]]](), []
        for number, line in block.lines():
            if number not in lines or not (line := line.strip()) or line.startswith(COMMENT_MARKS):
                continue
            if line.startswith("*"):
                sections.heading(number, line)
            elif sections.section == "vertices":
                sections.vertex(line)
            elif sections.section in SKIPPED_SECTIONS:
                continue
            elif (arcs := sections.arcs(line)) is None:
                cause = f"{quoted(line)} is not a row of *{sections.section.title()}"
                problems.append(Problem(number, cause, "correct its number of fields"))
            else:
                rows += [(number, arc) for arc in arcs]
        yield from convert_fields(rows, NATIVE_ROWS, context, problems)
    sections.finish_section(number)
    sections.finish()


def read(document: Document, context: Context) -> Rows | Parts:
    if context.options.columns:
        raise context.error("a Pajek or Infomap file fixes its own columns; drop --columns")
    blocks = list(document.text[1])
    starts = {
        block.line_at(match.start()): match[1].decode().strip().strip('"')
        for block in blocks
        for match in NETWORK_HEADING.finditer(block.data)
    }
    if len(starts) < 2:
        return _rows(blocks, range(sys.maxsize), context)
    spans = list(map(range, starts, [*list(starts)[1:], sys.maxsize]))
    names = (
        list(starts.values())
        if len(set(starts.values()) - {""}) == len(starts)
        else numbered(len(starts)).to_pylist()
    )
    return Parts(
        "network",
        {name: partial(_rows, blocks, span) for name, span in zip(names, spans, strict=True)},
    )
