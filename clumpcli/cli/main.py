"""The process: its environment, signals and exit."""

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

# We bring our own threads, and BLAS would start a pool of its own on import.
SERIAL_BLAS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
M_ARENA_MAX = -8  # glibc reserves 64 MB for each thread unless told so


def _stop(number: int, _: object) -> NoReturn:
    """Unwind as Ctrl-C does, so that drafts are removed and workers stopped."""
    raise SystemExit(128 + number)


def _spare_address_space() -> None:
    """Under `ulimit -v`, allocators that reserve gigabytes ahead leave none for the work."""
    if address_space_limit() is None:
        return
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    with suppress(AttributeError, OSError):
        import ctypes

        ctypes.CDLL(None).mallopt(M_ARENA_MAX, 1)


def _complain(error: Exception) -> int:
    if isinstance(error, BrokenPipeError):
        return 0
    is_output = isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EIO, errno.EFBIG)
    message = (
        f"standard output: cannot be written: {one_line(error)}" if is_output else describe(error)
    )
    Console().error(message)
    return BAD_INPUT


def main() -> NoReturn:
    os.environ.update(dict.fromkeys(SERIAL_BLAS, "1"))
    _spare_address_space()
    gc.set_threshold(100_000)  # the default spends a tenth of start-up searching new modules
    for number in signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM):
        if signal.getsignal(number) == signal.SIG_DFL:  # nohup has asked to ignore it
            signal.signal(number, _stop)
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
        code = _complain(error)
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError as error:
        code = code or _complain(error)
    with suppress(AttributeError, OSError):
        sys.stderr.flush()
    # Everything is written and closed. A normal exit would wait for threads that an interrupt
    # left running, and spend a tenth of a second taking libraries apart.
    os._exit(code if isinstance(code, int) else 0)
