"""Labels of nodes and layers: numbering them, and finding those that may be meant as one.

A label is opaque text. Plain integers only skip the hashing.
"""

import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.support.arrays import (
    TEXT,
    Ints,
    Mask,
    as_integers,
    call,
    cast,
    compute,
    is_among,
    is_empty,
    matches,
    numbered,
    select,
    strings,
    text_bounds,
    text_bytes,
    to_arrow,
    to_numpy,
)
from clumpcli.support.jit import are_ready, kernel, prefetch, word_at
from clumpcli.support.sorting import factorize, look_up
from clumpcli.support.threads import chunk_slices, run_all, threads_for

# The fields of a slot. Its first and last 8 bytes and its length identify a text of up to 16 bytes.
FIRST, LAST, LENGTH, CODE = range(4)
SCATTER = 0x2545F4914F6CDD1D  # the hash multiplier
AHEAD = 16  # how many rows ahead to prefetch
TEXTS_AT_ONCE = 1 << 13
ARROW_LOSS = 3e-8  # seconds for each text


def _write_key(data: Ints, start: int, length: int, keys: Ints, row: int) -> None:
    """Write a text's key to `keys[row]`, laid out as a table slot with the hash in CODE."""
    first = last = middle = np.int64(0)
    if length >= 8:
        first, last = word_at(data, start), word_at(data, start + length - 8)
        for place in range(start + 8, start + length - 8, 8):
            middle = (middle ^ word_at(data, place) ^ middle >> 29) * SCATTER
    else:
        for place in range(start, start + length):
            first = first << 8 | np.int64(data[np.uint64(place)])
    mixed = (first ^ first >> 32 ^ middle) * SCATTER
    mixed = (mixed ^ mixed >> 32 ^ last) * SCATTER
    keys[row, FIRST], keys[row, LAST], keys[row, LENGTH] = first, last, length
    keys[row, CODE] = (mixed ^ mixed >> 32) * SCATTER >> 30


def _is_same(one: Ints, start: int, other: Ints, other_start: int, length: int) -> bool:
    for step in range(8, length - 8, 8):
        if word_at(one, start + step) != word_at(other, other_start + step):
            return False
    return True


@kernel("u1[:] i8[:] i8[::] i8[::] u1[:] i8[:] i8 i4[:]")
def _number(
    data: Ints,
    bounds: Ints,
    keys: Ints,
    table: Ints,
    known: Ints,
    known_bounds: Ints,
    count: int,
    codes: Ints,
) -> int:
    """Fill `codes` and return the new `count` of texts. A slot holds code + 1, or 0 if free."""
    mask = len(table) - 1
    for row in range(len(codes)):
        _write_key(data, bounds[row], bounds[row + 1] - bounds[row], keys, row)
    for row in range(len(codes)):
        prefetch(table, keys[min(row + AHEAD, len(codes) - 1), CODE] & mask)
        first, last, length = keys[row, FIRST], keys[row, LAST], keys[row, LENGTH]
        slot = keys[row, CODE] & mask
        while table[slot, CODE] and not (
            table[slot, FIRST] == first
            and table[slot, LAST] == last
            and table[slot, LENGTH] == length
            and (
                length <= 16
                or _is_same(data, bounds[row], known, known_bounds[table[slot, CODE] - 1], length)
            )
        ):
            slot = (slot + 1) & mask
        if not table[slot, CODE]:
            for step in range(length):
                known[known_bounds[count] + step] = data[bounds[row] + step]
            known_bounds[count + 1] = known_bounds[count] + length
            count += 1
            table[slot, FIRST], table[slot, LAST] = first, last
            table[slot, LENGTH], table[slot, CODE] = length, count
        codes[row] = table[slot, CODE] - 1
    return count


class Vocabulary:
    """Numbers distinct texts in order of first appearance, with one hash table for an input."""

    def __init__(self) -> None:
        self.count = 0
        self._table = np.zeros((1, 4), np.int64)
        self._bytes, self._bounds = np.empty(0, np.uint8), np.zeros(1, np.int64)

    @property
    def texts(self) -> pa.Array:
        """The texts seen so far, in the order of their codes."""
        buffers = [None, pa.py_buffer(self._bounds), pa.py_buffer(self._bytes)]
        return pa.Array.from_buffers(TEXT, self.count, buffers)

    def _make_room(self, texts: int, length: int) -> None:
        """Grow the storage for more texts and bytes, keeping the table at most half full."""
        used = int(self._bounds[self.count])
        if used + length > len(self._bytes):
            self._bytes = np.concatenate([self._bytes[:used], np.empty(used + length, np.uint8)])
        if 2 * (self.count + texts) > len(self._table):
            known, slots = self.texts, 2 << (self.count + texts).bit_length()
            self._table, self._bounds = np.zeros((slots, 4), np.int64), np.zeros(slots, np.int64)
            self.count, self._bytes = 0, np.empty(len(self._bytes), np.uint8)
            for chunk in chunk_slices(len(known), TEXTS_AT_ONCE):
                self._add(known[chunk], np.empty(chunk.stop - chunk.start, np.int32))

    def _add(self, texts: pa.Array, codes: Ints) -> None:
        bounds = text_bounds(texts).astype(np.int64)
        keys, known = np.empty((len(texts), 4), np.int64), (self._table, self._bytes, self._bounds)
        self.count = _number(text_bytes(texts), bounds - bounds[0], keys, *known, self.count, codes)

    def _codes_from_arrow(self, texts: pa.Array) -> Ints:
        """Stand in for the kernel. The table stays too small, so `_make_room` would rebuild it."""
        known_count = self.count
        encoded = call("dictionary_encode", pa.concat_arrays([self.texts, cast(texts, TEXT)]))
        known = encoded.dictionary
        self.count, self._bytes = len(known), text_bytes(known)
        self._bounds = text_bounds(known).astype(np.int64)
        return to_numpy(encoded.indices)[known_count:]

    def codes(self, texts: pa.Array) -> Ints:
        """Return the code of each text, and give the next free codes to those that are new."""
        if len(self._table) == 1 and not are_ready(ARROW_LOSS * (self.count + len(texts)), _number):
            return self._codes_from_arrow(texts)
        codes = np.empty(len(texts), np.int32)
        for chunk in chunk_slices(len(texts), TEXTS_AT_ONCE):
            chunk_texts = texts[chunk]
            self._make_room(len(chunk_texts), len(text_bytes(chunk_texts)))
            self._add(chunk_texts, codes[chunk])
        return codes


