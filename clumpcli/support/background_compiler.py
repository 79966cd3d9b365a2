"""A process that compiles kernels into the cache, while a run goes on with their stand-ins.

It is sent a line for each kernel. It does not keep a run waiting: if the run ends first, the
process finishes its few kernels alone, and then exits.
"""

import json
import os
import subprocess
import sys
import threading
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

from clumpcli.support.compiling import clean_process, compile_by_name
from clumpcli.support.machine_code import path_for, store

IDLE_SECONDS = 60

_lock = threading.Lock()
_requested: set[Any] = set()
_process: "subprocess.Popen[bytes] | None" = None


def _pipe() -> IO[bytes]:
    global _process
    if _process is None or _process.poll() is not None:
        # It must not hold our output open, or a pipe would wait for it.
        no_output: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = clean_process(__name__) | no_output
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
        (leaving := threading.Timer(IDLE_SECONDS, os._exit, [0])).start()
        request = sys.stdin.readline()
        leaving.cancel()
        if not request:
            return
        module, name, path = json.loads(request)
        store(Path(path), partial(compile_by_name, module, name))


if __name__ == "__main__":
    _serve()
