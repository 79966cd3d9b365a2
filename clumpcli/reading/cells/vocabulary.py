"""Number distinct texts in order of first appearance, with one hash table for a whole input."""

import numpy as np
import pyarrow as pa

from clumpcli.support.arrays import TEXT, Ints, text_bounds, text_bytes, to_numpy
from clumpcli.support.arrow import call, cast
from clumpcli.support.jit import are_ready, kernel, prefetch, word_at
from clumpcli.support.threads import chunk_slices

# The fields of a slot. Its first and last 8 bytes and its length identify a text of up to 16 bytes.
FIRST, LAST, LENGTH, CODE = range(4)
SCATTER = 0x2545F4914F6CDD1D  # the hash multiplier
AHEAD = 16  # how many rows ahead to prefetch
TEXTS_AT_ONCE = 1 << 13
ARROW_LOSS = 3e-8  # seconds for each text


def _describe(data: Ints, start: int, length: int, keys: Ints, row: int) -> None:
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
        _describe(data, bounds[row], bounds[row + 1] - bounds[row], keys, row)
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
    def __init__(self) -> None:
        self.count = 0
        self._table = np.zeros((1, 4), np.int64)
        self._bytes, self._bounds = np.empty(0, np.uint8), np.zeros(1, np.int64)

    @property
    def texts(self) -> pa.Array:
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
        if len(self._table) == 1 and not are_ready(ARROW_LOSS * (self.count + len(texts)), _number):
            return self._codes_from_arrow(texts)
        codes = np.empty(len(texts), np.int32)
        for chunk in chunk_slices(len(texts), TEXTS_AT_ONCE):
            chunk_texts = texts[chunk]
            self._make_room(len(chunk_texts), len(text_bytes(chunk_texts)))
            self._add(chunk_texts, codes[chunk])
        return codes