# Bytes that may start a blank or a byte-order mark.
MAY_START_BLANK = np.isin(np.arange(256), [*range(33), 0xC2, 0xE1, 0xE2, 0xE3, 0xEF])
# A placeholder for `codes`, meaning that `texts` has one entry per row and none is missing.
ONE_TEXT_PER_ROW: Ints = np.empty(0, np.int32)


class Labels(NamedTuple):
    """A batch of one column: codes into `texts`, or the integer labels if `texts` is None."""

    codes: Ints
    texts: pa.Array | Vocabulary | None = None

    def missing(self) -> Mask | None:
        """Return which rows have an empty label, or None if none has."""
        if not isinstance(self.texts, pa.Array) or not (is_missing := is_empty(self.texts)).any():
            return None
        return is_missing[self.codes]

    def entered_in(self, vocabulary: Vocabulary) -> "Labels":
        """Return the labels as codes into `vocabulary`, so that their own text can be freed."""
        if not isinstance(self.texts, pa.Array):
            return self
        codes = vocabulary.codes(self.texts)
        if self.codes is not ONE_TEXT_PER_ROW:
            codes = codes.take(self.codes)
        return Labels(_narrowed(codes), vocabulary)


def clean(label: str) -> str:
    """Return a label without blanks around it, and with its accents in one encoding."""
    return unicodedata.normalize("NFC", label.strip())


def _encode(texts: pa.Array) -> tuple[Ints, pa.Array]:
    encoded = call("dictionary_encode", texts)
    return _narrowed(to_numpy(encoded.indices)), cast(encoded.dictionary, TEXT)


def _trimmed(texts: pa.Array) -> pa.Array:
    # Files joined with `cat` carry byte-order marks inside.
    texts = call("utf8_ltrim", texts, options=compute.TrimOptions("\ufeff"))
    return call("utf8_trim_whitespace", texts)


def _narrowed(codes: Ints) -> Ints:
    """Return the codes as single bytes if they fit, as layer codes usually do, to save memory."""
    return codes.astype(np.uint8) if codes.max(initial=0) < 256 else codes


def read_labels(texts: pa.Array) -> Labels:
    """Encode a column of labels. Non-negative integers may be given in place of their text."""
    if pa.types.is_dictionary(texts.type):
        return Labels(to_numpy(texts.indices), texts.dictionary)
    if pa.types.is_integer(texts.type):
        return Labels(_narrowed(to_numpy(texts)))
    if (integers := as_integers(texts)) is not None:
        return Labels(integers)
    bounds = text_bounds(texts)
    if (
        np.diff(bounds).all()
        and not MAY_START_BLANK.take(text_bytes(texts).take(bounds[:-1] - bounds[0])).any()
    ):
        return Labels(ONE_TEXT_PER_ROW, texts)
    codes, distinct = _encode(texts)
    return Labels(codes, _trimmed(distinct))


def join_labels(batches: Sequence[Labels]) -> tuple[pa.Array, Ints]:
    """Return the distinct labels, and a code for each row of the concatenated batches."""
    if all(batch.texts is None for batch in batches):
        numbers, codes = factorize([batch.codes for batch in batches])
        if len(numbers) and numbers[0] == 1 and numbers[-1] == len(numbers):
            return numbered(len(numbers)), codes
        return cast(to_arrow(numbers), TEXT), codes

    started = (batch.texts for batch in batches if isinstance(batch.texts, Vocabulary))
    vocabulary = next(started, Vocabulary())
    batches = [
        Labels(*_encode(to_arrow(batch.codes))).entered_in(vocabulary)
        if batch.texts is None
        else batch.entered_in(vocabulary)
        for batch in batches
    ]
    shared, labels = _encode(call("utf8_rtrim_whitespace", vocabulary.texts))

    if text_bytes(labels).max(initial=0) >= 128:
        merged, labels = _encode(strings(map(clean, labels.to_pylist())))
        shared = merged[shared]

    ends = np.cumsum([len(batch.codes) for batch in batches])
    codes, table = np.empty(ends[-1], np.int32), shared.astype(np.int32)
    work = zip(batches, np.split(codes, ends[:-1]), strict=True)
    run_all(lambda each: look_up(table, each[0].codes, each[1]), work, threads_for(len(codes)))
    return labels, codes


def distinct_labels(labels: pa.Array) -> tuple[pa.Array, Ints]:
    """Return the distinct labels exactly as they are, and the code of each of the given ones."""
    codes, distinct = _encode(labels)
    return distinct, codes.astype(np.int32)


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


def labels_for(objects: Iterable[object], originals: dict[str, object]) -> list[str]:
    """Return a label for each object, and record the object under it in `originals`.

    Unequal objects that print alike, such as 1 and "1", get different labels.
    """
    labels = []
    for item in objects:
        label = base = clean(str(item)) or repr(item)
        for number in itertools.count(2):
            if originals.setdefault(label, item) is item or originals[label] == item:
                break
            label = f"{base} ({number})"
        labels.append(label)
    return labels
