"""Read Pajek's `.net` and `.paj`, and Infomap's extension: sections under `*Heading` lines.

Pajek's numbered relations are layers. Infomap's rows have the layer first.
"""

import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import chain, takewhile

import numpy as np
import pyarrow as pa

from clumpcli.notes import Count
from clumpcli.reading.arcs.numbered_rows import numbered_rows, plain_columns
from clumpcli.reading.arcs.rows import NATIVE_ROWS, Parts, Problem, RowBatch, Rows, convert_fields
from clumpcli.reading.arcs.spells import Spell, check_spells_fit_windows, merged_times_note
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.cells.node_numbers import UnknownNodeError, plain_number
from clumpcli.reading.cells.weights import is_number, unit_weight_note
from clumpcli.reading.columns.layout import Layout
from clumpcli.reading.context import Context
from clumpcli.reading.formats.pajek_vertices import VertexIds, read_vertex
from clumpcli.reading.text.bulk import FEWEST_LINES
from clumpcli.reading.text.decoding import Block
from clumpcli.reading.text.document import Document
from clumpcli.reading.text.fields import COMMENT_MARKS
from clumpcli.support.arrays import numbered
from clumpcli.support.threads import ordered_map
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
ROW_WIDTHS = {name: len(set(places) - {None}) for name, places in ROW_SECTIONS.items()}
PAJEK_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")  # these state direction
# These hold no arcs. All but a description may have a *Vertices line of their own.
SKIPPED_SECTIONS = ("partition", "vector", "permutation", "cluster", "hierarchy", "description")
KNOWN_SECTIONS = (*ROW_SECTIONS, *PAJEK_SECTIONS, *SKIPPED_SECTIONS, "vertices", "network")
RELATION_HEADING = re.compile(r'\*\w+\s*:\s*([0-9]+)\s*(?:"(.*)"|(\S+))?')
RELATION_PREFIX = re.compile(r"([0-9]+):\s")
NETWORK_HEADING = re.compile(rb"(?im)^[ \t]*\*network\b(.*)")
# What may follow an arc without a weight: how to draw it, when it exists, or a comment.
DRAWING = re.compile(r"(?i)([cpwsalb]|ap|lp|lr|lphi|lc|la|fos|font|[ahk][12])$|[\[#%]")
TIME_SET = re.compile(r"\s\[([0-9][-0-9*,\s]*)\](?!\S)")  # as in [1-3,7,9-*]
TIMED_ROWS = Layout(NATIVE_ROWS.roles | {"time": NATIVE_ROWS.width}, NATIVE_ROWS.width + 1, 1)
LONG_RUN = re.compile(rb"(?m)(?:^[ \t]*+[0-9][^\n]*+\n){%d,}+" % FEWEST_LINES)
IGNORED_STARTS = (*COMMENT_MARKS, "\x1a")  # DOS ended a file with the last


def _spells(line: str) -> list[Spell]:
    """Return the spells in an arc's set of times, if it has one."""
    if not (time_set := TIME_SET.search(line)):
        return []
    ranges = [item.split("-") for item in time_set[1].split(",") if item.strip()]
    return [Spell(bounds[0].strip(), bounds[-1].strip().strip("*")) for bounds in ranges]


def _without_remarks(fields: list[str]) -> Iterable[str]:
    """Return the fields of a list of vertices that come before its times or a comment."""
    return takewhile(lambda field: field[0] not in "[#%", fields)


