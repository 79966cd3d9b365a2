"""Labels for a caller's own objects, which results hand back."""

import itertools
from collections.abc import Iterable

from clumpcli.reading.cells.labels import clean


def labels_for(objects: Iterable[object], originals: dict[str, object]) -> list[str]:
    """1 and "1" are two nodes, and so get two labels."""
    labels = []
    for item in objects:
        label = base = clean(str(item)) or repr(item)
        for count in itertools.count(2):
            if originals.setdefault(label, item) is item or originals[label] == item:
                break
            label = f"{base} ({count})"
        labels.append(label)
    return labels
