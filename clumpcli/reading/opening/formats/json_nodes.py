"""Decide how the links of a JSON graph name its nodes: by an id, a name or a position.

Nothing in the file says which, so the way that explains most of the links' ends is taken.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from clumpcli.notes import Notes
from clumpcli.reading.opening.formats.json_text import value_text
from clumpcli.reading.refusals import ReadError
from clumpcli.wording import quoted

ID_KEYS = ("id", "key", "_id", "Id", "ID")
LABEL_KEYS = ("label", "name", "Label", "Name")
Node = dict[str, Any]


class Naming(NamedTuple):
    """One way in which links may name nodes."""

    description: str
    ids: list[str]  # of each node in turn
    key: str | None = None  # None for positions

    def explains(self, ends: set[str], numbers: set[str]) -> int:
        """Count the distinct ends that it knows. Only those in `numbers` can be positions."""
        return len((ends if self.key else numbers).intersection(self.ids))


def _texts(nodes: Sequence[Node], key: str) -> list[str]:
    return [value_text(node.get(key)) for node in nodes]


def _is_unique(texts: Sequence[str]) -> bool:
    return len(set(texts) - {""}) == len(texts)


def _by_position(count: int, first: int) -> Naming:
    ids = [str(position) for position in range(first, first + count)]
    return Naming(f"position, counted from {first}", ids)


def _namings(nodes: Sequence[Node]) -> Iterator[Naming]:
    """Yield the possible namings, the most usual first."""

    def by_key(key: str) -> Naming:
        return Naming(quoted(key), _texts(nodes, key), key)

    yield from (by_key(key) for key in ID_KEYS if key in nodes[0])
    yield _by_position(len(nodes), 0)
    yield from (by_key(key) for key in LABEL_KEYS if key in nodes[0])
    others = (by_key(key) for key in nodes[0] if key not in ID_KEYS + LABEL_KEYS)
    yield from (naming for naming in others if _is_unique(naming.ids))
    yield _by_position(len(nodes), 1)


def _require_distinct_ids(nodes: Sequence[Node], naming: Naming) -> None:
    """Labels are text, so the ids 1 and "1" would become one node."""
    is_text: dict[str, bool] = {}
    for node, text in zip(nodes, naming.ids, strict=True) if naming.key else ():
        quotes = isinstance(node.get(str(naming.key)), str)
        if text and is_text.setdefault(text, quotes) != quotes:
            cause = f"two nodes have the id {quoted(text)}, one as a number and one as text"
            raise ReadError(cause, "rename one of them")


def choose_naming(
    nodes: Sequence[Node], ends: Sequence[Any], may_be_positions: bool
) -> tuple[Naming, Notes]:
    """Return the naming that explains most of the links' ends, with a note if it is in doubt."""
    namings = [each for each in _namings(nodes) if each.key or may_be_positions]
    numbers = {value_text(end) for end in ends if not isinstance(end, str)}
    texts = numbers | {end for end in ends if isinstance(end, str)}
    scores = [naming.explains(texts, numbers) for naming in namings]
    if not any(scores):
        # Positions are sometimes written as text, but that is the last thing to assume.
        scores = [naming.explains(texts, texts) for naming in namings]
    chosen = namings[scores.index(max(scores))] if namings else _by_position(len(nodes), 0)
    _require_distinct_ids(nodes, chosen)
    # Every naming gives the same arcs, so a wrong choice would only misname the nodes.
    rivals = [
        naming
        for naming, score in zip(namings, scores, strict=True)
        if naming.ids != chosen.ids
        and (
            naming.key in ID_KEYS
            or naming.ids[0] == "0"
            or (naming.key is None and chosen.key is None)
        )
        and score >= (1 if naming.key in ID_KEYS and not chosen.key else len(texts))
    ]
    notes, text = Notes(), f"took the links to name nodes by {chosen.description}"
    if rivals:
        remedy = f"if they go by {rivals[0].description}, the nodes' names are mixed up"
        notes.add("link-ends", text, remedy)
    elif chosen.key is None and chosen.ids[0] == "1":
        notes.add("link-ends", text)
    return chosen, notes


def node_labels(nodes: Sequence[Node], naming: Naming) -> dict[str, str | None]:
    """Return each node's label by its id, from the first key that tells all the nodes apart."""
    keys = LABEL_KEYS if naming.key else LABEL_KEYS + ID_KEYS
    choices = [texts for key in keys if any(texts := _texts(nodes, key))]
    labels = next(filter(_is_unique, choices), choices[0] if choices else [""] * len(nodes))
    return {key: label for key, label in zip(naming.ids, labels, strict=True) if key}
