"""The common form of graph files and graph objects: nodes, and edges with attributes."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.notes import Note
from clumpcli.reading.cells.records import Problem
from clumpcli.reading.layout import ListLayout
from clumpcli.reading.opening.text.runs import Run
from clumpcli.support.arrays import ascii_list, strings, take

ENDS = ("source", "target")
# How GraphML, GML, R and Python write a boolean.
BOOLEANS = {
    spelling: digit
    for word, digit in (("true", "1"), ("false", "0"))
    for spelling in (word, word.title(), word.upper())
}
IS_DIRECTED = {"directed": True, "undirected": False, "mutual": False}


# A column of edges: an attribute by its name, or an end by its place in `ENDS`.
ColumnKey = str | int


def joined_texts(parts: Iterable[list[str] | pa.Array]) -> list[str]:
    """Return the parts of a column of edges as one list."""
    texts: list[str] = []
    for part in parts:
        texts += part if isinstance(part, list) else ascii_list(part)
    return texts


class PackedEdges(NamedTuple):
    """Consecutive edges whose texts are Arrow arrays."""

    edges: range
    columns: dict[ColumnKey, pa.Array]


@dataclass
class Graph:
    """A graph that a reader fills in. Its edges are columns, with ids and attributes as text.

    Until `unpack` is called, packed edges are blank in `sources` and `targets`, and absent from the
    dicts of `attributes`. `texts` and `column` give every edge.
    """

    nodes: dict[str, str | None] = field(default_factory=dict)  # by id, a label if it has one
    lines: "array[int]" = field(default_factory=partial(array, "q"))
    sources: list[str] = field(default_factory=list)
    targets: list[str] = field(default_factory=list)
    is_directed: list[bool] = field(default_factory=list)
    attributes: dict[str, dict[int, str]] = field(default_factory=dict)  # by name, then by edge
    defaults: dict[str, str] = field(default_factory=dict)
    packed: list[PackedEdges] = field(default_factory=list)  # in order
    # By name, ids with their values. Readers fill it only if the options ask for an attribute.
    node_attributes: dict[str, list[tuple[str, str]]] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)  # of the rows that gave no edge
    # A Python caller's own values, by attribute and then by text, in case they name layers.
    attribute_objects: dict[str, dict[str, object]] = field(default_factory=dict)

    row_word: str = "line"  # what `lines` counts
    states_direction: bool = True
    declares_ids: bool = True  # false if `nodes` only collects the names that its lines mention
    # Whether an undirected edge has its ends in the order that its attributes assume, if known.
    keeps_end_order: bool | None = None

    @property
    def edge_count(self) -> int:
        return len(self.lines)

    def add_edge(
        self,
        line: int,
        source: str,
        target: str,
        directed: bool,
        attributes: Iterable[tuple[str, str]] = (),
    ) -> None:
        """Append an edge, with the line that messages about it will name."""
        self.lines.append(line)
        self.sources.append(source)
        self.targets.append(target)
        self.is_directed.append(directed)
        for name, text in attributes:
            self.set_on_edge(name, text)

    def set_on_edge(self, name: str, text: str) -> None:
        """Set an attribute of the edge that was added last."""
        self.attributes.setdefault(name, {})[len(self.lines) - 1] = text

    def set_on_node(self, node: str, attributes: Iterable[tuple[str, str]]) -> None:
        """Record the attributes of the node with this id."""
        for name, text in attributes:
            self.node_attributes.setdefault(name, []).append((node, text))

    def repeat_node(self, model: str, run: Run) -> None:
        """Replace the model of a run, which is the node with this id, by the run's nodes."""
        label = self.nodes.pop(model) if model in run.skeleton.slots else self.nodes[model]
        labels = [None] * run.count if label is None else run.texts(label)
        self.nodes.update(zip(run.texts(model), labels, strict=True))

    def repeat_edge(self, run: Run) -> dict[ColumnKey, pa.Array]:
        """Replace the last edge, which is the model of a run, by its edges. Return their texts."""
        first = self.edge_count - 1
        model: dict[ColumnKey, str] = {0: self.sources.pop(), 1: self.targets.pop()}
        model |= {name: each.pop(first) for name, each in self.attributes.items() if first in each}
        columns = {key: run.column(text) for key, text in model.items()}
        self.packed.append(PackedEdges(range(first, first + run.count), columns))
        self.lines.frombytes(run.lines(self.lines.pop()).tobytes())
        self.is_directed += [self.is_directed.pop()] * run.count
        self.sources += [""] * run.count
        self.targets += [""] * run.count
        return columns

    def unpack(self) -> None:
        """Move the packed edges into the lists and dicts, for work that goes edge by edge."""
        for edges, columns in self.packed:
            for key, column in columns.items():
                if isinstance(key, str):
                    self.attributes[key].update(zip(edges, ascii_list(column), strict=True))
                else:
                    self._ends(key)[edges.start : edges.stop] = ascii_list(column)
        self.packed.clear()

    def _ends(self, place: int) -> list[str]:
        return (self.sources, self.targets)[place]

    def _unpacked_texts(self, key: ColumnKey, edges: range) -> list[str]:
        if isinstance(key, int):
            return self._ends(key)[edges.start : edges.stop : edges.step]
        given, default = self.attributes[key], self.defaults.get(key, "")
        return [given.get(edge, default) for edge in edges]

    def parts(self, key: ColumnKey, edges: range) -> Iterator[list[str] | pa.Array]:
        """Yield a column of these edges in parts, each in the form in which it is held."""

        def count_before(edge: int) -> int:
            return len(range(edges.start, min(edge, edges.stop), edges.step))

        done = 0
        for packed, columns in self.packed:
            start, stop = count_before(packed.start), count_before(packed.stop)
            if start == stop or key not in columns:
                continue
            if done < start:
                yield self._unpacked_texts(key, edges[done:start])
            rest = columns[key].slice(edges[start] - packed.start)
            if edges.step == 1:
                yield rest.slice(0, stop - start)
            else:
                yield take(rest, edges.step * np.arange(stop - start))
            done = stop
        if done < len(edges):
            yield self._unpacked_texts(key, edges[done:])

    def texts(self, key: ColumnKey, edges: range) -> list[str]:
        """Return a column of these edges. It is empty where it is absent and has no default."""
        return joined_texts(self.parts(key, edges))

    def column(self, key: ColumnKey, edges: range) -> pa.Array:
        """Return the same as `texts` does, as an Arrow array."""
        parts = self.parts(key, edges)
        arrays = [strings(part) if isinstance(part, list) else part for part in parts]
        return arrays[0] if len(arrays) == 1 else pa.concat_arrays(arrays)


# Gives the edges to read, and notes on them, where these depend on the roles of the attributes.
EdgeChooser = Callable[[ListLayout], tuple[Graph, Sequence[Note]]]


def stated_truth(text: str) -> bool | None:
    """Read a boolean, such as `True` or `0`. Return None if the text is not one."""
    word = text.strip().lower().removesuffix(".0")
    return {"1": True, "0": False}.get(BOOLEANS.get(word, word))


def stated_direction(text: str) -> bool | None:
    """Return whether a word such as `Directed` means one way, or None if it is no direction."""
    return IS_DIRECTED.get(text.strip().lower())


def attribute_text(value: object) -> str:
    """Write a Python value as a cell. None and NaN are empty, and a whole float has no point."""
    if value is None or (isinstance(value, float) and value != value):
        return ""
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)
