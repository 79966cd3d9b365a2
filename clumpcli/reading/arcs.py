"""`Arcs` are the rows of an input as codes, before any rule for loops, repeats or direction.

Several inputs may lie side by side as blocks, each with rows, nodes and layers of its own. Every
rule and check then runs once for all of them. One input is a single block.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import field, replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.core.network import label_order
from clumpcli.findings import Findings
from clumpcli.notes import Note, NoteMerger, Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.records import Lines, Record
from clumpcli.reading.layout import Layout
from clumpcli.reading.table import FileFacts, Stated
from clumpcli.support.arrays import Floats, Ints, Mask, joined_with_colons, strings, take
from clumpcli.support.data_classes import mutable
from clumpcli.support.sorting import factorize
from clumpcli.wording import quoted

# From this many places, a call for each block costs less than listing the true ones of all.
LONG_BLOCK = 1000


@mutable
class Reading:
    """How one input was read, and what its user is told of that."""

    name: str
    row_word: str = "line"
    findings: Findings = field(default_factory=Findings)
    notes: Notes = field(default_factory=Notes)
    lines: Sequence[Lines] = ()  # of its rows
    first_rows: Callable[[], Sequence[Record]] = list  # of an edge list, with every column
    left_out: pa.Array | None = None  # declared nodes that have no arcs, and are not kept
    node_ids: dict[str, str] = field(default_factory=dict)  # by name, once the nodes are renamed
    node_attribute: Sequence[tuple[str, str]] = ()  # labels with their values, if one was asked for
    given: ReadOptions | None = None  # before a format used up any of them
    stating: Mapping[str, object] = field(default_factory=dict)  # options that state the guesses

    def state(self, **options: object) -> None:
        """Record the options that would have spared a guess."""
        self.stating = {**self.stating, **options}

    def line_of(self, row: int) -> int:
        """Return the line of the input that a row of the arcs came from."""
        for lines in self.lines:
            if row < len(lines):
                return int(lines[row])
            row -= len(lines)
        return row + 1

    def record_file(self, file: FileFacts) -> None:
        """Add what the bytes showed. What a member showed comes before what its archive did."""
        findings = self.findings
        findings.format = findings.format or file.format
        findings.compression = findings.compression or file.compression
        findings.sha256 = file.sha256 or findings.sha256
        if file.encoding and not findings.encoding:
            findings.encoding = file.encoding
            if file.is_encoding_guessed:
                findings.guessed.insert(0, "encoding")
                self.state(encoding=file.encoding)
        if file.files:
            findings.parts = [{"name": name, "fate": "read"} for name in file.files]
        self.notes[:0] = file.notes


class BlockStarts(NamedTuple):
    """The first row, node and layer of each block, and then the totals."""

    rows: Ints
    nodes: Ints
    layers: Ints


class StackedLayers(NamedTuple):
    """For each layer of a stack, what its own input said about it."""

    input_names: list[str]
    readings: list[Reading]  # of those inputs
    input_of: Ints  # its position in `input_names`
    own_names: list[tuple[str, ...]]  # its names within that input, the shortest first
    has_direction: Mask
    has_parallel_edges: Mask

    def merged_notes(self) -> list[Note]:
        """Merge the inputs' notes by topic. Warnings that differ stay apart: no flag lists them."""
        first, *others = (reading.notes for reading in self.readings)
        uncounted = (note for note in first if note.count is None)
        common = [note for note in uncounted if all(note in own for own in others)]
        merger = NoteMerger("layer", keeps_warnings_apart=True)
        for name, reading in zip(self.input_names, self.readings, strict=True):
            if uncommon := [note for note in reading.notes if note not in common]:
                merger.add(uncommon, quoted(name))
        return [*common, *merger]


