"""The entry point, which sets up the environment and signal handlers, and exits the process."""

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
M_ARENA_MAX = -8  # the mallopt parameter that stops glibc from reserving 64 MB for each thread


def _exit_on_signal(number: int, _: object) -> NoReturn:
    """Unwind the stack as Ctrl-C does, so that temporary files are removed and workers stopped."""
    raise SystemExit(128 + number)


def _conserve_address_space() -> None:
    """Under `ulimit -v`, stop allocators from reserving gigabytes that the work will need."""
    if address_space_limit() is None:
        return
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    with suppress(AttributeError, OSError):
        import ctypes

        ctypes.CDLL(None).mallopt(M_ARENA_MAX, 1)


def _report_error(error: Exception) -> int:
    if isinstance(error, BrokenPipeError):
        return 0
    is_output = isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EIO, errno.EFBIG)
    message = (
        f"standard output: cannot be written: {one_line(error)}" if is_output else describe(error)
    )
    Console().error(message)
    return BAD_INPUT


def main() -> NoReturn:
    os.environ.update(dict.fromkeys(BLAS_THREAD_VARIABLES, "1"))
    _conserve_address_space()
    gc.set_threshold(100_000)  # by default, collecting during imports takes a tenth of start-up
    for number in signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM):
        if signal.getsignal(number) == signal.SIG_DFL:  # under nohup, SIGHUP must stay ignored
            signal.signal(number, _exit_on_signal)
    code: object = 0
    try:
        from clumpcli.cli.app import make_app

        app = make_app(*sys.argv[1:2])
        app(prog_name="clump" if sys.argv[0].endswith(".py") else None)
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
