"""Read Pajek's `.net` and `.paj`, and Infomap's extension: sections under `*Heading` lines.

Pajek's numbered relations are layers. Infomap's rows have the layer first.
"""

import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import chain, takewhile

import numpy as np

from clumpcli.notes import Count, Note, Notes, warning
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.cells.node_numbers import UnknownNodeError, plain_number
from clumpcli.reading.cells.records import COMMENT_MARKS, Block, Problem
from clumpcli.reading.cells.roles import NATIVE
from clumpcli.reading.cells.weights import is_number
from clumpcli.reading.layout import ListLayout
from clumpcli.reading.opening.formats.numbered_rows import NATIVE_COLUMNS, PlainRows, plain_rows
from clumpcli.reading.opening.formats.pajek_vertices import VertexIds, read_vertex
from clumpcli.reading.opening.spells import Spell, long_spell_notes, merged_times_note
from clumpcli.reading.opening.text.bulk import FEWEST_LINES
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.refusals import ReadError, require_room_for_nodes, within_a_network
from clumpcli.reading.table import Parts, Piece, Stated, Table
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
COUNTED_HEADING = re.compile(r"\*\w+\s+([0-9]{1,18})")  # as in *Arcs 6
RELATION_PREFIX = re.compile(r"([0-9]+):\s")
NETWORK_HEADING = re.compile(rb"(?im)^[ \t]*\*network\b(.*)")
# What may follow an arc without a weight: how to draw it, when it exists, or a comment.
DRAWING = re.compile(r"(?i)([cpwsalb]|ap|lp|lr|lphi|lc|la|fos|font|[ahk][12])$|[\[#%]")
TIME_SET = re.compile(r"\s\[([0-9][-0-9*,\s]*)\](?!\S)")  # as in [1-3,7,9-*]
TIMED_COLUMNS = ListLayout(NATIVE_COLUMNS.roles | {"time": len(NATIVE)}, len(NATIVE) + 1)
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
    """Parses the sections of one network, line by line. An absent weight is left empty."""

    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self.section, self.relation = "", "1"
        self.size, self.matrix_row, self.is_two_mode = 0, 0, False
        self.seen: set[str] = set()
        self.ids: list[str] = []
        self.node_names: dict[str, str] = {}
        self.layer_names: dict[str, str] = {}
        self.vertices = VertexIds(0, [], self.node_names)
        self.awaits_own_vertices = False  # in a skipped section, before its *Vertices line
        self.layer_id = cache(plain_number)
        self.missing_marks = options.missing or ()
        self.text_lines = 0
        self.declared_rows = self.section_rows = 0  # of the current section
        self.short_section: Note | None = None  # about the first that has too few rows
        self.has_relations = False
        self.attribute: str | None = None  # the first ignored text after a weight

    @property
    def is_in_preamble(self) -> bool:
        return self.section in ("", "network", "description")

    @property
    def is_two_way(self) -> bool:
        return self.section.startswith("edges")

    def heading(self, number: int, line: str) -> None:
        words = line.replace(":", " :", 1).split()
        name = words[0][1:].lower()
        if not name[:1].isalpha() and self.is_in_preamble:  # a title such as *** Trade ***
            self.text_lines += 1
            return
        if name not in KNOWN_SECTIONS:
            raise ReadError(
                f"the section {quoted(words[0])} is not supported",
                "list the arcs under *Multilayer, *Intra, *Inter, *Arcs, *Edges or *Links",
                number,
            )
        if name == "vertices" and self.awaits_own_vertices:
            self.awaits_own_vertices = False
            return
        self.finish_section(number)
        self.section, self.relation, self.matrix_row = name, "1", 0
        count = COUNTED_HEADING.fullmatch(line) if name in ROW_SECTIONS else None
        self.declared_rows, self.section_rows = int(count[1]) if count else 0, 0
        self.awaits_own_vertices = name in SKIPPED_SECTIONS and name != "description"
        if name == "vertices" and (
            sizes := [int(word) for word in words[1:] if re.fullmatch("[0-9]{1,18}", word)]
        ):
            self.size, self.is_two_mode = sizes[0], len(sizes) > 1
            require_room_for_nodes(self.size)
        elif name == "matrix" and self.is_two_mode:
            raise ReadError(
                "a two-mode matrix is bipartite, and has no triangles",
                "give a one-mode projection",
                number,
            )
        elif name in PAJEK_SECTIONS and (relation := RELATION_HEADING.match(line)):
            self.relation, self.has_relations = plain_number(relation[1]), True
            if label := clean(relation[2] or relation[3] or ""):
                self.layer_names[self.relation] = label
        self.vertices.may_add_vertices = name not in PAJEK_SECTIONS

    def finish_section(self, number: int) -> None:
        if self.section == "vertices":
            self.vertices = VertexIds(self.size, self.ids, self.node_names)
        if self.section_rows < self.declared_rows and not self.short_section:
            self.short_section = warning(
                "cut-short",
                f"*{self.section.title()} declares {counted(self.declared_rows, 'row')} and has "
                f"{self.section_rows:,}, so it may be cut short",
                "get the whole file, or correct the count",
            )
        if self.section == "matrix" and self.matrix_row != self.size:
            cause = f"the *Matrix has {counted(self.matrix_row, 'row')} for {self.size:,} vertices"
            raise ReadError(cause, "correct it", number)

    def vertex(self, number: int, line: str) -> None:
        node, name = read_vertex(line)
        self.ids.append(node)
        names = self.node_names
        if name is not None and names.setdefault(node, name) != name:
            raise ReadError(
                f"the vertex {quoted(node)} is both {quoted(names[node])} and {quoted(name)}",
                "correct its number, or start each network with a *Network line",
                number,
            )

    def _matrix_arcs(self, fields: list[str], layer: str) -> list[list[str]] | None:
        self.matrix_row += 1
        if len(fields) != self.size:
            return None
        entries = [(at, value) for at, value in enumerate(fields) if value.strip("0.")]
        # Rows are in the order of the vertices, which some programs count from 0.
        first = 0 if self.vertices.counts_from_zero else 1
        source = str(first + self.matrix_row - 1)
        return [[source, layer, str(first + at), layer, value] for at, value in entries]

    def _is_drawing(self, field: str) -> bool:
        return bool(DRAWING.match(field)) and field not in self.missing_marks

    def arcs(self, line: str) -> list[list[str]] | None:
        """Return the arcs on a line, or None if the line does not fit its section."""
        section, layer, vertices = self.section, self.relation, self.vertices
        if ":" in line and section in PAJEK_SECTIONS and (prefix := RELATION_PREFIX.match(line)):
            layer, line, self.has_relations = self.layer_id(prefix[1]), line[prefix.end() :], True
        fields = line.split()
        self.seen.add(section)
        if section == "matrix":
            return self._matrix_arcs(fields, layer)
        if section.endswith("list"):
            source, *targets = [vertices[end] for end in _without_remarks(fields)] or [""]
            return [[source, layer, target, layer, ""] for target in targets]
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
        return [[*ends, weight[0] if weight else ""]]

    def arcs_in_bulk(self, rows: PlainRows) -> Piece | None:
        if ROW_SECTIONS.get(self.section) is not ONE_LAYER:
            return None
        if piece := rows.piece(self.vertices, self.relation, self.is_two_way):
            self.seen.add(self.section)
            self.section_rows += len(rows.lines)
        return piece

    def arcs_or_problem(self, number: int, line: str) -> list[list[str]] | Problem:
        if self.section not in ("", "network"):
            self.section_rows += 1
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

    def stated(self) -> Stated:
        has_layer_sections = not self.seen <= {*PAJEK_SECTIONS, "links"}
        return Stated(
            shape="sections of arcs",
            has_layers=self.has_relations or has_layer_sections,
            optional_weights=True,
            decimal=self.options.decimal or ".",
            has_direction=True,
            nodes=self.vertices.declared(),
            node_names=self.node_names,
            layer_names=self.layer_names,
        )

    def notes(self) -> Notes:
        notes = Notes(self.vertices.notes())
        if self.short_section:
            notes.append(self.short_section)
        if self.text_lines:
            lines = Count(self.text_lines, "line")
            notes.add("skipped-text", "skipped {} of text above the network", count=lines)
        if self.attribute:
            text = f"ignored what follows the weights, such as {quoted(self.attribute)}"
            notes.add("unused-attributes", text)
        is_direction_given = self.options.directed or self.options.symmetry_rule
        if self.seen - {*PAJEK_SECTIONS} and not is_direction_given:
            notes.add(
                "infomap-direction",
                "read its links as directed, where Infomap's own default is undirected",
                "say which they are with --undirected or --directed",
            )
        return notes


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


