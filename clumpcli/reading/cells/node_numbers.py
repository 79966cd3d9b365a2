"""Node ids in formats that number their nodes, where `03` is node 3 and there is a last one."""

import itertools
import re
from collections.abc import Collection

from clumpcli.wording import quoted

WHOLE_NUMBER = re.compile(r"\+?0*([0-9]{1,18})(?:\.0*)?")


def plain_number(text: str) -> str:
    """Write `03`, `+3` and `3.0` as `3`, and leave any other text as it is."""
    if text.isdigit() and text[0] != "0":
        return text
    match = WHOLE_NUMBER.fullmatch(text)
    return match[1] if match else text


class UnknownNodeError(Exception):
    """A row names a node that its file does not have. The message is the cause."""


class NodeNumbers(dict[str, str]):
    """The node that each text stands for. A text is checked once, when it is first looked up.

    Nodes run from 1 to `count`, or from 0 in a file that never uses `count` itself.
    `listed` holds the ids that the file declares, which may be any.
    """

    def __init__(self, count: int, listed: Collection[str] = ()) -> None:
        super().__init__({node: node for node in listed})
        self.count, self.is_all_listed = count, len(listed) >= count
        # Names for nodes that are counted from 1 would go to the wrong ones if 0 were allowed.
        self.may_add_zero = not listed
        self.listed_in_order = all(map(str.__eq__, listed, map(str, itertools.count(1))))

    @property
    def counts_from_zero(self) -> bool:
        """Whether the rows so far have used the id 0."""
        return "0" in self

    def _is_in_range(self, node: str) -> bool:
        if self.is_all_listed or not WHOLE_NUMBER.fullmatch(node):
            return False
        if node == "0":
            return self.may_add_zero and str(self.count) not in self
        return int(node) <= self.count - self.counts_from_zero

    def has_range(self, low: int, high: int) -> bool:
        """Return whether every number from `low` to `high` stands for the node of that number."""
        if not self.count:  # no nodes are declared
            return True
        if self.is_all_listed and not self.listed_in_order:
            return False
        try:
            return all(NodeNumbers.__missing__(self, str(end)) for end in (low, high))
        except UnknownNodeError:
            return False

    def __missing__(self, text: str) -> str:
        node = plain_number(text)
        if node not in self and not self._is_in_range(node):
            start = ", counted from 0" if self.counts_from_zero else ""
            raise UnknownNodeError(
                f"{quoted(text)} is not among the {self.count:,} nodes that it declares{start}"
            )
        self[text] = self.setdefault(node, node)
        return self[text]
