"""Kernels: loops that numba compiles once, and that later runs load without it.

Importing numba takes longer than measuring a million arcs. So a kernel becomes a plain C function,
whose machine code is cached and loaded by llvmlite alone. A kernel therefore allocates nothing,
raises nothing, and returns an integer. It releases the GIL, so callers can use threads.

Compiling takes seconds, and even loading takes longer than measuring a small network. So most
kernels have a stand-in, written with numpy or Arrow, that works until machine code is worth having.
If our loader fails, as it may after a new release of numba, the kernel runs through `numba.njit`.
If that fails too, the kernel runs as Python. All four ways must give the same bits.
"""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np

# What to do once the stand-ins are estimated to lose this many seconds in all.
LOAD_FROM = 0.05  # load the code that is cached
COMPILE_FROM = 0.2  # compile the rest in the background
WAIT_FROM = 20.0  # compile here and now, as the cache may not be writable

StandIn = TypeVar("StandIn", bound=Callable[..., int])
_loading = threading.Lock()


def word_at(data: Any, start: int) -> Any:
    """In a kernel, read eight bytes as one little-endian integer. This compiles to one load."""
    word = np.int64(0)
    for step in range(8):
        word |= np.int64(data[np.uint64(start) + np.uint64(step)]) << 8 * step
    return word


def put_word(data: Any, start: int, word: Any) -> None:
    """In a kernel, write an integer as eight little-endian bytes, the reverse of `word_at`."""
    for step in range(8):
        data[np.uint64(start) + np.uint64(step)] = (word >> 8 * step) & 255


def prefetch(array: Any, row: Any) -> None:
    """In a kernel, start loading `array[row]` into the CPU cache. A row out of range is safe."""


class Kernel:
    """A loop, which each call runs in the quickest way that is worth its cost so far."""

    seconds_lost = 0.0  # by the stand-ins of all kernels together

    def __init__(self, function: Any, signature: str) -> None:
        self.function = function
        self.signature = signature
        self._call: Callable[..., int] | None = None
        self._stand_in: Callable[..., int] | None = None
        self._loss = 0.0

    def stand_in(self, loss: float) -> Callable[[StandIn], StandIn]:
        """Decorate a function that does the same with the same arguments, without compiling.

        `loss` is about how many seconds longer it takes for each item of the first argument.
        """

        def register(function: StandIn) -> StandIn:
            self._stand_in, self._loss = function, loss
            return function

        return register

    def is_ready(self) -> bool:
        """Return whether the machine code is at hand, and worth loading."""
        if self._call is not None or Kernel.seconds_lost >= WAIT_FROM:
            return True
        if Kernel.seconds_lost < LOAD_FROM:
            return False
        with suppress(ImportError):  # a stand-in needs neither llvmlite nor numba
            from clumpcli.support.machine_code import cached_code

            if cached_code(self.function):
                return True
            if Kernel.seconds_lost >= COMPILE_FROM:
                from clumpcli.support.compiling import compile_in_background

                compile_in_background(self.function)
        return False

    def _as_python(self, *arguments: Any) -> int:
        with np.errstate(all="ignore"):
            return int(self.function(*arguments))

    def _as_machine_code(self) -> Callable[..., int]:
        from clumpcli.support.machine_code import NativeKernel, cached_code

        code = cached_code(self.function)
        if code is None:
            from clumpcli.support.compiling import compile_now

            code = compile_now(self.function, self.signature)
        return NativeKernel(self.function.__name__, self.signature, code)

    def _load(self, arguments: Sequence[Any]) -> Callable[..., int]:
        """Return the quickest way to run the kernel that works here."""
        try:
            return self._as_machine_code()
        except MemoryError:
            raise
        except Exception:  # numba and LLVM fail in too many ways to list
            with suppress(Exception):
                from clumpcli.support.compiling import compile_with_njit

                return compile_with_njit(self.function, arguments)
            return self._stand_in or self._as_python

    def __call__(self, *arguments: Any) -> int:
        if self._call is None:
            if self._stand_in and not are_ready(self._loss * len(arguments[0]), self):
                return self._stand_in(*arguments)
            with _loading:
                self._call = self._call or self._load(arguments)
        return self._call(*arguments)


def expect_loss(seconds: float) -> None:
    """Announce that the coming work would take this much longer without machine code."""
    Kernel.seconds_lost += seconds


def are_ready(loss: float, *kernels: Kernel) -> bool:
    """Return whether to call the kernels, for a caller that can do without at a `loss` of time."""
    if all(each._call for each in kernels):
        return True
    expect_loss(loss)
    answers = [each.is_ready() for each in kernels]  # ask every one, so that each gets compiled
    return all(answers)


def kernel(signature: str) -> Callable[[Callable[..., int]], Kernel]:
    """Make a function a kernel.

    The signature has a word for each parameter: `i8` is a number, `i8[:]` a vector and `f8[::]` a
    matrix.
    """
    return lambda function: Kernel(function, signature)
