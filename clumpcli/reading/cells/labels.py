"""Labels -> integer codes. Labels are opaque text; plain integers merely skip the hashing."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.errors import counted, listed
from clumpcli.support.arrays import (
    TEXT,
    Ints,
    Mask,
    as_integers,
    is_among,
    is_empty,
    matches,
    select,
    strings,
    text_bytes,
    to_arrow,
    to_numpy,
)
from clumpcli.support.arrow import call, cast, compute
from clumpcli.support.sorting import factorize
from clumpcli.support.threads import ordered_map, pieces, threads_for

NUMBER = r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?$"
STRAY = re.compile(r"[.,;:]+$|[\u00ad\u200b-\u200d\u2060\ufeff]")


class Labels(NamedTuple):
    """A batch of one column: codes into `texts`, or without them the integers themselves."""

    codes: Ints
    texts: pa.Array | None = None

    def missing(self) -> Mask | None:
        if self.texts is None:
            return None
        return is_empty(self.texts)[self.codes]


def clean(label: str) -> str:
    return unicodedata.normalize("NFC", label.strip())


def _encode(texts: pa.Array) -> Labels:
    encoded = call("dictionary_encode", texts)
    codes = to_numpy(encoded.indices)
    if len(encoded.dictionary) < 256:
        codes = codes.astype(np.uint8)
    return Labels(codes, cast(encoded.dictionary, TEXT))


def read_labels(texts: pa.Array) -> Labels:
    """A column of integers, none negative, may stand for their texts."""
    if pa.types.is_dictionary(texts.type):
        return Labels(to_numpy(texts.indices), texts.dictionary)
    if pa.types.is_integer(texts.type):
        return Labels(to_numpy(texts))
    if (integers := as_integers(texts)) is not None:
        return Labels(integers)
    codes, distinct = _encode(texts)
    # Files joined with `cat` carry byte-order marks inside.
    distinct = call("utf8_ltrim", distinct, options=compute.TrimOptions("\ufeff"))
    return Labels(codes, call("utf8_trim_whitespace", distinct))


def _unify(parts: Sequence[pa.Array]) -> tuple[Ints, pa.Array]:
    """A code for each text of the parts, end to end, and the distinct texts."""

    def encode_run(run: slice) -> tuple[list[Ints], pa.Array]:
        chunks = call("dictionary_encode", pa.chunked_array(parts[run])).chunks
        return [to_numpy(chunk.indices) for chunk in chunks], chunks[-1].dictionary

    # Each thread hashes a run of the parts; little is left to hash when the runs are joined.
    threads = threads_for(sum(map(len, parts)))
    runs = list(ordered_map(encode_run, pieces(len(parts), math.ceil(len(parts) / threads))))
    joined, labels = _encode(pa.concat_arrays([texts for _, texts in runs]))
    tables = np.split(joined, np.cumsum([len(texts) for _, texts in runs]))
    pairs = zip(runs, tables, strict=False)
    return np.concatenate([table.take(part) for (run, _), table in pairs for part in run]), labels


def _groups(labels: Iterable[str], key: Callable[[str], Hashable]) -> list[list[str]]:
    groups = defaultdict(list)
    for label in labels:
        groups[key(label)].append(label)
    return sorted(sorted(group) for group in groups.values() if len(group) > 1)


def _case_variants(labels: pa.Array) -> list[list[str]]:
    is_ascii = text_bytes(labels).max(initial=0) < 128
    if is_ascii and len(call("unique", call("ascii_lower", labels))) == len(labels):
        return []
    return _groups(labels.to_pylist(), str.casefold)


def _number_variants(labels: pa.Array) -> list[list[str]]:
    numbers = select(labels, matches(labels, NUMBER))
    if matches(numbers, "^(0|-?[1-9][0-9]*)$").all():
        return []
    return _groups(numbers.to_pylist(), Decimal)


def _spelling_variants(labels: pa.Array) -> list[list[str]]:
    """Alike but for a stray full stop, an invisible character, or full-width letters."""

    def bare(label: str) -> str:
        return STRAY.sub("", unicodedata.normalize("NFKC", label))

    if not (odd := select(labels, matches(labels, r"[.,;:]$|[^\x00-\x7f]")).to_pylist()):
        return []
    plain = select(labels, is_among(labels, strings(map(bare, odd)))).to_pylist()
    return _groups({*odd, *plain}, bare)


def join_labels(
    batches: Sequence[Labels], kind: str, ignore_case: bool, notes: list[str]
) -> tuple[pa.Array, Ints]:
    """The distinct labels, and a code for each row of the batches, end to end."""
    if all(batch.texts is None for batch in batches):
        numbers, codes = factorize([batch.codes for batch in batches])
        return cast(to_arrow(numbers), TEXT), codes

    batches = [_encode(to_arrow(b.codes)) if b.texts is None else b for b in batches]
    shared, labels = _unify([batch.texts for batch in batches])

    def respell(spelling: Callable[[str], str]) -> tuple[Ints, pa.Array]:
        merged, texts = _encode(strings(map(spelling, labels.to_pylist())))
        return merged[shared], texts

    if text_bytes(labels).max(initial=0) >= 128:
        shared, labels = respell(clean)
    if variants := _case_variants(labels):
        found = f"{counted(len(variants), 'set')} of {kind} labels that differ only in letter case"
        if ignore_case:
            chosen = {label: group[0] for group in variants for label in group}
            shared, labels = respell(lambda label: chosen.get(label, label))
            notes.append(f"merged {found}, such as {listed(variants[0])}")
        else:
            notes.append(f"kept apart {found}, such as {listed(variants[0])}; --ignore-case merges")
    if variants := _number_variants(labels):
        notes.append(
            f"kept apart {counted(len(variants), 'set')} of {kind} labels that spell one number, "
            f"such as {listed(variants[0])}"
        )

    if variants := _spelling_variants(labels):
        notes.append(
            f"kept apart {counted(len(variants), 'set')} of {kind} labels that look alike, such "
            f"as {listed(variants[0])}; if they are one, correct the spelling"
        )

    codes = np.empty(sum(len(batch.codes) for batch in batches), np.int32)
    row = offset = 0
    for local, texts in batches:
        assert texts is not None
        codes[row : row + len(local)] = shared[offset : offset + len(texts)].take(local)
        row, offset = row + len(local), offset + len(texts)
    return labels, codes
