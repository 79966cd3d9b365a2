"""Turn labels into integer codes. Labels are opaque text; plain integers only skip the hashing."""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.reading.cells.vocabulary import Vocabulary
from clumpcli.support.arrays import (
    TEXT,
    Ints,
    Mask,
    as_integers,
    is_empty,
    strings,
    text_bounds,
    text_bytes,
    to_arrow,
    to_numpy,
)
from clumpcli.support.arrow import call, cast, compute
from clumpcli.support.sorting import factorize, look_up
from clumpcli.support.threads import run_all, threads_for

# Bytes that may start a blank or a byte-order mark.
MAY_START_BLANK = np.isin(np.arange(256), [*range(33), 0xC2, 0xE1, 0xE2, 0xE3, 0xEF])
# A placeholder for `codes`, meaning that `texts` has one entry per row and none is missing.
ONE_TEXT_PER_ROW: Ints = np.empty(0, np.int32)


class Labels(NamedTuple):
    """A batch of one column: codes into `texts`, or the integer labels if `texts` is None."""

    codes: Ints
    texts: pa.Array | Vocabulary | None = None

    def missing(self) -> Mask | None:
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
