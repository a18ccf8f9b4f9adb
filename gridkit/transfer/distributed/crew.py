"""Whoever does the units of a job: this process, or the workers of a cluster."""

import contextlib
import itertools
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from gridkit.errors import GridkitError, InputTypeError, warn
from gridkit.runtime.imports import import_extra

Job = Callable[[Any], Any]


class ClusterError(GridkitError, RuntimeError):
    """The cluster cannot be reached, or keeps losing its workers."""


class Report(NamedTuple):
    """The result of a unit, and the warnings that it gave."""

    result: Any
    notices: list[tuple[str, type[Warning]]]

    @classmethod
    def on(cls, job: Job, unit: Any) -> "Report":
        """Do a unit."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            result = job(unit)
        return cls(result, [(str(warning.message), warning.category) for warning in caught])


def check_client(client: Any) -> None:
    """Raise unless this is None or a blocking client."""
    if client is None:
        return
    if not isinstance(client, import_extra("distributed", "dask", "client=").Client):
        raise InputTypeError(
            f"client must be a dask.distributed.Client, not {client!r}; "
            "Client(address) and Client(cluster) make one"
        )
    if client.asynchronous:
        raise InputTypeError("client must not be asynchronous")
    if client.status != "running":
        raise ClusterError(f"the client is {client.status}; make a new one")


class Crew:
    """Does the units of a job. Each distinct warning is given once, and in this process.

    The job goes to each worker once, in the state that it has when the first unit is sent. A unit
    may be done twice, if its worker is lost.
    """

    def __init__(self, job: Job, client: Any = None) -> None:
        self._job, self._client = job, client
        self._posting: Any = None
        self._told: set[tuple[str, type[Warning]]] = set()

    def __enter__(self) -> "Crew":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Have the workers forget the job."""
        if self._posting:
            self._posting.withdraw()
            self._posting = None

    def here(self, unit: Any) -> Any:
        """Do a unit in this process."""
        return self._open(Report.on(self._job, unit))

    def submit(self, unit: Any) -> Any:
        """Send a unit to the cluster, and return its future."""
        from gridkit.transfer.distributed.posting import Posting

        with _explained():
            self._posting = self._posting or Posting(self._job, self._client)
            return self._posting.submit(unit)

    def result(self, future: Any) -> Any:
        """Wait for a unit that was submitted."""
        with _explained():
            return self._open(future.result())

    def each(self, units: Iterable[Any]) -> Iterator[tuple[Any, Any]]:
        """Yield each unit with its result, in the order in which they get done."""
        if self._client is None:
            yield from ((unit, self.here(unit)) for unit in units)
            return
        from distributed import as_completed

        # Enough are under way to keep all workers busy, but results cannot pile up.
        waiting, window = iter(units), 4 * max(capacity(self._client), 4)
        pending = {self.submit(unit): unit for unit in itertools.islice(waiting, window)}
        arrivals = as_completed(pending, loop=self._client.loop)
        try:
            for future in arrivals:
                for unit in itertools.islice(waiting, 1):
                    pending[following := self.submit(unit)] = unit
                    arrivals.add(following)
                result = self.result(future)
                yield pending.pop(future), result
        finally:
            for future in pending:
                future.release()

    def _open(self, report: Report) -> Any:
        for notice in report.notices:
            if notice not in self._told:
                self._told.add(notice)
                warn(*notice)
        return report.result


def capacity(client: Any) -> int:
    """Return how many units can be in work at once."""
    with _explained():
        return max(len(client.nthreads()), 1) if client else 1


@contextlib.contextmanager
def _explained() -> Iterator[None]:
    """Turn the failures of the cluster itself into our error. Those of a job pass."""
    try:
        yield
    except Exception as error:
        kinds = {kind.__name__ for kind in type(error).__mro__}
        if "KilledWorker" in kinds:
            raise ClusterError(
                "one unit of work has lost its worker on every try, most likely for lack of "
                "memory; use fewer workers on each machine"
            ) from error
        if kinds & {"CancelledError", "CommClosedError", "ClosedClientError"}:
            raise ClusterError("the connection to the scheduler was lost") from error
        raise
