"""The cores and memory that this process may use, container limits included."""

import contextlib
import functools
import math
import os
from pathlib import Path

from clumpcli.errors import InputError

CGROUP, OWN_CGROUPS = "/sys/fs/cgroup", "/proc/self/cgroup"
# Where the system does not say, assume a modest laptop.
ASSUMED_MEMORY = 8 << 30
# Below this, asking the system costs more than the allocation.
TRIVIAL_MEMORY = 16 << 20
# The peak memory of a default run, with a margin; docs/performance.md has the measured figure.
BYTES_PER_ARC = 100
BYTES_PER_NODE = 300


def _read_integers(*paths: str) -> list[int]:
    """Return the integers in the files, or an empty list if one is absent or says `max`."""
    try:
        return [int(word) for path in paths for word in Path(path).read_text().split()]
    except (OSError, ValueError):
        return []


def _cgroup_folders(controller: str) -> list[str]:
    """Return the folders of our control group and its ancestors, each of which may set a limit."""
    folders = {CGROUP, f"{CGROUP}/{controller}"}
    with contextlib.suppress(OSError, ValueError):
        for line in Path(OWN_CGROUPS).read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                root = f"{CGROUP}/{controller}" if controllers else CGROUP
                folders |= {f"{root}{group}" for group in (Path(path), *Path(path).parents)}
    return sorted(folders)


@functools.cache
def usable_cores() -> int:
    """Return how many cores this process may use, given its affinity and its quota."""
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    for folder in _cgroup_folders("cpu"):
        quota = _read_integers(f"{folder}/cpu.max") or _read_integers(
            f"{folder}/cpu.cfs_quota_us", f"{folder}/cpu.cfs_period_us"
        )
        if len(quota) == 2 and quota[0] > 0:
            cores = min(cores, math.ceil(quota[0] / quota[1]))
    return cores


def address_space_limit() -> int | None:
    """Return the limit that `ulimit -v` sets, in bytes, or None if there is none."""
    with contextlib.suppress(ImportError):
        import resource

        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) > 0:
            return limit
    return None


def usable_memory() -> int:
    """Return the bytes of memory that this process may use."""
    limits = [address_space_limit() or 0]
    for folder in _cgroup_folders("memory"):
        limits += _read_integers(f"{folder}/memory.max")
        limits += _read_integers(f"{folder}/memory.limit_in_bytes")
    with contextlib.suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with contextlib.suppress(OSError, IndexError, ValueError):
        kilobytes = Path("/proc/meminfo").read_text().split("MemAvailable:")[1].split()[0]
        limits.append(int(kilobytes) << 10)
    return min((limit for limit in limits if limit > 0), default=ASSUMED_MEMORY)


def fits(size: float) -> bool:
    """Return whether this many bytes can be allocated."""
    return size <= TRIVIAL_MEMORY or size <= usable_memory()


def memory_shortage(size: float, what: str) -> str:
    """Say that `what` needs more memory than there is."""
    needed, available = size / 1e9, usable_memory() / 1e9
    return (
        f"{what} would need about {needed:,.1f} GB of memory and {available:,.1f} GB is available"
    )


def require_memory(size: float, what: str, remedy: str) -> None:
    """Refuse work of `size` bytes that would not fit, before the system ends the process."""
    if not fits(size):
        raise InputError(f"{memory_shortage(size, what)}; {remedy}")
