"""Compiling a kernel with numba, cached where a cache can be kept."""

import threading
from collections.abc import Callable
from typing import Any

_compiling = threading.Lock()


def kernel(signature: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Compile on the first call. The kernel releases the GIL, so callers bring the threads."""

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        compiled: list[Callable[..., Any]] = []

        def call(*arguments: Any) -> Any:
            with _compiling:
                if not compiled:
                    compiled.append(_compile(function, signature))
            return compiled[0](*arguments)

        return call

    return decorate


def _compile(function: Callable[..., Any], signature: str) -> Any:
    import numba

    try:
        return numba.njit(signature, nogil=True, cache=True)(function)
    except Exception:
        # A read-only, full or damaged cache fails in many ways; none is a reason to stop.
        return numba.njit(signature, nogil=True)(function)
