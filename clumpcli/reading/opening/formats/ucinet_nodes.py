"""Which node each number or label in a DL file means. UCINET ignores the case of labels."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from clumpcli.notes import Note
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.cells.node_numbers import WHOLE_NUMBER, NodeNumbers, UnknownNodeError
from clumpcli.reading.table import Stated
from clumpcli.support.arrays import strings
from clumpcli.wording import quoted


class EmbeddedLabels(dict[str, str]):
    """The node that each label in the data stands for, named by its first spelling."""

    def __init__(self, count: int | None) -> None:
        super().__init__()
        self.count = count  # the most nodes that there may be
        self.nodes: set[str] = set()
        self.by_folded_case: dict[str, str] = {}
        self.first_merged: tuple[str, str] | None = None

    def declare(self, labels: Sequence[str]) -> None:
        """Add labels that each have a place of their own, and so stay apart whatever their case."""
        for label in map(clean, labels):
            self[label] = label
            self.nodes.add(label)
            self.by_folded_case.setdefault(label.casefold(), label)

    def __missing__(self, text: str) -> str:
        label = clean(text)
        node = label if label in self.nodes else self.by_folded_case.get(label.casefold())
        if node is None:
            if len(self.nodes) == self.count:
                raise UnknownNodeError(
                    f"{quoted(text)} is one more than the {self.count:,} nodes that it declares"
                )
            self.declare([node := label])
        elif node != label:
            self.first_merged = self.first_merged or (node, label)
        self[text] = node
        return node

    def added_to(self, stated: Stated) -> Stated:
        """Return the statements with these nodes, including those without arcs."""
        return replace(stated, nodes=strings(filter(None, dict.fromkeys(self.values()))))

    def notes(self) -> Iterator[Note]:
        if self.first_merged:
            node, label = map(quoted, self.first_merged)
            text = f"ignored the case of labels, as UCINET does, so {node} and {label} are one node"
            yield Note("merged-case", text)


class NumberedLabels(NodeNumbers):
    """The node that each number stands for. A label from the heading may stand for its number."""

    def __init__(self, count: int, labels: Sequence[str]) -> None:
        super().__init__(count)
        self.names = {str(place): label for place, label in enumerate(labels, 1)}
        self.may_add_zero = not labels
        uses = Counter(label.casefold() for label in labels)
        self.by_folded_case = {
            label.casefold(): node
            for node, label in self.names.items()
            if uses[label.casefold()] == 1 and not WHOLE_NUMBER.fullmatch(label)
        }

    def __missing__(self, text: str) -> str:
        if node := self.by_folded_case.get(clean(text).casefold()):
            return self.setdefault(text, node)
        return super().__missing__(text)

    def added_to(self, stated: Stated) -> Stated:
        """Return the statements with these nodes, including those without arcs."""
        if self.counts_from_zero:
            return replace(stated, nodes=strings(map(str, range(self.count))))
        return replace(stated.with_numbered_nodes(self.count), node_names=self.names)
