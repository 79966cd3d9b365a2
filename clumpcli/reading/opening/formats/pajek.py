"""Read Pajek's `.net` and `.paj`, and Infomap's extension: sections under `*Heading` lines.

Pajek's numbered relations are layers. Infomap's rows have the layer first.
"""

import re
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property, partial
from itertools import chain, takewhile

import numpy as np
import pyarrow as pa

from clumpcli.notes import Count, Note, Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.cells.node_numbers import (
    WHOLE_NUMBER,
    NodeNumbers,
    UnknownNodeError,
    plain_number,
)
from clumpcli.reading.cells.records import COMMENT_MARKS, Block, Problem
from clumpcli.reading.cells.roles import NATIVE
from clumpcli.reading.cells.weights import is_number
from clumpcli.reading.layout import ListLayout
from clumpcli.reading.opening.dynamic_graphs import Spell, long_spell_notes, merged_times_note
from clumpcli.reading.opening.formats.numbered_rows import NATIVE_COLUMNS, PlainRows, plain_rows
from clumpcli.reading.opening.text.bulk import FEWEST_LINES
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.refusals import ReadError, require_room_for_nodes, within_a_network
from clumpcli.reading.table import Parts, Piece, Stated, Table
from clumpcli.support.arrays import numbered, strings
from clumpcli.support.threads import ordered_map
from clumpcli.wording import counted, quoted

VERTEX = re.compile(r'(\S+)(?:\s+(?:"(.*)"|(\S+)))?')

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


def _read_vertex(line: str) -> tuple[str, str | None]:
    """Return the id on a line under `*Vertices`, and the name if there is one."""
    vertex = VERTEX.match(line)
    assert vertex
    node, in_quotes, bare = plain_number(vertex[1]), vertex[2], vertex[3]
    if in_quotes is None and bare is None:
        return node, None
    name = re.sub(r'"\s.*', "", in_quotes) if bare is None else bare
    return node, clean(name) or node


class VertexIds(NodeNumbers):
    """The vertex that each end stands for. Without a count of vertices, any end is one."""

    def __init__(self, count: int, listed: list[str], names: Mapping[str, str]) -> None:
        super().__init__(count, listed)
        self.listed, self.names = listed, names
        self.may_add_vertices = False  # Infomap's links may, and Pajek's arcs may not
        self.first_added: str | None = None

    @cached_property
    def _by_name(self) -> dict[str, str]:
        uses = Counter(self.names.values())
        return {name: node for node, name in self.names.items() if uses[name] == 1}

    def _undeclared(self, text: str, error: UnknownNodeError) -> str:
        name = clean(text.strip('"'))
        if not WHOLE_NUMBER.fullmatch(text) and name in self._by_name:
            return self._by_name[name]
        if not self.may_add_vertices:
            raise error
        self.first_added = self.first_added or text
        return plain_number(text)

    def __missing__(self, text: str) -> str:
        try:
            node = super().__missing__(text) if self.count else plain_number(text)
        except UnknownNodeError as error:
            node = self._undeclared(text, error)
        self[text] = node
        return node

    def declared(self) -> pa.Array:
        """Return the vertices, including those without arcs."""
        if self.is_all_listed:
            return strings(self.listed)
        if self.counts_from_zero and self.first_added is None:
            return strings(map(str, range(self.count)))
        return numbered(self.count)

    def notes(self) -> Iterator[Note]:
        if self.first_added is not None:
            yield Note(
                "undeclared-nodes",
                f"made new nodes of ids that *Vertices lacks, such as {quoted(self.first_added)}",
                "check them, and the count of vertices",
            )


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
        self.size = 0  # the count that *Vertices declares
        self.matrix_row = 0
        self.is_two_mode = False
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
        self.section, self.relation = name, "1"
        self.matrix_row = 0
        count = COUNTED_HEADING.fullmatch(line) if name in ROW_SECTIONS else None
        self.declared_rows = int(count[1]) if count else 0
        self.section_rows = 0
        self.awaits_own_vertices = name in SKIPPED_SECTIONS and name != "description"
        sizes = [int(word) for word in words[1:] if re.fullmatch("[0-9]{1,18}", word)]
        if name == "vertices" and sizes:
            self.size, self.is_two_mode = sizes[0], len(sizes) > 1
            require_room_for_nodes(self.size)
        elif name == "matrix" and self.is_two_mode:
            raise ReadError(
                "a two-mode matrix is bipartite, and has no triangles",
                "give a one-mode projection",
                number,
            )
        elif name in PAJEK_SECTIONS and (relation := RELATION_HEADING.match(line)):
            self.relation = plain_number(relation[1])
            self.has_relations = True
            if label := clean(relation[2] or relation[3] or ""):
                self.layer_names[self.relation] = label
        self.vertices.may_add_vertices = name not in PAJEK_SECTIONS

    def finish_section(self, number: int) -> None:
        if self.section == "vertices":
            self.vertices = VertexIds(self.size, self.ids, self.node_names)
        if self.section_rows < self.declared_rows and not self.short_section:
            self.short_section = Note(
                "cut-short",
                f"*{self.section.title()} declares {counted(self.declared_rows, 'row')} and has "
                f"{self.section_rows:,}, so it may be cut short",
                "get the whole file, or correct the count",
            )
        if self.section == "matrix" and self.matrix_row != self.size:
            cause = f"the *Matrix has {counted(self.matrix_row, 'row')} for {self.size:,} vertices"
            raise ReadError(cause, "correct it", number)

    def vertex(self, number: int, line: str) -> None:
        node, name = _read_vertex(line)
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
            layer = self.layer_id(prefix[1])
            line = line[prefix.end() :]
            self.has_relations = True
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
            count = data.count(b"\n")
            yield Block(data, line, count)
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

    sections = _Sections(options)
    pieces: list[Piece] = []
    all_spells: list[Spell] = []
    number = 1
    for block, plain in ordered_map(split, chain.from_iterable(map(_cut_at_headings, blocks))):
        if plain and (piece := sections.arcs_in_bulk(plain)):
            pieces.append(piece)
            continue
        rows: list[tuple[int, list[str]]] = []
        problems: list[Problem] = []
        two_way: list[bool] = []
        for number, line in block.lines():
            line = line.strip()
            if number not in lines or not line or line.startswith(IGNORED_STARTS):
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
    """Return the table of the file's network, or a part for each `*Network` if it has several."""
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
    names = list(starts.values())
    if len(set(names) - {""}) < len(names):
        names = numbered(len(names)).to_pylist()
    openers = [partial(_network_table, blocks, span, options) for span in spans]
    return Parts("network", dict(zip(names, openers, strict=True)))
