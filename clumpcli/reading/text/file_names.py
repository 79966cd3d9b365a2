"""Sort paths in natural order, and find the text that tells them apart."""

import os
import re
from collections.abc import Sequence

# Words, numbers and other single characters. A capital starts a word, as in funcMatrix.
TOKENS = re.compile(r"[A-Z]+[^\W\dA-Z_]*|[^\W\dA-Z_]+|\d+|.", re.DOTALL)


def natural_order(name: str) -> list[tuple[int, str]]:
    """Return a sort key under which wave2 comes before wave10."""
    parts = re.split("([0-9]+)", name)
    return [(len(p.lstrip("0")), p.lstrip("0")) if at % 2 else (0, p) for at, p in enumerate(parts)]


def _common_prefix_length(lists: Sequence[list[str]]) -> int:
    are_alike = [len(set(tokens)) == 1 for tokens in zip(*lists, strict=False)]
    return [*are_alike, False].index(False)


def differing_parts(names: Sequence[str]) -> tuple[str, list[str], str]:
    """Return the names' common prefix, the rest of each name, and their common suffix.

    Words and numbers stay whole, so 2019 and 2020 do not become 19 and 20.
    """
    split = [TOKENS.findall(name) for name in names]
    removable = max(0, min(map(len, split)) - 1)
    start = min(_common_prefix_length(split), removable)
    end = min(_common_prefix_length([tokens[::-1] for tokens in split]), removable - start)
    middles = ["".join(tokens[start : len(tokens) - end]) for tokens in split]
    return "".join(split[0][:start]), middles, "".join(split[0][len(split[0]) - end :])


def layer_names(paths: Sequence[str]) -> list[str]:
    """Name each layer by what is unique in its path, with extensions only if they are needed."""
    stems = [re.sub(r"(\.[A-Za-z]\w{0,7}){1,2}$", "", os.path.normpath(path)) for path in paths]
    if len(paths) == 1:
        return [os.path.basename(stems[0])]
    return differing_parts(stems if len(set(stems)) == len(stems) else paths)[1]
