"""Arrow's compute functions, called by name.

Importing `pyarrow.compute` writes a docstring for each of 300 functions, which takes a sixth of
a small run. Methods such as `Array.cast`, `take` and `filter` import it too.
"""

from typing import Any

import pyarrow as pa

try:
    from pyarrow import _compute as compute
except ImportError:  # the public module has the same names
    from pyarrow import compute

__all__ = ["call", "cast", "compute"]


def call(function: str, *arguments: Any, options: Any = None) -> Any:
    return compute.call_function(function, list(arguments), options)


def cast(array: pa.Array, kind: pa.DataType, safe: bool = True) -> pa.Array:
    options = compute.CastOptions.safe(kind) if safe else compute.CastOptions.unsafe(kind)
    return call("cast", array, options=options)
