"""Ordering paths as people do, and finding what tells them apart."""

import os
import re
from collections.abc import Sequence

# Words, numbers and single marks. A capital starts a word, as in funcMatrix.
PIECES = re.compile(r"[A-Z]+[^\W\dA-Z_]*|[^\W\dA-Z_]+|\d+|.", re.DOTALL)


def natural_order(name: str) -> list[tuple[int, str]]:
    """A sort key under which wave2 comes before wave10."""
    parts = re.split("([0-9]+)", name)
    return [(len(p.lstrip("0")), p.lstrip("0")) if at % 2 else (0, p) for at, p in enumerate(parts)]


def _shared_start(lists: Sequence[list[str]]) -> int:
    are_alike = [len(set(pieces)) == 1 for pieces in zip(*lists, strict=False)]
    return [*are_alike, False].index(False)


def differing_parts(names: Sequence[str]) -> tuple[str, list[str], str]:
    """The start that all share, what is left of each, and the end that all share.

    Words and numbers stay whole, so 2019 and 2020 do not become 19 and 20.
    """
    split = [PIECES.findall(name) for name in names]
    spare = max(0, min(map(len, split)) - 1)
    start = min(_shared_start(split), spare)
    end = min(_shared_start([pieces[::-1] for pieces in split]), spare - start)
    middles = ["".join(pieces[start : len(pieces) - end]) for pieces in split]
    return "".join(split[0][:start]), middles, "".join(split[0][len(split[0]) - end :])


def layer_names(paths: Sequence[str]) -> list[str]:
    """Each path's own part. Suffixes count only where nothing else differs."""
    stems = [re.sub(r"(\.[A-Za-z]\w{0,7}){1,2}$", "", os.path.normpath(path)) for path in paths]
    if len(paths) == 1:
        return [os.path.basename(stems[0])]
    return differing_parts(stems if len(set(stems)) == len(stems) else paths)[1]
