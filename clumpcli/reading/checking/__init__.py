"""Step 4: `Arcs` give notes and warnings, and stay as they are. `checks` lists every check."""

from collections.abc import Iterator
from typing import NamedTuple

from clumpcli.notes import Count, Note


class Remark(NamedTuple):
    """The words of a note. Its check gives it a topic."""

    text: str
    remedy: str = ""
    amount: Count | None = None


Remarks = Iterator[tuple[int, Remark]]  # each with the block that it is about
BlockNotes = Iterator[tuple[int, Note]]  # from a check that has several topics
