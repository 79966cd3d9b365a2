"""Text labels for the caller's node and layer objects, so that results can return the objects."""

import itertools
from collections.abc import Iterable

from clumpcli.reading.cells.labels import clean


def labels_for(objects: Iterable[object], originals: dict[str, object]) -> list[str]:
    """Return a label for each object, and record the object under it in `originals`.

    Unequal objects that print alike, such as 1 and "1", get different labels.
    """
    labels = []
    for item in objects:
        label = base = clean(str(item)) or repr(item)
        for count in itertools.count(2):
            if originals.setdefault(label, item) is item or originals[label] == item:
                break
            label = f"{base} ({count})"
        labels.append(label)
    return labels