class _Sections:
    def __init__(self, context: Context) -> None:
        self.context = context
        self.section, self.relation = "", "1"
        self.size, self.matrix_row, self.is_two_mode = 0, 0, False
        self.seen: set[str] = set()
        self.ids: list[str] = []
        self.vertices = VertexIds(0, [], context)
        self.awaits_own_vertices = False  # in a skipped section, before its *Vertices line
        self.layer_id = cache(plain_number)
        self.missing_marks = context.options.missing or ()
        self.text_lines = 0
        self.weights_given = self.weights_omitted = 0
        self.has_relations = False
        self.attribute: str | None = None  # the first ignored text after a weight

    @property
    def is_in_preamble(self) -> bool:
        return self.section in ("", "network", "description")

    def heading(self, number: int, line: str) -> None:
        context, words = self.context, line.replace(":", " :", 1).split()
        name = words[0][1:].lower()
        if not name[:1].isalpha() and self.is_in_preamble:  # a title such as *** Trade ***
            self.text_lines += 1
            return
        if name not in KNOWN_SECTIONS:
            raise context.error(
                f"the section {quoted(words[0])} is not supported; list the arcs under "
                "*Multilayer, *Intra, *Inter, *Arcs, *Edges or *Links",
                number,
            )
        if name == "vertices" and self.awaits_own_vertices:
            self.awaits_own_vertices = False
            return
        self.finish_section(number)
        self.section, self.relation, self.matrix_row = name, "1", 0
        self.awaits_own_vertices = name in SKIPPED_SECTIONS and name != "description"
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
            self.relation, self.has_relations = plain_number(relation[1]), True
            if label := clean(relation[2] or relation[3] or ""):
                context.declared.layer_names[self.relation] = label
        self.vertices.may_add_vertices = name not in PAJEK_SECTIONS

    def finish_section(self, number: int) -> None:
        if self.section == "vertices":
            self.vertices = VertexIds(self.size, self.ids, self.context)
        if self.section == "matrix" and self.matrix_row != self.size:
            cause = f"the *Matrix has {counted(self.matrix_row, 'row')} for {self.size:,} vertices"
            raise self.context.error(f"{cause}; correct it", number)

    def vertex(self, number: int, line: str) -> None:
        node, name = read_vertex(line)
        self.ids.append(node)
        names = self.context.declared.node_names
        if name is not None and names.setdefault(node, name) != name:
            raise self.context.error(
                f"the vertex {quoted(node)} is both {quoted(names[node])} and {quoted(name)}; "
                "correct its number, or start each network with a *Network line",
                number,
            )

    def _matrix_arcs(self, fields: list[str], layer: str) -> list[list[str]] | None:
        self.matrix_row += 1
        if len(fields) != self.size:
            return None
        entries = [(at, value) for at, value in enumerate(fields) if value.strip("0.")]
        self.weights_given += len(entries)
        # Rows are in the order of the vertices, which some programs count from 0.
        first = 0 if self.vertices.counts_from_zero else 1
        source = str(first + self.matrix_row - 1)
        return [[source, layer, str(first + at), layer, value, ""] for at, value in entries]

    def _is_drawing(self, field: str) -> bool:
        return bool(DRAWING.match(field)) and field not in self.missing_marks

    def arcs(self, line: str) -> list[list[str]] | None:
        """Return the arcs on a line, or None if the line does not fit its section."""
        section, layer, vertices = self.section, self.relation, self.vertices
        if ":" in line and section in PAJEK_SECTIONS and (prefix := RELATION_PREFIX.match(line)):
            layer, line, self.has_relations = self.layer_id(prefix[1]), line[prefix.end() :], True
        fields, direction = line.split(), "undirected" if section.startswith("edges") else ""
        self.seen.add(section)
        if section == "matrix":
            return self._matrix_arcs(fields, layer)
        if section.endswith("list"):
            source, *targets = [vertices[end] for end in _without_remarks(fields)] or [""]
            self.weights_omitted += len(targets)
            return [[source, layer, target, layer, "1", direction] for target in targets]
        places, width = ROW_SECTIONS[section], ROW_WIDTHS[section]
        weight, tail = fields[width : width + 1], fields[width + 1 :]
        if weight and not weight[0][0].isdigit() and self._is_drawing(weight[0]):
            weight, tail = [], []
        if len(fields) < width or (tail and is_number(tail[0])):
            return None
        if places is ONE_LAYER:
            ends = [vertices[fields[0]], layer, vertices[fields[1]], layer]
        else:
            ends = [layer if place is None else fields[place] for place in places]
            ends[::2] = vertices[ends[0]], vertices[ends[2]]
            ends[1::2] = self.layer_id(ends[1]), self.layer_id(ends[3])
        if tail and not DRAWING.match(tail[0]):
            self.attribute = self.attribute or " ".join(tail)
        self.weights_given += len(weight)
        self.weights_omitted += not weight
        return [[*ends, *(weight or ["1"]), direction]]

    def arcs_in_bulk(self, block: Block, columns: list[pa.Array]) -> RowBatch | None:
        if ROW_SECTIONS.get(self.section) is not ONE_LAYER:
            return None
        if batch := numbered_rows(block, columns, self.vertices, self.relation, self.context):
            batch.two_way = np.full(len(batch.lines), self.section == "edges")
            self.seen.add(self.section)
            self.weights_given += block.line_count * (len(columns) == 3)
            self.weights_omitted += block.line_count * (len(columns) == 2)
        return batch

    def arcs_or_problem(self, number: int, line: str) -> list[list[str]] | Problem:
        if self.section not in ("", "network"):
            try:
                arcs = self.arcs(line)
            except UnknownNodeError as error:
                return Problem(number, str(error), "correct the row or *Vertices")
            if arcs is not None:
                return arcs
            cause = f"{quoted(line)} is not a row of *{self.section.title()}"
            return Problem(number, cause, "correct its number of fields")
        fields = line.split()
        if len(fields) > 1 and all(map(is_number, fields)):
            cause = f"{quoted(line)} is in no section"
            return Problem(number, cause, "put *Arcs or *Edges above it, or % before it")
        self.text_lines += 1
        return []

    def finish(self) -> None:
        context = self.context
        context.row_format.weighted, context.direction.is_stated = self.weights_given > 0, True
        context.row_format.has_layers = self.has_relations or not self.seen <= {
            *PAJEK_SECTIONS,
            "links",
        }
        self.vertices.declare()
        if self.text_lines:
            lines = Count(self.text_lines, "line")
            context.notes.add("skipped-text", "skipped {} of text above the network", count=lines)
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


