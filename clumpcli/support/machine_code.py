"""Keeping a kernel's machine code on disk, and loading it with llvmlite alone."""

import ctypes
import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

ENTRY = "clumpcli_kernel"  # the name of the C function in the machine code
SCALARS = {"i8": ctypes.c_int64, "f8": ctypes.c_double}
DIGEST_BYTES = 32


class Parameter(NamedTuple):
    """The type of one of a kernel's arguments."""

    dtype: str
    dimensions: int  # 0 for a scalar


def parameters_of(signature: str) -> list[Parameter]:
    """Parse a signature, as `jit.kernel` describes it."""
    return [Parameter(word[:2], word.count(":")) for word in signature.split()]


def target_machine() -> Any:
    """Return LLVM's description of this processor."""
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    target = binding.Target.from_triple(binding.get_process_triple())
    features = binding.get_host_cpu_features().flatten()
    return target.create_target_machine(binding.get_host_cpu_name(), features, opt=3, jit=True)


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
    """Return a kernel's machine code, if a cache folder holds an undamaged copy."""
    for folder in _cache_folders():
        if code := _read_code(folder / _cache_name(function)):
            return code
    return None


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

    ours = map(Path(__file__).with_name, ("jit.py", "compiling.py", "machine_code.py"))
    sources = [path.read_bytes() for path in (*ours, Path(function.__code__.co_filename))]
    processor = (
        llvmlite.binding.get_host_cpu_name(),
        llvmlite.binding.get_host_cpu_features().flatten(),
    )
    versions = _numba_version(), llvmlite.__version__, llvmlite.binding.llvm_version_info
    key = hashlib.sha256(repr((sources, processor, versions)).encode())
    return f"{function.__name__}-{key.hexdigest()[:24]}.kernel"


class NativeKernel:
    """A kernel's machine code, loaded so that it can be called with numpy arrays."""

    def __init__(self, name: str, signature: str, code: bytes) -> None:
        from llvmlite import binding

        self._name = name
        # The code and the engine must live as long as the function.
        self._code = code
        self._engine = binding.create_mcjit_compiler(binding.parse_assembly(""), target_machine())
        self._engine.add_object_file(binding.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        address = self._engine.get_function_address(ENTRY)
        if not address:
            raise RuntimeError(f"the machine code of {name} has no entry point")

        parameters = parameters_of(signature)
        types: list[Any] = []
        for dtype, dimensions in parameters:
            if dimensions:
                types += [ctypes.c_void_p, *[ctypes.c_int64] * dimensions]
            else:
                types.append(SCALARS[dtype])
        self._function: Callable[..., int] = ctypes.CFUNCTYPE(ctypes.c_int64, *types)(address)
        self._layouts = [(np.dtype(dtype), dimensions) for dtype, dimensions in parameters]

    def __call__(self, *arguments: Any) -> int:
        flat = []
        for argument, (dtype, dimensions) in zip(arguments, self._layouts, strict=True):
            if not dimensions:
                flat.append(argument)
                continue
            is_as_declared = argument.dtype == dtype and argument.ndim == dimensions
            if not (is_as_declared and argument.flags.c_contiguous):
                raise TypeError(f"{self._name} takes a contiguous {dtype} array here")
            flat += [argument.ctypes.data, *argument.shape]
        return self._function(*flat)
