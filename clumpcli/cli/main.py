"""The entry point, which sets up the environment and signal handlers, and exits the process."""

import ctypes
import errno
import gc
import os
import signal
import sys
from contextlib import suppress
from typing import NoReturn

from clumpcli.cli.console import BAD_INPUT, Console
from clumpcli.errors import describe, one_line
from clumpcli.support.machine import address_space_limit

# Set to 1, these stop BLAS from starting a thread pool on import. We run our own threads.
BLAS_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, M_ARENA_MAX = -1, -3, -8  # parameters of glibc's mallopt


def _exit_on_signal(number: int, _: object) -> NoReturn:
    """Unwind the stack as Ctrl-C does, so that temporary files are removed and workers stopped."""
    raise SystemExit(128 + number)


def _tune_allocators() -> None:
    # Keep the memory of temporary arrays, as fetching it again takes a tenth of a run.
    settings = {M_MMAP_THRESHOLD: 16 << 20, M_TRIM_THRESHOLD: 64 << 20}
    if address_space_limit() is not None:
        # Under `ulimit -v`, allocators must not reserve the gigabytes that the work will need.
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
        settings = {M_ARENA_MAX: 1}
    with suppress(AttributeError, OSError, TypeError):
        for parameter, value in settings.items():
            ctypes.CDLL(None).mallopt(parameter, value)


def _speed_up_imports() -> None:
    gc.set_threshold(200_000)  # more objects than the imports make, so that none is walked in vain
    if sys.platform == "linux":
        sys.setdlopenflags(os.RTLD_LAZY)  # link only the functions of Arrow that are called


def _report_error(error: Exception) -> int:
    if isinstance(error, BrokenPipeError):
        return 0
    is_output = isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EIO, errno.EFBIG)
    message = (
        f"standard output: cannot be written: {one_line(error)}" if is_output else describe(error)
    )
    Console().error(message)
    return BAD_INPUT


def _run(arguments: list[str]) -> object:
    """Return the exit code, unless Typer raises it as `SystemExit`."""
    from clumpcli.cli.plain_call import parse_plain_call
    from clumpcli.cli.subcommand import COMPUTE

    if given := parse_plain_call(arguments, COMPUTE.all_options):
        return COMPUTE.execute(given)
    from clumpcli.cli.app import make_app

    return make_app(*arguments)(prog_name="clump" if sys.argv[0].endswith(".py") else None)


def main() -> NoReturn:
    """Run `clump` on the arguments of this process, and end the process."""
    os.environ.update(dict.fromkeys(BLAS_THREAD_VARIABLES, "1"))
    _tune_allocators()
    _speed_up_imports()
    for number in signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM):
        if signal.getsignal(number) == signal.SIG_DFL:  # under nohup, SIGHUP must stay ignored
            signal.signal(number, _exit_on_signal)
    code: object = 0
    try:
        code = _run(sys.argv[1:])
    except KeyboardInterrupt:
        code = 130
    except SystemExit as stop:
        code = 0 if isinstance(stop.__context__, BrokenPipeError) else stop.code
    except Exception as error:  # outside any command, as when a library cannot be loaded
        code = _report_error(error)
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError as error:
        code = code or _report_error(error)
    with suppress(AttributeError, OSError):
        sys.stderr.flush()
    # Everything is written and closed. A normal exit would wait for threads that an interrupt
    # left running, and spend a tenth of a second shutting down libraries.
    os._exit(code if isinstance(code, int) else 0)
