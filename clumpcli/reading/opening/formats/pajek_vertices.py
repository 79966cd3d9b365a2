"""The `*Vertices` of a Pajek or Infomap file, and which of them each end of an arc means."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property

import pyarrow as pa

from clumpcli.notes import Note, warning
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.cells.node_numbers import (
    WHOLE_NUMBER,
    NodeNumbers,
    UnknownNodeError,
    plain_number,
)
from clumpcli.support.arrays import numbered, strings
from clumpcli.wording import quoted

VERTEX = re.compile(r'(\S+)(?:\s+(?:"(.*)"|(\S+)))?')


def read_vertex(line: str) -> tuple[str, str | None]:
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
            yield warning(
                "undeclared-nodes",
                f"made new nodes of ids that *Vertices lacks, such as {quoted(self.first_added)}",
                "check them, and the count of vertices",
            )
