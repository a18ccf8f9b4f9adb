"""A lazy series whose steps are resampled by the workers, ahead of their use."""

import threading
from typing import TYPE_CHECKING, Any

from gridkit.grids.base import Grid
from gridkit.grids.series import Series
from gridkit.transfer.distributed.crew import Crew, capacity

if TYPE_CHECKING:
    from gridkit.transfer.resampling import Resampler


class _Steps:
    """A job whose unit is the number of a step, or the step itself."""

    def __init__(self, resampler: "Resampler", series: Series | None) -> None:
        self._resampler, self._series = resampler, series

    def __call__(self, step: int | Grid) -> Grid:
        if isinstance(step, Grid):
            return self._resampler(step)
        assert self._series is not None
        return self._resampler(self._series[step])


class ReadAhead:
    """Loads the results of steps. The first is computed here, which finds the weights for all."""

    def __init__(self, resampler: "Resampler", series: Series, client: Any) -> None:
        self._series, self._client, self._travels = series, client, _can_travel(series)
        self._crew = Crew(_Steps(resampler, series if self._travels else None), client)
        self._futures: dict[int, Any] = {}
        self._has_weights, self._lock = False, threading.Lock()

    def __call__(self, step: int) -> Grid:
        """Return one step, and have those after it begun."""
        with self._lock:
            if not self._has_weights:
                result, self._has_weights = self._crew.here(self._series[step]), True
                return result
            ahead = range(step, min(step + 2 * capacity(self._client), len(self._series)))
            self._futures = {n: self._futures.get(n) or self._submit(n) for n in ahead}
            result = self._crew.result(self._futures.pop(step))
            if not self._futures:
                self._crew.close()
            return result

    def _submit(self, step: int) -> Any:
        return self._crew.submit(step if self._travels else self._series[step])

    def __del__(self) -> None:
        # Any thread may collect garbage, also the client's own, which must not wait for itself.
        if self._futures and self._client.status == "running":
            self._futures.clear()
            threading.Thread(target=self._crew.close, daemon=True).start()


def _can_travel(series: Series) -> bool:
    """Return whether workers can load the steps themselves; one that holds a file open cannot."""
    from gridkit.transfer.distributed.posting import pickled

    try:
        pickled(series)
    except Exception:
        return False
    return True
