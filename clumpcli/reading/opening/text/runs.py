"""Find runs of elements that differ only in their values, and take those values as columns.

This holds no rule of reading. The format's own parser reads one model of the run, in which marks
stand for the values. Wherever it puts a mark, the column of that mark belongs.
"""

import os
import re
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from clumpcli.support.arrays import TEXT, Ints, ascii_list, strings, take
from clumpcli.support.jit import are_ready, expect_loss, kernel

# Below the first, the parser is quicker. The second bounds the memory for the values' places.
FEWEST_ELEMENTS, MOST_VALUES = 16, 1 << 18
FIRST_PAUSE, LONGEST_PAUSE = 64, 1 << 18  # in bytes, which are left to the parser after a failure
LOSS_PER_VALUE = 3e-7  # in seconds, without machine code
MARK = f"m{os.urandom(8).hex()}_"  # random, so that no file holds it


def printable_except(excluded: bytes) -> bytes:
    """Return an alphabet for values: the space and ASCII's visible characters, less these."""
    return bytes(range(ord(" "), ord("~") + 1)).translate(None, excluded)


@kernel("u1[:] i8 u1[:] i8[:] u1[::] i8[:]")
def _match_elements(
    data: Any, at: int, fixed: Any, fixed_bounds: Any, is_allowed: Any, bounds: Any
) -> int:
    """Write where each value starts and ends, and return how many whole elements matched."""
    width, size = len(fixed_bounds) - 2, len(data)
    most = len(bounds) // (2 * width)
    for element in range(most):
        for slot in range(width + 1):
            first, length = fixed_bounds[slot], fixed_bounds[slot + 1] - fixed_bounds[slot]
            if at + length > size:
                return element
            difference = 0
            for step in range(length):
                difference |= data[np.uint64(at + step)] ^ fixed[np.uint64(first + step)]
            if difference:
                return element
            at += length
            if slot < width:
                start = at
                while at < size and is_allowed[slot, data[np.uint64(at)]]:
                    at += 1
                if at == start:
                    return element
                bounds[2 * (element * width + slot)] = start
                bounds[2 * (element * width + slot) + 1] = at
    return most


class Skeleton:
    """What like elements share: fixed bytes around values, each of which has an alphabet."""

    def __init__(self, fixed: Sequence[bytes], alphabets: Sequence[bytes]) -> None:
        self.fixed, self.alphabets = fixed, alphabets
        self.slots = {f"{MARK}{slot}": slot for slot in range(len(alphabets))}  # by mark
        marks = [mark.encode() for mark in self.slots]
        self.model = b"".join(chain(*zip(fixed, [*marks, b""], strict=True)))
        self.line_count = len(self.model.splitlines()) - 1
        self._fixed_bytes = np.frombuffer(b"".join(fixed), np.uint8)
        self._fixed_bounds = np.cumsum([0, *map(len, fixed)])
        self._is_allowed = np.zeros((len(alphabets), 256), np.uint8)
        for row, alphabet in zip(self._is_allowed, alphabets, strict=True):
            row[np.frombuffer(alphabet, np.uint8)] = 1

    @cached_property
    def _pattern(self) -> re.Pattern[bytes]:
        values = [b"([%b]++)" % re.escape(alphabet) for alphabet in self.alphabets]
        parts = zip(map(re.escape, self.fixed), [*values, b""], strict=True)
        return re.compile(b"".join(chain(*parts)))

    def _bounds_by_pattern(self, data: bytes, at: int, most: int) -> Ints:
        spans: list[tuple[int, int]] = []
        for _ in range(most):
            if not (element := self._pattern.match(data, at)):
                break
            spans += element.regs[1:]
            at = element.end()
        expect_loss(LOSS_PER_VALUE * len(spans))
        return np.fromiter(chain.from_iterable(spans), np.int64, 2 * len(spans))

    def value_bounds(self, data: bytes, at: int) -> Ints:
        """Return the start and the end of every value, in the elements that follow `at`."""
        width = len(self.alphabets)
        most = min(MOST_VALUES // width, (len(data) - at) // len(self._fixed_bytes))
        if not are_ready(0.0, _match_elements):
            return self._bounds_by_pattern(data, at, most)
        bounds = np.empty(2 * width * most, np.int64)
        skeleton = self._fixed_bytes, self._fixed_bounds, self._is_allowed
        count = _match_elements(np.frombuffer(data, np.uint8), at, *skeleton, bounds)
        return bounds[: 2 * width * count]


_shared_skeleton = lru_cache(256)(Skeleton)


class Run:
    """Elements with one skeleton that follow each other."""

    def __init__(self, data: bytes, skeleton: Skeleton, bounds: Ints) -> None:
        self.skeleton = skeleton
        self.count = len(bounds) // (2 * len(skeleton.slots))
        self.end = int(bounds[-1]) + len(skeleton.fixed[-1])
        buffers = [None, pa.py_buffer(bounds), pa.py_buffer(data)]
        self._values_and_gaps = pa.Array.from_buffers(TEXT, len(bounds) - 1, buffers)

    def lines(self, first: int) -> Ints:
        """Return the line of each element, given that of the model."""
        return first + self.skeleton.line_count * np.arange(self.count, dtype=np.int64)

    def column(self, text: str) -> pa.Array:
        """Return what each element has where the model has this text, which may be a mark."""
        slots = self.skeleton.slots
        if text not in slots:
            return strings([text] * self.count)
        step = 2 * len(slots)
        return take(self._values_and_gaps, np.arange(2 * slots[text], step * self.count, step))

    def texts(self, text: str) -> list[str]:
        """Return the same column as a list."""
        return ascii_list(self.column(text))


# An element's values: where each starts and ends in the data, and its alphabet.
Values = Sequence[tuple[int, int, bytes]]


class RunFinder:
    """Looks for runs, ever more seldom while it finds none."""

    def __init__(
        self,
        data: bytes,
        element: re.Pattern[bytes],
        values_of: Callable[[re.Match[bytes]], Values],
    ) -> None:
        """`element` includes the blanks before it. No run starts where there are no values."""
        self.data, self._element, self._values_of = data, element, values_of
        self.next_try = 0  # before this place it is not worth asking again
        self._pause = FIRST_PAUSE

    def _skeleton_at(self, at: int) -> Skeleton | None:
        element = self._element.match(self.data, at)
        if not element or not (values := self._values_of(element)):
            return None
        starts, ends, alphabets = zip(*values, strict=True)
        gaps = zip((at, *ends), (*starts, element.end()), strict=True)
        return _shared_skeleton(tuple(self.data[start:end] for start, end in gaps), alphabets)

    def pause(self, at: int) -> None:
        """Leave what follows `at` to the parser."""
        self.next_try = at + self._pause
        self._pause = min(2 * self._pause, LONGEST_PAUSE)

    def run_at(self, at: int) -> Run | None:
        """Return the run that starts here, if it is long enough to be worth taking."""
        if skeleton := self._skeleton_at(at):
            bounds = skeleton.value_bounds(self.data, at)
            if len(bounds) >= 2 * len(skeleton.slots) * FEWEST_ELEMENTS:
                self._pause = FIRST_PAUSE
                return Run(self.data, skeleton, bounds)
        self.pause(at)
        return None
