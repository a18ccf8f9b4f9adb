"""Writing a time series with one file for each step."""

from pathlib import Path
from typing import Any

from gridkit.grids.base import Grid
from gridkit.io.fitting import fit
from gridkit.io.formats.vtk import collections
from gridkit.io.table import formats
from gridkit.jobs.feed import Feed
from gridkit.jobs.outcome import Outcome
from gridkit.methods import Conservative
from gridkit.runtime.arrays import Array
from gridkit.transfer.resampling import Resampler


class Stepping:
    """A job whose unit is a step, as (step,). It writes the files that a .pvd lists."""

    def __init__(self, resampler: Resampler, feed: Feed, times: Array, listing: Path) -> None:
        self._resampler, self._feed, self._times, self._listing = resampler, feed, times, listing
        resampler.keep = True
        listing.parent.mkdir(exist_ok=True)

    def units(self) -> list[tuple[Any, ...]]:
        """Return all units, the last step first."""
        return [(step,) for step in (len(self._times) - 1, *range(len(self._times) - 1))]

    def __call__(self, unit: tuple[Any, ...]) -> Any:
        """Write a step, and return its record."""
        (step,) = unit
        source = self._feed.series[step]
        result, sites = self._resampler(source), {own.at for own in self._resampler.routes(source)}
        file = collections._write_piece(self._listing, step, fit(result, formats()["pvd"].holds))
        is_reported = step == len(self._times) - 1 and isinstance(
            self._resampler.method, Conservative
        )
        return {"file": file, **Outcome.of(result, sites, with_integrals=is_reported).as_record()}

    def finish(self, records: dict[tuple[Any, ...], Any], outline: Grid) -> tuple[Path, Outcome]:
        """List the steps; return the list's path, and the outcome of the last step."""
        lines = [
            f'<DataSet timestep="{time!r}" part="0" file="{records[step,]["file"]}"/>'
            for step, time in enumerate(self._times.tolist())
        ]
        collections._write_list(self._listing, "Collection", lines)
        return self._listing, Outcome.from_record(records[len(lines) - 1,])
