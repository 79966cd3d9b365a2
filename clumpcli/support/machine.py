"""The cores and memory that this process may use, container limits included."""

import contextlib
import functools
import math
import os
from pathlib import Path

from clumpcli.errors import InputError

CGROUP = "/sys/fs/cgroup"
# Where the system does not say, assume a modest laptop.
ASSUMED_MEMORY = 8 << 30
# Below this, asking the system costs more than the allocation.
TRIVIAL_MEMORY = 16 << 20
# The peak of a default run, with a margin; docs/performance.md has the measured figure.
BYTES_PER_ARC = 100
BYTES_PER_NODE = 300


def _numbers(*paths: str) -> list[int]:
    """The integers in some files; none where a file is absent or says `max`."""
    try:
        return [int(word) for path in paths for word in Path(path).read_text().split()]
    except (OSError, ValueError):
        return []


@functools.cache
def usable_cores() -> int:
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    quota = _numbers(f"{CGROUP}/cpu.max") or _numbers(
        f"{CGROUP}/cpu/cpu.cfs_quota_us", f"{CGROUP}/cpu/cpu.cfs_period_us"
    )
    if len(quota) == 2 and quota[0] > 0:
        cores = min(cores, math.ceil(quota[0] / quota[1]))
    return cores


def usable_memory() -> int:
    """In bytes."""
    limits = _numbers(f"{CGROUP}/memory.max") + _numbers(f"{CGROUP}/memory/memory.limit_in_bytes")
    with contextlib.suppress(AttributeError, ImportError, OSError, ValueError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    with contextlib.suppress(OSError, IndexError, ValueError):
        kilobytes = Path("/proc/meminfo").read_text().split("MemAvailable:")[1].split()[0]
        limits.append(int(kilobytes) << 10)
    return min((limit for limit in limits if limit > 0), default=ASSUMED_MEMORY)


def fits(size: float) -> bool:
    return size <= TRIVIAL_MEMORY or size <= usable_memory()


def require_memory(size: float, what: str, remedy: str) -> None:
    if not fits(size):
        raise InputError(
            f"{what} would need about {size / 1e9:,.1f} GB of memory and "
            f"{usable_memory() / 1e9:,.1f} GB is available; {remedy}"
        )
