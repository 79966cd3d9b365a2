"""Turning a kernel's Python into machine code, with numba. Only a first run does this."""

import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np

ENTRY = "clumpcli_kernel"
# These settings of numba change nothing in the code that it generates.
HARMLESS_SETTINGS = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS", "NUMBA_THREADING_LAYER")


class Parameter(NamedTuple):
    dtype: str
    dimensions: int  # 0 for a scalar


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


def with_helpers(function: Any, jit: Any, compiled_prefetch: Any) -> Any:
    """Apply numba's decorator `jit` to a function, and to every function that it calls."""
    scope = dict(function.__globals__)
    for name in function.__code__.co_names:
        if name == "prefetch":
            scope[name] = compiled_prefetch
        elif isinstance(scope.get(name), FunctionType):
            scope[name] = with_helpers(scope[name], jit, compiled_prefetch)
    return jit(FunctionType(function.__code__, scope))


def target_machine() -> Any:
    """Return LLVM's description of this processor."""
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    target = binding.Target.from_triple(binding.get_process_triple())
    features = binding.get_host_cpu_features().flatten()
    return target.create_target_machine(binding.get_host_cpu_name(), features, opt=3, jit=True)


def compile_in_process(function: Any, parameters: Sequence[Parameter], machine: Any) -> bytes:
    """Return the machine code of a C function that takes each array as a pointer and lengths."""
    import numba
    from llvmlite import binding

    names, types, arguments = [], [], []
    for index, (dtype, dimensions) in enumerate(parameters):
        lengths = [f"n{index}_{axis}" for axis in range(dimensions)]
        kind = numba.from_dtype(np.dtype(dtype))
        names += [f"x{index}", *lengths]
        types += [
            numba.types.CPointer(kind) if dimensions else kind,
            *[numba.int64] * dimensions,
        ]
        arguments.append(
            f"carray(x{index}, ({', '.join(lengths)},))" if dimensions else f"x{index}"
        )
    # Only machine code calls these functions, and their wrappers would take long to compile.
    no_wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    inlined = numba.njit(_nrt=False, error_model="numpy", forceinline=True, **no_wrappers)
    scope = {
        "carray": numba.carray,
        "kernel": with_helpers(function, inlined, _compiled_prefetch()),
    }
    entry = eval(f"lambda {', '.join(names)}: kernel({', '.join(arguments)})", scope)
    compiled = numba.cfunc(numba.int64(*types), error_model="numpy")(entry)
    module = binding.parse_assembly(compiled.inspect_llvm())
    module.get_function(compiled.native_name).name = ENTRY
    for other in module.functions:
        if not other.is_declaration and other.name != ENTRY:
            other.linkage = "internal"
    builder = binding.create_pass_builder(machine, binding.create_pipeline_tuning_options(2))
    builder.getModulePassManager().run(module, builder)
    needed = [
        f.name for f in module.functions if f.is_declaration and not f.name.startswith("llvm.")
    ]
    if needed:
        raise RuntimeError(f"{function.__name__} needs numba's runtime: {needed}")
    return machine.emit_object(module)


def clean_process(module: str, *arguments: str) -> dict[str, Any]:
    """Return `subprocess` keywords that run a module without the user's settings for numba."""
    environment = {key: text for key, text in os.environ.items() if not key.startswith("NUMBA_")}
    environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
    return {
        "args": [sys.executable, "-P", "-m", module, *arguments],
        "cwd": os.path.dirname(__file__),  # a folder with no .numba_config.yaml
        "env": environment,
    }


def compile_by_name(module: str, name: str) -> bytes:
    declared = getattr(import_module(module), name)
    return compile_in_process(declared.function, declared.parameters, target_machine())


def _compile_in_subprocess(function: Any) -> bytes:
    import subprocess

    process = clean_process(__name__, function.__module__, function.__name__)
    ran = subprocess.run(**process, stdin=subprocess.DEVNULL, capture_output=True, check=True)
    return bytes(ran.stdout)


def compile_kernel(function: Any, parameters: Sequence[Parameter], machine: Any) -> bytes:
    """Return a kernel's machine code. It is cached, so the user's numba settings must not apply."""
    settings = {key for key in os.environ if key.startswith("NUMBA_")} - {*HARMLESS_SETTINGS}
    if not settings and not os.path.exists(".numba_config.yaml"):
        with suppress(Exception):  # a program may also have changed the settings as it ran
            return compile_in_process(function, parameters, machine)
    return _compile_in_subprocess(function)


if __name__ == "__main__":
    sys.stdout.buffer.write(compile_by_name(*sys.argv[1:]))
