"""Getting a job to the workers.

It travels as a plugin, which the scheduler hands once to each worker, and also to any that joins
or restarts later. Scattered data would die with the last worker that holds it.
"""

import contextlib
import functools
import inspect
import io
import pickle
import pkgutil
import sys
import threading
import uuid
from typing import Any

import cloudpickle
import distributed

import gridkit
from gridkit.transfer.distributed.crew import ClusterError, Job, Report

_LOCKS = {type(threading.Lock()): threading.Lock, type(threading.RLock()): threading.RLock}
_CACHE: Any = type(functools.cache(abs))
_ONE_AT_A_TIME = threading.Lock()  # a unit runs on all of gridkit's threads


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, obj: Any) -> Any:
        if type(obj) in _LOCKS:
            return _new_lock, (type(obj).__name__,)
        if type(obj) is _CACHE and inspect.ismethod(obj.__wrapped__):
            return _new_cache, (obj.__wrapped__, obj.cache_parameters())
        if _is_kernel(obj):  # Numba would send its code, to be compiled again past the cache
            return pkgutil.resolve_name, (f"{obj.__module__}:{obj.__qualname__}",)
        return super().reducer_override(obj)


def _is_kernel(obj: Any) -> bool:
    if not (type(obj).__module__.startswith("numba.") and hasattr(obj, "py_func")):
        return False
    return getattr(sys.modules.get(obj.__module__), obj.__qualname__, None) is obj


def _new_cache(method: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(method)


def _new_lock(name: str) -> Any:
    return next(make() for kind, make in _LOCKS.items() if kind.__name__ == name)


def pickled(job: Any) -> bytes:
    """Return a job with all that it has built so far."""
    with io.BytesIO() as buffer:
        _Pickler(buffer, protocol=5).dump(job)
        return buffer.getvalue()


class _Parcel(distributed.WorkerPlugin):
    def __init__(self, job: Job) -> None:
        self._content, self._version = pickled(job), gridkit.__version__

    @functools.cached_property
    def job(self) -> Job:
        if self._version != gridkit.__version__:
            raise ClusterError(
                f"a worker has gridkit {gridkit.__version__}, and this process has "
                f"{self._version}; install the same version everywhere"
            )
        job, self._content = pickle.loads(self._content), b""
        return job


def _work(name: str, unit: Any) -> Report:
    parcel = distributed.get_worker().plugins[name]
    with _ONE_AT_A_TIME:
        return Report.on(parcel.job, unit)


class Posting:
    """A job that the workers of a cluster know."""

    def __init__(self, job: Job, client: Any) -> None:
        self._client, self._name = client, f"gridkit-{uuid.uuid4().hex}"
        try:
            client.register_plugin(_Parcel(job), name=self._name)
        except ImportError as error:
            raise ClusterError(
                f"the cluster cannot take the job ({error}); install gridkit-vtk with its 'dask' "
                "extra for the scheduler and all workers"
            ) from error

    def submit(self, unit: Any) -> Any:
        """Return the future of a unit's `Report`."""
        key = f"gridkit-{uuid.uuid4().hex}"
        return self._client.submit(_work, self._name, unit, key=key)

    def withdraw(self) -> None:
        """Free the workers' copies, if there is still a cluster."""
        if self._client.status == "running":
            with contextlib.suppress(OSError, KeyError, ValueError):
                self._client.unregister_worker_plugin(self._name)
