"""Turn labels into integer codes. Labels are opaque text; plain integers only skip the hashing."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.notes import Count, Notes
from clumpcli.reading.cells.vocabulary import Vocabulary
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
    take,
    text_bounds,
    text_bytes,
    to_arrow,
    to_numpy,
)
from clumpcli.support.arrow import call, cast, compute
from clumpcli.support.sorting import factorize, look_up
from clumpcli.support.threads import run_all, threads_for
from clumpcli.wording import counted, listed

NUMBER = r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?$"
STRAY = re.compile(r"[.,;:]+$|[\u00ad\u200b-\u200d\u2060\ufeff]")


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

    def as_text(self) -> pa.Array:
        """Return each row's label as text."""
        if self.texts is None:
            return cast(to_arrow(self.codes), TEXT)
        texts = self.texts.texts if isinstance(self.texts, Vocabulary) else self.texts
        return _trimmed(texts if self.codes is ONE_TEXT_PER_ROW else take(texts, self.codes))

    def entered_in(self, vocabulary: Vocabulary) -> "Labels":
        """Return the labels as codes into `vocabulary`, so that their own text can be freed."""
        if not isinstance(self.texts, pa.Array):
            return self
        codes = vocabulary.codes(self.texts)
        if self.codes is not ONE_TEXT_PER_ROW:
            codes = codes.take(self.codes)
        return Labels(_narrowed(codes), vocabulary)


def clean(label: str) -> str:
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


def _groups(labels: Iterable[str], key: Callable[[str], Hashable]) -> list[list[str]]:
    groups = defaultdict(list)
    for label in labels:
        groups[key(label)].append(label)
    return sorted(sorted(group) for group in groups.values() if len(group) > 1)


def _same_but_for_case(labels: pa.Array) -> list[list[str]]:
    is_ascii = text_bytes(labels).max(initial=0) < 128
    if is_ascii and len(call("unique", call("ascii_lower", labels))) == len(labels):
        return []
    return _groups(labels.to_pylist(), str.casefold)


def _same_number_groups(labels: pa.Array) -> list[list[str]]:
    numbers = select(labels, matches(labels, NUMBER))
    if matches(numbers, "^(0|-?[1-9][0-9]*)$").all():
        return []
    return _groups(numbers.to_pylist(), Decimal)


def _look_alike_groups(labels: pa.Array) -> list[list[str]]:
    """Group labels that differ only by end punctuation, invisible or full-width characters."""

    def bare(label: str) -> str:
        return STRAY.sub("", unicodedata.normalize("NFKC", label))

    if not (odd := select(labels, matches(labels, r"[.,;:]$|[^\x00-\x7f]")).to_pylist()):
        return []
    plain = select(labels, is_among(labels, strings(map(bare, odd)))).to_pylist()
    return _groups({*odd, *plain}, bare)


def join_labels(
    batches: Sequence[Labels], kind: str, ignore_case: bool, notes: Notes
) -> tuple[pa.Array, Ints]:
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

    def merge_by(normalise: Callable[[str], str]) -> tuple[Ints, pa.Array]:
        merged, texts = _encode(strings(map(normalise, labels.to_pylist())))
        return merged[shared], texts

    if text_bytes(labels).max(initial=0) >= 128:
        shared, labels = merge_by(clean)
    if variants := _same_but_for_case(labels):
        found = f"{counted(len(variants), 'set')} of {kind} labels that differ only in letter case"
        if ignore_case:
            chosen = {label: group[0] for group in variants for label in group}
            shared, labels = merge_by(lambda label: chosen.get(label, label))
            notes.add(f"{kind}-case-merged", f"merged {found}, such as {listed(variants[0])}")
        else:
            notes.add(
                f"{kind}-case-variants",
                f"kept apart {found}, such as {listed(variants[0])}",
                "--ignore-case merges",
            )
    if variants := _same_number_groups(labels):
        notes.add(
            f"{kind}-number-variants",
            f"kept apart {{}} of {kind} labels that spell one "
            f"number, such as {listed(variants[0])}",
            count=Count(len(variants), "set"),
        )

    if variants := _look_alike_groups(labels):
        notes.add(
            f"{kind}-look-alikes",
            f"kept apart {{}} of {kind} labels that look alike, such as {listed(variants[0])}",
            "if they are one, correct the spelling",
            Count(len(variants), "set"),
        )

    ends = np.cumsum([len(batch.codes) for batch in batches])
    codes, table = np.empty(ends[-1], np.int32), shared.astype(np.int32)
    work = zip(batches, np.split(codes, ends[:-1]), strict=True)
    run_all(lambda each: look_up(table, each[0].codes, each[1]), work, threads_for(len(codes)))
    return labels, codes
