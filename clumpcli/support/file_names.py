"""Sort paths in natural order, and find the text that tells them apart."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

from clumpcli.support.lazy_patterns import lazy_pattern

# A decimal is not one of a longer run, as in 1.2.3, nor a year and a month, as in 2020.11.
DECIMAL = r"(?<!\d[.,])(?!(?:19|20)\d\d\D)\d+[.,]\d+(?![.,]?\d)"
NUMBER = rf"(?:{DECIMAL}|\d+)(?:[eE][-+]\d{{1,3}}(?!\d))?"
NUMBERS = lazy_pattern(f"({NUMBER})")
# Words, numbers and other single characters. A capital starts a word, as in funcMatrix.
TOKENS = lazy_pattern(rf"[A-Z]+[^\W\dA-Z_]*|[^\W\dA-Z_]+|{NUMBER}|.", re.DOTALL)


def _value(number: str) -> Decimal:
    return Decimal(number.replace(",", "."))


def natural_order(name: str) -> list[str | Decimal]:
    """Return a sort key under which wave2 comes before wave10, and thr0.15 before thr0.2."""
    return [_value(part) if at % 2 else part for at, part in enumerate(NUMBERS.split(name))]


def are_numbered(names: Iterable[str]) -> bool:
    """Return whether the names differ only in their numbers, as those of waves and dates do."""
    return len({tuple(NUMBERS.split(name)[::2]) for name in names}) == 1


def first_out_of_order(names: Sequence[str]) -> tuple[str, str] | None:
    """Return the first two names that start alike, and whose numbers fall from one to the next."""
    are_signed = all(re.fullmatch(f"-?{NUMBER}", name) for name in names)
    latest: dict[str, tuple[list[Decimal], str]] = {}
    for name in names:
        parts = ["", name] if are_signed else NUMBERS.split(name)
        start, numbers = parts[0], list(map(_value, parts[1::2]))
        if start in latest and numbers < latest[start][0]:
            return latest[start][1], name
        latest[start] = numbers, name
    return None


def common_prefix_length(lists: Sequence[Sequence[str]]) -> int:
    """Return how many tokens at their start all the lists share."""
    are_alike = [len(set(tokens)) == 1 for tokens in zip(*lists, strict=False)]
    return [*are_alike, False].index(False)


def differing_parts(names: Sequence[str]) -> tuple[str, list[str], str]:
    """Return the names' common prefix, the rest of each name, and their common suffix.

    Words and numbers stay whole, so 2019 and 2020 do not become 19 and 20, nor 0.1 and 0.15 become
    1 and 15.
    """
    split = [TOKENS.findall(name) for name in names]
    removable = max(0, min(map(len, split)) - 1)
    start = min(common_prefix_length(split), removable)
    end = min(common_prefix_length([tokens[::-1] for tokens in split]), removable - start)
    middles = ["".join(tokens[start : len(tokens) - end]) for tokens in split]
    return "".join(split[0][:start]), middles, "".join(split[0][len(split[0]) - end :])


def layer_names(paths: Sequence[str]) -> list[str]:
    """Name each layer by what is unique in its path, with extensions only if they are needed."""
    stems = [re.sub(r"(\.[A-Za-z]\w{0,7}){1,2}$", "", os.path.normpath(path)) for path in paths]
    if len(paths) == 1:
        return [os.path.basename(stems[0])]
    return differing_parts(stems if len(set(stems)) == len(stems) else paths)[1]


def short_paths(paths: Sequence[str]) -> list[str]:
    """Return the paths without the folder and the suffix that they all share."""
    folder = paths[0][: paths[0].rfind("/") + 1]
    while not all(path.startswith(folder) for path in paths):
        folder = folder[: folder.rfind("/", 0, -1) + 1]
    suffixes = {os.path.splitext(path)[1] for path in paths}
    suffix = suffixes.pop() if len(suffixes) == 1 else ""
    return [path.removeprefix(folder).removesuffix(suffix) for path in paths]


def input_labels(rows: Sequence[Mapping[str, str]]) -> list[str]:
    """Return a short label for each input, given its `file` and its other columns of `--inputs`.

    A file that has several rows is followed by the values in which they differ.
    """
    values_by_file = defaultdict[tuple[str, str], set[str]](set)
    for row in rows:
        for name, value in row.items():
            values_by_file[row["file"], name].add(value)
    labels = []
    for row, path in zip(rows, short_paths([row["file"] for row in rows]), strict=True):
        own = [value for name, value in row.items() if len(values_by_file[row["file"], name]) > 1]
        labels.append(f"{path} ({', '.join(own)})" if own else path)
    return labels