def _cut_at_headings(block: Block) -> Iterator[Block]:
    """Yield the block in parts, so that each long run of rows is one of them."""
    if b"*" not in block.data:
        yield block
        return
    start, line = 0, block.first_line
    runs = [run.span() for run in LONG_RUN.finditer(block.data)]
    for end in (*chain.from_iterable(runs), len(block.data)):
        if data := block.data[start:end]:
            yield Block(data, line, count := data.count(b"\n"))
            start, line = end, line + count


def _rows(blocks: Sequence[Block], lines: range, context: Context) -> Iterator[RowBatch]:
    context.recognise("sections of arcs")
    context.row_format.fixed_decimal = context.options.decimal or "."
    sections, number, all_spells = _Sections(context), 1, list[Spell]()
    is_timed = context.options.window is not None and any(
        TIME_SET.search(block.data.decode()) for block in blocks
    )

    def split(block: Block) -> tuple[Block, list[pa.Array] | None]:
        is_inside = block.first_line in lines and block.first_line + block.line_count - 1 in lines
        return block, plain_columns(block) if is_inside and not is_timed else None

    for block, columns in ordered_map(split, chain.from_iterable(map(_cut_at_headings, blocks))):
        if columns and (batch := sections.arcs_in_bulk(block, columns)):
            yield batch
            continue
        rows, problems = list[tuple[int, list[str]]](), []
        for number, line in block.lines():
            if number not in lines or not (line := line.strip()) or line.startswith(IGNORED_STARTS):
                continue
            if line.startswith("*"):
                sections.heading(number, line)
            elif sections.section == "vertices":
                sections.vertex(number, line)
            elif sections.section in SKIPPED_SECTIONS:
                continue
            elif isinstance(arcs := sections.arcs_or_problem(number, line), Problem):
                problems.append(arcs)
            elif is_timed:
                spells = _spells(line) or [Spell("", "")]
                all_spells += spells * len(arcs)
                rows += [(number, [*arc, spell.start]) for arc in arcs for spell in spells]
            else:
                all_spells += _spells(line) if "[" in line else ()
                rows += [(number, arc) for arc in arcs]
        yield from convert_fields(rows, TIMED_ROWS if is_timed else NATIVE_ROWS, context, problems)
    sections.finish_section(number)
    sections.finish()
    if is_timed:
        check_spells_fit_windows(all_spells, context)
    elif len(set(all_spells)) > 1:
        context.notes.append(merged_times_note())


def read(document: Document, context: Context) -> Rows | Parts:
    if context.options.columns:
        raise context.error("a Pajek or Infomap file fixes its own columns; drop --columns")
    blocks = list(document.text[1])
    starts = {
        block.line_at(match.start()): match[1].decode().strip().strip('"')
        for block in blocks
        if b"*" in block.data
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
