"""What each kernel saves: `python kernels.py FILE [OPTION=VALUE ...]`.

It calls `cohesion` on the file with all machine code, and then with each kernel in turn left to its
stand-in. The options are those of `cohesion`, such as `span=all`. `graphs.py` makes the inputs.
"""

import sys
import time
import warnings
from collections import defaultdict
from unittest.mock import patch

import clumpcli
from clumpcli.support.jit import Kernel

ROUNDS = 3


def cpu_seconds(path, options, without=None):
    """Time one run on one thread. Also return the kernels that it could have done without."""
    asked = set()

    def is_ready(kernel):
        asked.add(kernel)
        return kernel is not without

    with patch.object(Kernel, "is_ready", is_ready):
        if without:
            without._call = None  # a kernel that is loaded would not ask
        started = time.process_time()
        clumpcli.cohesion(path, jobs=1, **options)
        return time.process_time() - started, asked


def main(path, *settings):
    warnings.simplefilter("ignore", clumpcli.InputWarning)
    options = dict(setting.split("=") for setting in settings)
    _, kernels = cpu_seconds(path, options)
    times = defaultdict(list)
    for _ in range(ROUNDS):
        for kernel in None, *kernels:
            times[kernel].append(cpu_seconds(path, options, without=kernel)[0])
    usual = min(times.pop(None))
    print(f"with every kernel: {usual:.2f} s")
    for kernel, seconds in times.items():
        print(f"without {kernel.function.__name__}: {min(seconds) / usual - 1:+.0%}")


if __name__ == "__main__":
    main(*sys.argv[1:])
