"""How much memory this process may still use."""

from contextlib import suppress
from pathlib import Path

import psutil

from core.base.errors import InputError

MEGABYTE = 2**20
CGROUP = Path("/sys/fs/cgroup")


def free_megabytes() -> float:
    """Of the machine, or of its container if that has less. All processes share it."""
    free = psutil.virtual_memory().available
    with suppress(OSError, ValueError, KeyError):
        usage = dict(line.split() for line in (CGROUP / "memory.stat").read_text().splitlines())
        free = min(free, int((CGROUP / "memory.max").read_text()) - int(usage["anon"]))
    return float(free / MEGABYTE)


def address_limit() -> float | None:
    """This process's own limit, as `ulimit -v` sets it, in megabytes."""
    if not hasattr(psutil, "RLIMIT_AS"):
        return None
    limit = psutil.Process().rlimit(psutil.RLIMIT_AS)[0]
    return None if limit == psutil.RLIM_INFINITY else float(limit / MEGABYTE)


def require(megabytes: float, work: str, remedy: str) -> None:
    """Refuse work that can't fit, before it starts."""
    free = free_megabytes()
    if (limit := address_limit()) is not None:
        free = min(free, limit - psutil.Process().memory_info().vms / MEGABYTE)
    if megabytes > free:
        raise InputError(
            f"{work} needs about {megabytes:,.0f} MB of memory, and {max(free, 0):,.0f} MB is free. {remedy}"
        )
