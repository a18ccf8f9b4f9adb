"""Starting a local cluster, or joining one that runs."""

import contextlib
import logging
import signal
from collections.abc import Iterator
from typing import Any

from gridkit.errors import InputError
from gridkit.io.losses import note
from gridkit.runtime.imports import import_extra
from gridkit.runtime.threads import thread_count
from gridkit.transfer.distributed.crew import ClusterError

_LOOPBACK = "127.0.0.1"


def dask_setup(worker: Any) -> None:
    """Leave Ctrl-C, which a terminal sends to all, to the process that started this worker."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextlib.contextmanager
def local_client(workers: int) -> Iterator[Any]:
    """Yield the client of so many processes, which share the cores and listen on loopback alone."""
    if workers < 1:
        raise InputError(f"the number of workers must be 1 or more, not {workers}")
    distributed = import_extra("distributed", "dask", "a cluster")
    with (
        distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host=_LOOPBACK,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"},
            memory_limit=0,  # a worker that Dask pauses for its memory would never go on
            preload=[__name__],  # Dask calls `dask_setup` in each worker
            silence_logs=logging.CRITICAL,
            env={"GRIDKIT_THREADS": str(max(thread_count() // workers, 1))},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@contextlib.contextmanager
def remote_client(address: str) -> Iterator[Any]:
    """Yield a client of the scheduler at an address."""
    distributed = import_extra("distributed", "dask", "a cluster")
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ClusterError(
            f"cannot reach a Dask scheduler at {address!r} ({error}); give the address that "
            "`dask scheduler` prints, such as tcp://node1:8786"
        ) from None
    with client:
        if not client.nthreads():
            note(f"waiting for a worker to join {address}")
        yield client
