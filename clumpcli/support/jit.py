"""Kernels: loops that numba compiles once, and that later runs load without it.

Importing numba takes longer than measuring a million arcs. So a kernel becomes a plain C function,
whose machine code is cached and loaded by llvmlite alone. A kernel therefore allocates nothing,
raises nothing, and returns an integer. It releases the GIL, so callers can use threads.

Loading machine code takes longer than measuring a tiny network, so some kernels start as Python.
If our loader fails, as it may after a new release of numba, the kernel runs through `numba.njit`.
If that fails too, the kernel runs as Python. All three ways must give the same bits.
"""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from clumpcli.support.compiling import Parameter, with_helpers
from clumpcli.support.machine_code import load_kernel

# Once a kernel has been passed this many numbers in all, machine code is quicker than Python.
INTERPRETED_NUMBERS = 20_000

_loading = threading.Lock()


def word_at(data: Any, start: int) -> Any:
    """In a kernel, read eight bytes as one little-endian integer. This compiles to one load."""
    word = np.int64(0)
    for step in range(8):
        word |= np.int64(data[np.uint64(start) + np.uint64(step)]) << 8 * step
    return word


def put_word(data: Any, start: int, word: Any) -> None:
    for step in range(8):
        data[np.uint64(start) + np.uint64(step)] = (word >> 8 * step) & 255


def prefetch(array: Any, row: Any) -> None:
    """In a kernel, start loading `array[row]` into the CPU cache. A row out of range is safe."""


class Kernel:
    def __init__(self, function: Any, signature: str, starts_as_python: bool) -> None:
        self.function = function
        self.starts_as_python, self._allowance = starts_as_python, INTERPRETED_NUMBERS
        self.parameters = [Parameter(word[:2], word.count(":")) for word in signature.split()]
        self._call: Callable[..., int] | None = None
        # The dtype, dimensions and contiguity that each argument must have.
        self._layouts = [
            (np.dtype(dtype), dimensions, True) for dtype, dimensions in self.parameters
        ]

    def _as_python(self, *arguments: Any) -> int:
        with np.errstate(all="ignore"):
            return int(self.function(*arguments))

    def _through_our_loader(self, native: Callable[..., int], *arguments: Any) -> int:
        flat = []
        for argument, wanted in zip(arguments, self._layouts, strict=True):
            if not wanted[1]:  # a scalar has no dimensions
                flat.append(argument)
            elif (argument.dtype, argument.ndim, argument.flags.c_contiguous) == wanted:
                flat += [argument.ctypes.data, *argument.shape]
            else:
                raise TypeError(
                    f"{self.function.__name__} takes a contiguous {wanted[0]} array here"
                )
        return native(*flat)

    def _load(self, arguments: Sequence[Any]) -> Callable[..., int]:
        """Return the quickest way to run the kernel that works here."""
        try:
            return partial(self._through_our_loader, load_kernel(self.function, self.parameters))
        except MemoryError:
            raise
        except Exception:  # numba and LLVM fail in too many ways to list
            with suppress(Exception):
                import numba

                jit = numba.njit(nogil=True, error_model="numpy")
                compiled = with_helpers(self.function, jit, jit(prefetch))
                compiled.compile(tuple(map(numba.typeof, arguments)))
                return compiled
            return self._as_python

    def __call__(self, *arguments: Any) -> int:
        if self._call is None:
            self._allowance -= sum(getattr(argument, "size", 1) for argument in arguments)
            if self.starts_as_python and self._allowance >= 0:
                return self._as_python(*arguments)
            with _loading:
                self._call = self._call or self._load(arguments)
        return self._call(*arguments)


def kernel(
    signature: str, starts_as_python: bool = False
) -> Callable[[Callable[..., int]], Kernel]:
    """Make a function a kernel.

    The signature has a word for each parameter: `i8` is a number, `i8[:]` a vector and `f8[::]` a
    matrix. A kernel that `starts_as_python` is not compiled until it has had enough work.
    """
    return lambda function: Kernel(function, signature, starts_as_python)