@within_a_network()
def _network_table(blocks: Sequence[Block], lines: range, options: ReadOptions) -> Table:
    """Read the network that these lines of the blocks hold."""
    is_timed = options.window is not None and any(
        TIME_SET.search(block.data.decode()) for block in blocks
    )
    layout = TIMED_COLUMNS if is_timed else NATIVE_COLUMNS

    def split(block: Block) -> tuple[Block, PlainRows | None]:
        is_inside = block.first_line in lines and block.first_line + block.line_count - 1 in lines
        return block, plain_rows(block) if is_inside and not is_timed else None

    sections, pieces, all_spells, number = _Sections(options), list[Piece](), list[Spell](), 1
    for block, plain in ordered_map(split, chain.from_iterable(map(_cut_at_headings, blocks))):
        if plain and (piece := sections.arcs_in_bulk(plain)):
            pieces.append(piece)
            continue
        rows, problems, two_way = list[tuple[int, list[str]]](), list[Problem](), list[bool]()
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
            else:
                if is_timed:
                    spells = _spells(line) or [Spell("", "")]
                    all_spells += spells * len(arcs)
                    arcs = [[*arc, spell.start] for arc in arcs for spell in spells]
                elif "[" in line:
                    all_spells += _spells(line)
                rows += [(number, arc) for arc in arcs]
                two_way += [sections.is_two_way] * len(arcs)
        piece = Piece.of_rows(rows, layout, problems)
        pieces.append(piece._replace(two_way=np.array(two_way, np.bool_)))
    sections.finish_section(number)

    notes = sections.notes()
    if is_timed:
        notes.extend(long_spell_notes(all_spells, options))
    elif len(set(all_spells)) > 1:
        notes.append(merged_times_note())
    return Table.of_pieces(pieces, layout, sections.stated(), notes)


def read(document: Document, options: ReadOptions) -> Table | Parts:
    if options.columns:
        raise ReadError("a Pajek or Infomap file fixes its own columns", "drop --columns")
    blocks = list(document.text.blocks)
    starts = {
        block.line_at(match.start()): match[1].decode().strip().strip('"')
        for block in blocks
        if b"*" in block.data
        for match in NETWORK_HEADING.finditer(block.data)
    }
    if len(starts) < 2:
        return _network_table(blocks, range(sys.maxsize), options)
    spans = list(map(range, starts, [*list(starts)[1:], sys.maxsize]))
    names = (
        list(starts.values())
        if len(set(starts.values()) - {""}) == len(starts)
        else numbered(len(starts)).to_pylist()
    )
    openers = [partial(_network_table, blocks, span, options) for span in spans]
    return Parts("network", dict(zip(names, openers, strict=True)))