@mutable
class Arcs:
    """Rows as codes into `nodes` and `layers`, with how they were read."""

    nodes: pa.Array
    layers: pa.Array
    source: Ints
    source_layer: Ints
    target: Ints
    target_layer: Ints
    weight: Floats | None
    two_way: Mask | None

    readings: list[Reading]  # one for each block
    options: ReadOptions
    stated: Stated  # by the input, and by its layout
    layout: Layout | None = None  # None for a stack
    several: BlockStarts | None = None  # None for a single block
    stacked: StackedLayers | None = None

    # Each row's window of time, and the windows' names, until they are made layers.
    windows: tuple[Ints, Sequence[str]] | None = None
    has_layers: bool = True  # false if `layers` holds only a placeholder
    layer_ids: pa.Array | None = None  # the layers' labels before they were given names
    layers_in_sequence: bool = False  # `layers` is in sequence; otherwise their ids give it
    is_timed: bool = False  # the layers are time windows, which results list in order of time

    @property
    def reading(self) -> Reading:
        """The reading of a single block."""
        (only,) = self.readings
        return only

    @property
    def starts(self) -> BlockStarts:
        """Where each block starts, even if there is only one."""
        if self.several:
            return self.several
        sizes = len(self.source), len(self.nodes), len(self.layers)
        return BlockStarts(*(np.array([0, size]) for size in sizes))

    def own_layer_names(self) -> list[tuple[str, ...]]:
        """Return the names that each layer of a stack has within its own input."""
        return self.stacked.own_names if self.stacked else [()] * len(self.layers)

    def layers_with_direction(self) -> Mask:
        """Return, for each layer, whether its input says if it is directed."""
        if self.stacked:
            return self.stacked.has_direction
        return np.full(len(self.layers), self.stated.has_direction)

    def layers_with_parallel_edges(self) -> Mask:
        """Return, for each layer, whether its input counts undirected a-b and b-a as a repeat."""
        if self.stacked:
            return self.stacked.has_parallel_edges
        return np.full(len(self.layers), self.stated.has_parallel_edges)

    def add_layers(self, codes: Ints, names: Sequence[str]) -> None:
        """Put each row in the layer `names[code]`, or in `old:new` if it has a layer already."""
        labels = strings(names)
        if not self.has_layers:
            self.layers, self.source_layer, self.target_layer = labels, codes, codes
        else:
            order = label_order(self.layers)
            rank = np.argsort(order).astype(np.int64)
            ends = self.source_layer, self.target_layer
            distinct, joint = factorize([rank[old] * len(names) + codes for old in ends])
            old_labels = take(self.layers, order[distinct // len(names)])
            self.layers = joined_with_colons(old_labels, take(labels, distinct % len(names)))
            self.source_layer, self.target_layer = np.split(joint, 2)
        self.has_layers = self.layers_in_sequence = True

    def block(self, index: int) -> "Arcs":
        """Return one block as the arcs of a single input."""
        if not self.several:
            return self
        rows, nodes, layers = (
            slice(*starts[index : index + 2].tolist()) for starts in self.several
        )
        return replace(
            self,
            nodes=self.nodes[nodes],
            layers=self.layers[layers],
            source=self.source[rows] - nodes.start,
            source_layer=self.source_layer[rows] - layers.start,
            target=self.target[rows] - nodes.start,
            target_layer=self.target_layer[rows] - layers.start,
            weight=None if self.weight is None else self.weight[rows],
            two_way=None if self.two_way is None else self.two_way[rows],
            readings=[self.readings[index]],
            several=None,
        )

    def blocks(self) -> list["Arcs"]:
        """Return every block as the arcs of a single input."""
        return [self.block(index) for index in range(len(self.readings))]

    def release(self) -> None:
        """Free the rows, which on a large file would otherwise raise the peak memory use."""
        self.source = self.source_layer = self.target = self.target_layer = np.empty(0, np.int32)
        self.weight = None


def side_by_side_arcs(parts: Sequence[Arcs]) -> Arcs:
    """Return single inputs as the blocks of one. They must state the same of their rows."""
    sizes = [(len(part.source), len(part.nodes), len(part.layers)) for part in parts]
    starts = BlockStarts(*np.cumsum([(0, 0, 0), *sizes], axis=0).T)
    row_slices = block_slices(starts.rows)

    def codes(name: str, first_codes: Ints) -> Ints:
        joined_codes = np.empty(starts.rows[-1], np.int32)
        for part, rows, first in zip(parts, row_slices, first_codes.tolist(), strict=False):
            np.add(getattr(part, name), np.int32(first), out=joined_codes[rows])
        return joined_codes

    def values(name: str) -> Any:
        columns = [getattr(part, name) for part in parts]
        return None if columns[0] is None else np.concatenate(columns)

    return replace(
        parts[0],
        nodes=pa.concat_arrays([part.nodes for part in parts]),
        layers=pa.concat_arrays([part.layers for part in parts]),
        source=codes("source", starts.nodes),
        source_layer=codes("source_layer", starts.layers),
        target=codes("target", starts.nodes),
        target_layer=codes("target_layer", starts.layers),
        weight=values("weight"),
        two_way=values("two_way"),
        readings=[part.reading for part in parts],
        layout=None,
        several=starts,
    )


def block_slices(starts: Ints) -> list[slice]:
    """Return the places of each block. `starts` has the first place of each, then the total."""
    bounds = starts.tolist()
    return list(map(slice, bounds, bounds[1:]))


def block_of_each(starts: Ints) -> Ints:
    """Return the block that each place is in."""
    return np.arange(len(starts) - 1).repeat(np.diff(starts))


def within_blocks(codes: Ints, starts: Ints, first_codes: Ints) -> Ints:
    """Return the codes, which lie in blocks at `starts`, counted from each block's first code."""
    if len(starts) == 2:
        return codes
    return codes - first_codes[:-1].astype(codes.dtype).repeat(np.diff(starts))


def counts_by_block(mask: Mask, starts: Ints) -> list[int]:
    """Count the true values in each block."""
    if len(starts) == 2 or len(mask) >= LONG_BLOCK * (len(starts) - 1):
        return [int(np.count_nonzero(mask[places])) for places in block_slices(starts)]
    counts: list[int] = np.diff(np.searchsorted(np.flatnonzero(mask), starts)).tolist()
    return counts


def blocks_with(mask: Mask, starts: Ints) -> Iterator[tuple[int, slice]]:
    """Yield each block that has a true value, with its places."""
    for block, count in enumerate(counts_by_block(mask, starts)):
        if count:
            yield block, slice(int(starts[block]), int(starts[block + 1]))
