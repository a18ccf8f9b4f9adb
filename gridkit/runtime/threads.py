"""One thread pool, over which kernels run in chunks."""

import functools
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from gridkit.errors import InputError

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")
_worker = threading.local()


def thread_count() -> int:
    """Return ``GRIDKIT_THREADS``, or the number of cores that this process may use."""
    setting = os.environ.get("GRIDKIT_THREADS", "").strip()
    if not setting:
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1
    if not setting.isdecimal() or int(setting) < 1:
        raise InputError(f"GRIDKIT_THREADS must be a whole number of 1 or more, not {setting!r}")
    return int(setting)


@functools.cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, "gridkit", lambda: setattr(_worker, "inside", True))


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # threads do not survive a fork


def run_tasks(work: Callable[[_Task], _Result], tasks: Sequence[_Task]) -> list[_Result]:
    """Return ``work(task)`` for each task, in order. An error or Ctrl-C drops those not begun."""
    # A worker that waited for the pool could wait for itself.
    if len(tasks) < 2 or hasattr(_worker, "inside") or (threads := thread_count()) == 1:
        return [work(task) for task in tasks]
    futures = [_pool(threads).submit(work, task) for task in tasks]
    try:
        return [future.result() for future in futures]
    finally:
        for future in futures:
            future.cancel()


def spans(count: int, chunk: int) -> list[tuple[int, int]]:
    """Cut ``range(count)`` into (start, stop) pairs. They never depend on the thread count."""
    return [(start, min(start + chunk, count)) for start in range(0, count, chunk)]


def run_chunks(
    work: Callable[..., _Result], count: int, *args: Any, chunk: int = 65_536
) -> list[_Result]:
    """Call ``work(start, stop, *args)`` over all of ``range(count)``."""
    return run_tasks(lambda span: work(*span, *args), spans(count, chunk))
