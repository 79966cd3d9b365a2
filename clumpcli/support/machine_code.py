"""Keeping a kernel's machine code on disk, and loading it with llvmlite alone."""

import ctypes
import hashlib
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from clumpcli.support.compiling import ENTRY, Parameter, compile_kernel, target_machine
from clumpcli.support.progress import COMPILING, report

SCALARS = {"i8": ctypes.c_int64, "f8": ctypes.c_double}
DIGEST_BYTES = 32


def _cache_folders() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "clumpcli")
        return
    yield Path(__file__).with_name("__pycache__")
    yield Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "clumpcli")


def _read_code(path: Path) -> bytes | None:
    with suppress(OSError):
        stored = path.read_bytes()
        digest, code = stored[:DIGEST_BYTES], stored[DIGEST_BYTES:]
        if hashlib.sha256(code).digest() == digest:
            return code
    return None


def cached_code(function: Any) -> bytes | None:
    found = (_read_code(folder / _cache_name(function)) for folder in _cache_folders())
    return next(filter(None, found), None)


def path_for(function: Any) -> Path | None:
    """Return where to keep a kernel's code: in the first cache folder that can be written."""
    for folder in _cache_folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder.absolute() / _cache_name(function)
    return None


def store(path: Path, compile_code: Callable[[], bytes]) -> bytes:
    """Return the code at `path`, after compiling and writing it if no other process has."""
    if (code := _read_code(path)) is None:
        code = compile_code()
        with suppress(OSError):
            temporary = path.with_name(f"{path.name}.{os.getpid()}")
            temporary.write_bytes(hashlib.sha256(code).digest() + code)
            temporary.replace(path)
    return code


@cache
def _numba_version() -> str:
    """Return text that holds numba's version, without the slow import of numba or its metadata."""
    with suppress(AttributeError, OSError):
        return Path(find_spec("numba").origin).with_name("_version.py").read_text()  # type: ignore
    from importlib.metadata import version

    return version("numba")


@cache
def _cache_name(function: Any) -> str:
    """Return a name that changes with anything that could change the machine code."""
    try:
        import llvmlite.binding
    except OSError as error:  # as under a tight limit on address space
        raise MemoryError from error

    ours = (Path(__file__).with_name(name) for name in ("jit.py", "compiling.py"))
    sources = [path.read_bytes() for path in (*ours, Path(function.__code__.co_filename))]
    processor = (
        llvmlite.binding.get_host_cpu_name(),
        llvmlite.binding.get_host_cpu_features().flatten(),
    )
    versions = _numba_version(), llvmlite.__version__, llvmlite.binding.llvm_version_info
    key = hashlib.sha256(repr((sources, processor, versions)).encode())
    return f"{function.__name__}-{key.hexdigest()[:24]}.kernel"


def load_kernel(function: Any, parameters: Sequence[Parameter]) -> Callable[..., int]:
    """Return the kernel as a C function, compiling it first if it is not in the cache."""
    code = cached_code(function)
    from llvmlite import binding

    machine = target_machine()
    if code is None:
        report(COMPILING)
        compile_code = partial(compile_kernel, function, parameters, machine)
        code = store(path, compile_code) if (path := path_for(function)) else compile_code()
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    if not (address := engine.get_function_address(ENTRY)):
        raise RuntimeError(f"the machine code of {function.__name__} has no entry point")
    types: list[Any] = []
    for dtype, dimensions in parameters:
        types += (
            [ctypes.c_void_p, *[ctypes.c_int64] * dimensions] if dimensions else [SCALARS[dtype]]
        )
    native = ctypes.CFUNCTYPE(ctypes.c_int64, *types)(address)
    vars(native).update(engine=engine, code=code)  # they must live as long as the function
    return native
