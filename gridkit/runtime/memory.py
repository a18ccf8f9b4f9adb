"""Refusing a request that cannot fit, before anything is allocated."""

import contextlib
import os
import sys
from pathlib import Path

from gridkit.errors import TooLargeError

_ALWAYS_FITS = 1 << 26
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_limit() -> int:
    """Return the bytes that this process can have: the machine's, its container's or its own."""
    limits = [1 << 47]
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    if sys.platform != "win32":
        import resource

        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)


def format_bytes(count: float) -> str:
    """Return a size such as ``'1.5 GB'``."""
    for unit in ("B", "kB", "MB", "GB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:,.1f} TB"


def require_memory(nbytes: float, what: str, advice: str = "use a coarser grid") -> None:
    """Raise `TooLargeError` if `what` needs more bytes than there are."""
    if nbytes > _ALWAYS_FITS and nbytes > (limit := memory_limit()):
        raise TooLargeError(
            f"{what} would need {format_bytes(nbytes)} of memory, "
            f"but there is only {format_bytes(limit)}; {advice}"
        )
