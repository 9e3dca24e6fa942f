"""What this process may use of the machine."""

import math
import os
from contextlib import suppress
from pathlib import Path

GIB = 2**30
SURELY_FREE = 2**26  # bytes. To ask for fewer would take longer than to use them
_CGROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def cores() -> int:
    """The cores that this process may run on, or fewer if a container's quota is less."""
    affinity = getattr(os, "sched_getaffinity", None)
    count = len(affinity(0)) if affinity else os.cpu_count() or 1
    for folder in _control_groups("cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError, ZeroDivisionError):
                words = [word for name in names for word in (folder / name).read_text().split()]
                quota, period = map(int, words)
                # Rounded down, since threads that wait for each other spin.
                count = min(count, max(1, quota // period)) if quota > 0 else count
    return count


def available_bytes() -> int:
    import psutil

    available = int(psutil.virtual_memory().available)
    for folder in _control_groups("memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):
                available = min(available, int((folder / name).read_text()))
    return available


def address_space_left() -> float:
    """Return the bytes left under `ulimit -v`, or infinity."""
    import psutil

    process = psutil.Process()
    limit = process.rlimit(psutil.RLIMIT_AS)[0] if hasattr(process, "rlimit") else -1
    return max(0, limit - process.memory_info().vms) if limit >= 0 else math.inf


def _control_groups(controller: str) -> list[Path]:
    """The folders whose limits bind this process, in both versions of Linux's layout."""
    folders = [_CGROUPS, _CGROUPS / controller]
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, place = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                own = Path(place.lstrip("/"))
                folders += [_CGROUPS / controllers / part for part in (own, *own.parents)]
    return list(dict.fromkeys(folders))


def gib_text(size: float) -> str:
    """Write a number of bytes in GiB."""
    return f"{size / GIB:,.0f} GiB" if size >= 100 * GIB else f"{size / GIB:.3g} GiB"
