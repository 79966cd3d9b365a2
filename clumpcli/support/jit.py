"""Kernels: loops that numba compiles once, and that later runs load without it.

Importing numba takes longer than measuring a million arcs. So a kernel becomes a plain C function,
whose machine code is cached and loaded by llvmlite alone. A kernel therefore allocates nothing,
raises nothing, and returns an integer. It releases the GIL, so callers bring the threads.

Loading any machine code takes longer than a tiny network does, so some kernels start as Python.
"""

import ctypes
import hashlib
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np

SCALARS = {"i8": ctypes.c_int64, "f8": ctypes.c_double}
ENTRY = "clumpcli_kernel"
DIGEST_BYTES = 32
# Numbers that a kernel may be handed, over all its calls, before Python is the slower way.
INTERPRETED_NUMBERS = 20_000
_loading = threading.Lock()


class Parameter(NamedTuple):
    dtype: str
    dimensions: int  # 0 for a scalar


def _cache_folders() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "clumpcli")
        return
    yield Path(__file__).with_name("__pycache__")
    yield Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "clumpcli")


def _cached(name: str) -> bytes | None:
    for folder in _cache_folders():
        with suppress(OSError):
            stored = (folder / name).read_bytes()
            digest, code = stored[:DIGEST_BYTES], stored[DIGEST_BYTES:]
            if hashlib.sha256(code).digest() == digest:
                return code
    return None


def _store(name: str, code: bytes) -> None:
    """A read-only or full cache is no reason to stop."""
    for folder in _cache_folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            draft = folder / f"{name}.{os.getpid()}"
            draft.write_bytes(hashlib.sha256(code).digest() + code)
            draft.replace(folder / name)
            return


def word_at(data: Any, start: int) -> Any:
    """For kernels: eight bytes as one integer. The compiler makes this one load."""
    word = np.int64(0)
    for step in range(8):
        word |= np.int64(data[np.uint64(start) + np.uint64(step)]) << 8 * step
    return word


def put_word(data: Any, start: int, word: Any) -> None:
    for step in range(8):
        data[np.uint64(start) + np.uint64(step)] = (word >> 8 * step) & 255


def prefetch(array: Any, row: Any) -> None:
    """In a kernel, start loading `array[row]` into the cache. Any row is harmless."""


def _compiled_prefetch() -> Any:
    from llvmlite import ir
    from numba import extending, types

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        row = context.cast(builder, arguments[1], signature.args[1], types.int64)
        pointer, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        offset = builder.mul(row, builder.extract_value(array.strides, 0))
        address = builder.gep(builder.bitcast(array.data, pointer), [offset])
        kind = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        for_reading, every_level, as_data = word(0), word(3), word(1)
        builder.call(function, [address, for_reading, every_level, as_data])

    return extending.intrinsic(lambda _, array, row: (types.void(array, row), emit))


def _with_helpers(function: Any) -> Any:
    """Compiled together with the functions of its module that it calls."""
    import numba

    scope = dict(function.__globals__)
    for name in function.__code__.co_names:
        if isinstance(helper := scope.get(name), FunctionType):
            scope[name] = _compiled_prefetch() if helper is prefetch else _with_helpers(helper)
    copy = FunctionType(function.__code__, scope)
    return numba.njit(_nrt=False, error_model="numpy", forceinline=True)(copy)


class Kernel:
    def __init__(self, function: Any, signature: str, starts_as_python: bool) -> None:
        self.function = function
        self.starts_as_python, self._allowance = starts_as_python, INTERPRETED_NUMBERS
        self.parameters = [Parameter(word[:2], word.count(":")) for word in signature.split()]
        self._native: Any = None
        self._arrays = [
            (np.dtype(dtype), dimensions, True) for dtype, dimensions in self.parameters
        ]

    def _compile(self, machine: Any) -> bytes:
        """Each array crosses as a pointer and its lengths."""
        import numba
        from llvmlite import binding

        names, types, arguments = [], [], []
        for place, (dtype, dimensions) in enumerate(self.parameters):
            lengths = [f"n{place}_{axis}" for axis in range(dimensions)]
            kind = numba.from_dtype(np.dtype(dtype))
            names += [f"x{place}", *lengths]
            types += [
                numba.types.CPointer(kind) if dimensions else kind,
                *[numba.int64] * dimensions,
            ]
            arguments.append(
                f"carray(x{place}, ({', '.join(lengths)},))" if dimensions else f"x{place}"
            )
        scope = {"carray": numba.carray, "kernel": _with_helpers(self.function)}
        entry = eval(f"lambda {', '.join(names)}: kernel({', '.join(arguments)})", scope)
        compiled = numba.cfunc(numba.int64(*types), error_model="numpy")(entry)
        module = binding.parse_assembly(compiled.inspect_llvm())
        module.get_function(compiled.native_name).name = ENTRY
        for function in module.functions:
            if not function.is_declaration and function.name != ENTRY:
                function.linkage = "internal"
        builder = binding.create_pass_builder(machine, binding.create_pipeline_tuning_options(2))
        builder.getModulePassManager().run(module, builder)
        needed = [
            f.name for f in module.functions if f.is_declaration and not f.name.startswith("llvm.")
        ]
        assert not needed, f"{self.function.__name__} needs numba's runtime: {needed}"
        return machine.emit_object(module)

    def _load(self) -> Any:
        try:
            from llvmlite import binding
        except OSError as error:  # as under a tight limit on address space
            raise MemoryError from error

        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        processor = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
        target = binding.Target.from_triple(binding.get_process_triple())
        machine = target.create_target_machine(*processor, opt=3, jit=True)
        sources = [
            Path(path).read_bytes() for path in (__file__, self.function.__code__.co_filename)
        ]
        key = hashlib.sha256(repr((sources, processor, binding.llvm_version_info)).encode())
        name = f"{self.function.__name__}-{key.hexdigest()[:24]}.kernel"
        if (code := _cached(name)) is None:
            _store(name, code := self._compile(machine))
        self._code = code
        self._engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
        self._engine.add_object_file(binding.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        types: list[Any] = []
        for dtype, dimensions in self.parameters:
            types += (
                [ctypes.c_void_p, *[ctypes.c_int64] * dimensions]
                if dimensions
                else [SCALARS[dtype]]
            )
        return ctypes.CFUNCTYPE(ctypes.c_int64, *types)(self._engine.get_function_address(ENTRY))

    def __call__(self, *arguments: Any) -> int:
        if self._native is None:
            self._allowance -= sum(getattr(argument, "size", 1) for argument in arguments)
            if self.starts_as_python and self._allowance >= 0:
                with np.errstate(all="ignore"):
                    return int(self.function(*arguments))
            with _loading:
                self._native = self._native or self._load()
        flat = []
        for argument, wanted in zip(arguments, self._arrays, strict=True):
            if not wanted[1]:
                flat.append(argument)
            elif (argument.dtype, argument.ndim, argument.flags.c_contiguous) == wanted:
                flat += [argument.ctypes.data, *argument.shape]
            else:
                raise TypeError(
                    f"{self.function.__name__} takes a contiguous {wanted[0]} array here"
                )
        return self._native(*flat)


def kernel(
    signature: str, starts_as_python: bool = False
) -> Callable[[Callable[..., int]], Kernel]:
    """A word for each parameter: `i8` is a number, `i8[:]` a vector and `f8[::]` a matrix.

    One that `starts_as_python` must give the same bits either way: no integer in it may overflow.
    """
    return lambda function: Kernel(function, signature, starts_as_python)
