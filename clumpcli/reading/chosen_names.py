"""Finding the layers or nodes that a flag names, and writing such a flag for a message."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import pyarrow as pa

from clumpcli.core.network import label_order
from clumpcli.reading.arcs import Arcs
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.refusals import ReadError
from clumpcli.support.arrays import take
from clumpcli.wording import listed, pasteable, quoted


class NameIndex:
    """The codes that each name stands for."""

    def __init__(self, ignore_case: bool = False) -> None:
        self._fold = str.casefold if ignore_case else str
        self._codes: dict[str, list[int]] = {}

    def add(self, names: Iterable[tuple[int, str]]) -> None:
        """Add pairs of a code and a name. A name from an earlier call keeps its meaning."""
        codes = defaultdict(list)
        for code, name in names:
            codes[self._fold(name)].append(code)
        self._codes = codes | self._codes

    def codes(self, name: str) -> list[int]:
        """Return the codes that a name stands for, which are none if it is unknown."""
        return self._codes.get(self._fold(name), [])

    def _split(self, text: str) -> Iterator[str]:
        """Split a flag's value at commas, except for those that a known name needs."""
        pieces = [text] if self.codes(clean(text)) else text.split(",")
        if all(self.codes(clean(piece)) for piece in pieces):
            yield from map(clean, pieces)
            return
        while pieces:
            runs = (clean(",".join(pieces[:end])) for end in range(len(pieces), 0, -1))
            name = next(filter(self.codes, runs), clean(pieces[0]))
            yield name
            del pieces[: name.count(",") + 1]

    def resolve(
        self, texts: Iterable[str], flag: str, noun: str, labels: pa.Array
    ) -> dict[str, list[int]]:
        """Return the codes of each name given to the flag. An unknown name is an error."""
        chosen = {name: self.codes(name) for text in texts for name in self._split(text)}
        if unknown := [name for name, codes in chosen.items() if not codes]:
            name = unknown[0]
            known = take(labels, label_order(labels)).to_pylist()
            alike = [label for label in known if label.casefold() == name.casefold()]
            hint = f" (did you mean {quoted(alike[0])}?)" if alike else ""
            cause = f"there is no {noun} {quoted(name)}{hint}"
            raise ReadError(cause, f"{flag} takes {listed(known)}")
        return chosen


def chosen_layers(arcs: Arcs) -> list[int]:
    """Return the codes of the layers in --layers, in its order. Names take priority over ids."""
    index = NameIndex(arcs.options.ignore_case)
    index.add(enumerate(arcs.layers.to_pylist()))
    if arcs.layer_ids is not None:
        index.add(enumerate(arcs.layer_ids.to_pylist()))
    chosen = index.resolve(arcs.options.layers or (), "--layers", "layer", arcs.layers)
    return list(dict.fromkeys(code for codes in chosen.values() for code in codes))


def layer_index(arcs: Arcs) -> NameIndex:
    """Return the names that --undirected-layers takes, of which one may stand for several layers.

    First come a layer's name and its name within its own file. Then come ids, and last the parts of
    a name such as `gap:2020`.
    """
    labels = list(enumerate(arcs.layers.to_pylist()))
    own_names = [(code, name) for code, own in enumerate(arcs.own_layer_names()) for name in own]
    index = NameIndex(arcs.options.ignore_case)
    index.add([*labels, *own_names])
    if arcs.layer_ids is not None:
        index.add(enumerate(arcs.layer_ids.to_pylist()))
    index.add((code, part) for code, label in labels for part in label.split(":"))
    return index


def flag_with_names(flag: str, names: Sequence[str]) -> str:
    """Return the flag with these names as its value, ready to be pasted into a shell."""
    return f"{flag} {pasteable(','.join(names))}"
