"""The command line. Only this package knows Typer, exit codes and stderr.

Commands import numpy and Arrow when they run, so that help and completion stay quick.
"""

import gc
import os
import signal
import sys
from contextlib import suppress
from typing import NoReturn

# We bring our own threads, and BLAS would start a pool of its own on import.
SERIAL_BLAS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def _stop(number: int, _: object) -> NoReturn:
    """Unwind as Ctrl-C does, so that drafts are removed and workers stopped."""
    raise SystemExit(128 + number)


def main() -> NoReturn:
    os.environ.update(dict.fromkeys(SERIAL_BLAS, "1"))
    gc.set_threshold(100_000)  # the default spends a tenth of start-up searching new modules
    for number in signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM):
        if signal.getsignal(number) == signal.SIG_DFL:  # nohup has asked to ignore it
            signal.signal(number, _stop)
    code: object = 0
    try:
        from clumpcli.cli.app import app

        app(prog_name="clump" if sys.argv[0].endswith(".py") else None)
    except KeyboardInterrupt:
        code = 130
    except SystemExit as stop:
        code = 0 if isinstance(stop.__context__, BrokenPipeError) else stop.code
    for stream in sys.stdout, sys.stderr:
        with suppress(AttributeError, OSError):
            stream.flush()
    # Everything is written and closed. A normal exit would wait for threads that an interrupt
    # left running, and spend a tenth of a second taking numba apart.
    os._exit(code if isinstance(code, int) else 0)
