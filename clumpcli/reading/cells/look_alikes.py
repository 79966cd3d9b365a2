"""Finding the labels that differ, and yet may be meant as one."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from decimal import Decimal

import pyarrow as pa

from clumpcli.support.arrays import is_among, matches, select, strings, text_bytes
from clumpcli.support.arrow import call

NUMBER = r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?$"
STRAY = re.compile(r"[.,;:]+$|[\u00ad\u200b-\u200d\u2060\ufeff]")


def _groups(labels: Iterable[str], key: Callable[[str], Hashable]) -> list[list[str]]:
    groups = defaultdict(list)
    for label in labels:
        groups[key(label)].append(label)
    return sorted(sorted(group) for group in groups.values() if len(group) > 1)


def case_variants(labels: pa.Array) -> list[list[str]]:
    """Group distinct labels that differ only in letter case."""
    is_ascii = text_bytes(labels).max(initial=0) < 128
    if is_ascii and len(call("unique", call("ascii_lower", labels))) == len(labels):
        return []
    return _groups(labels.to_pylist(), str.casefold)


def number_variants(labels: pa.Array) -> list[list[str]]:
    """Group distinct labels that spell one number, as 7 and 07 do."""
    numbers = select(labels, matches(labels, NUMBER))
    if matches(numbers, "^(0|-?[1-9][0-9]*)$").all():
        return []
    return _groups(numbers.to_pylist(), Decimal)


def look_alikes(labels: pa.Array) -> list[list[str]]:
    """Group labels that differ only by end punctuation, invisible or full-width characters."""

    def bare(label: str) -> str:
        return STRAY.sub("", unicodedata.normalize("NFKC", label))

    if not (odd := select(labels, matches(labels, r"[.,;:]$|[^\x00-\x7f]")).to_pylist()):
        return []
    plain = select(labels, is_among(labels, strings(map(bare, odd)))).to_pylist()
    return _groups({*odd, *plain}, bare)
