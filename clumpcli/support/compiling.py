"""Turning a kernel's Python into machine code, with numba. Only a first run imports this.

A kernel is compiled here and now, or by a background process while the run goes on with its
stand-in. That process is sent a line for each kernel. It does not keep a run waiting: if the run
ends first, the process finishes its few kernels alone, and then exits.
"""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from types import FunctionType
from typing import IO, Any

import numpy as np

from clumpcli.support.machine_code import ENTRY, parameters_of, path_for, store, target_machine
from clumpcli.support.progress import COMPILING, report

# These settings of numba change nothing in the code that it generates.
HARMLESS_SETTINGS = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS", "NUMBA_THREADING_LAYER")
IDLE_SECONDS = 60

_lock = threading.Lock()
_requested: set[Any] = set()
_process: "subprocess.Popen[bytes] | None" = None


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


def _with_helpers(function: Any, jit: Any, compiled_prefetch: Any) -> Any:
    """Apply numba's decorator `jit` to a function, and to every function that it calls."""
    scope = dict(function.__globals__)
    for name in function.__code__.co_names:
        if name == "prefetch":
            scope[name] = compiled_prefetch
        elif isinstance(scope.get(name), FunctionType):
            scope[name] = _with_helpers(scope[name], jit, compiled_prefetch)
    return jit(FunctionType(function.__code__, scope))


def _compile_in_process(function: Any, signature: str) -> bytes:
    """Return the machine code of a C function that takes each array as a pointer and lengths."""
    import numba
    from llvmlite import binding

    names, types, arguments = [], [], []
    for index, (dtype, dimensions) in enumerate(parameters_of(signature)):
        lengths = [f"n{index}_{axis}" for axis in range(dimensions)]
        kind = numba.from_dtype(np.dtype(dtype))
        names += [f"x{index}", *lengths]
        if dimensions:
            types += [numba.types.CPointer(kind), *[numba.int64] * dimensions]
            arguments.append(f"carray(x{index}, ({', '.join(lengths)},))")
        else:
            types.append(kind)
            arguments.append(f"x{index}")
    # Only machine code calls these functions, and their wrappers would take long to compile.
    no_wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    inlined = numba.njit(_nrt=False, error_model="numpy", forceinline=True, **no_wrappers)
    scope = {
        "carray": numba.carray,
        "kernel": _with_helpers(function, inlined, _compiled_prefetch()),
    }
    entry = eval(f"lambda {', '.join(names)}: kernel({', '.join(arguments)})", scope)
    compiled = numba.cfunc(numba.int64(*types), error_model="numpy")(entry)
    module = binding.parse_assembly(compiled.inspect_llvm())
    module.get_function(compiled.native_name).name = ENTRY
    for other in module.functions:
        if not other.is_declaration and other.name != ENTRY:
            other.linkage = "internal"
    machine = target_machine()
    builder = binding.create_pass_builder(machine, binding.create_pipeline_tuning_options(2))
    builder.getModulePassManager().run(module, builder)
    needed = [
        f.name for f in module.functions if f.is_declaration and not f.name.startswith("llvm.")
    ]
    if needed:
        raise RuntimeError(f"{function.__name__} needs numba's runtime: {needed}")
    return machine.emit_object(module)


def _clean_process(*arguments: str) -> dict[str, Any]:
    """Return `subprocess` keywords that run this module without the user's settings for numba."""
    environment = {key: text for key, text in os.environ.items() if not key.startswith("NUMBA_")}
    environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
    return {
        "args": [sys.executable, "-P", "-m", __name__, *arguments],
        "cwd": os.path.dirname(__file__),  # a folder with no .numba_config.yaml
        "env": environment,
    }


def _compile_by_name(module: str, name: str) -> bytes:
    declared = getattr(import_module(module), name)
    return _compile_in_process(declared.function, declared.signature)


def _compile_in_subprocess(function: Any) -> bytes:
    process = _clean_process(function.__module__, function.__name__)
    ran = subprocess.run(**process, stdin=subprocess.DEVNULL, capture_output=True, check=True)
    return bytes(ran.stdout)


def _compile(function: Any, signature: str) -> bytes:
    """Return a kernel's machine code. It is cached, so the user's numba settings must not apply."""
    settings = {key for key in os.environ if key.startswith("NUMBA_")} - {*HARMLESS_SETTINGS}
    if not settings and not os.path.exists(".numba_config.yaml"):
        with suppress(Exception):  # a program may also have changed the settings as it ran
            return _compile_in_process(function, signature)
    return _compile_in_subprocess(function)


def compile_now(function: Any, signature: str) -> bytes:
    """Return a kernel's machine code, and keep it in the cache if that can be written."""
    path = path_for(function)
    report(COMPILING)
    if path is None:
        return _compile(function, signature)
    return store(path, partial(_compile, function, signature))


def compile_with_njit(function: Any, arguments: Sequence[Any]) -> Callable[..., int]:
    """Compile a kernel for such arguments in numba's usual way, which no later run can reuse."""
    import numba

    jit = numba.njit(nogil=True, error_model="numpy")
    compiled = _with_helpers(function, jit, jit(lambda array, row: None))  # without prefetching
    compiled.compile(tuple(map(numba.typeof, arguments)))
    return compiled


def _pipe() -> IO[bytes]:
    global _process
    if _process is None or _process.poll() is not None:
        # It must not hold our output open, or a pipe would wait for it.
        no_output: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = _clean_process() | no_output
        _process = subprocess.Popen(**process, stdin=subprocess.PIPE, bufsize=0)
    assert _process.stdin
    return _process.stdin


def compile_in_background(function: Any) -> None:
    """Ask for a kernel. If that fails, its stand-in simply goes on."""
    with _lock, suppress(OSError):
        if function not in _requested:
            _requested.add(function)
            if path := path_for(function):
                request = json.dumps([function.__module__, function.__name__, str(path)])
                _pipe().write(f"{request}\n".encode())


def _serve() -> None:
    while True:
        # A notebook may stay open for days, and should not keep an idle compiler.
        leaving = threading.Timer(IDLE_SECONDS, os._exit, [0])
        leaving.start()
        request = sys.stdin.readline()
        leaving.cancel()
        if not request:
            return
        module, name, path = json.loads(request)
        store(Path(path), partial(_compile_by_name, module, name))


if __name__ == "__main__":
    if len(sys.argv) > 1:
        sys.stdout.buffer.write(_compile_by_name(*sys.argv[1:]))
    else:
        _serve()
